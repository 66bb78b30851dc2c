"""What the trailers' planner is told, and what it answers. Times are whole seconds, on the live planner's clock."""

from collections.abc import Mapping
from dataclasses import dataclass

from scheduler.shunting.driving import Place, Point, Urgency

Span = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Work:
    """One job of a trailer, and the doors that can do it."""

    id: str
    duration: int
    doors: frozenset[int]


@dataclass(frozen=True, slots=True)
class Move:
    """A move that is open or taken."""

    # A door's number, or a place's code.
    to: int | str
    opened_at: int
    taken_at: int | None = None
    by_hand: bool = False

    @property
    def is_fixed(self) -> bool:
        """Whether the plan has to go by it."""
        return self.by_hand or self.taken_at is not None


@dataclass(frozen=True, slots=True)
class Trailer:
    id: str
    arrival: int
    at: Point
    # A door's number, or a place's code. It has none if it came to a full yard.
    spot: int | str | None
    # The jobs that are left, in their order.
    work: tuple[Work, ...] = ()
    # When the first of them began, if it has.
    started_at: int | None = None
    move: Move | None = None
    on_hold: bool = False
    priority: bool = False
    pick_up_at: int | None = None
    free_until: int | None = None
    # Since when a tractor is here for it.
    awaited_since: int | None = None
    # A person cancelled its move, so it gets no other before this.
    rests_until: int | None = None
    # Its move was withdrawn a short while ago, so it keeps no door from a waiting driver.
    has_yielded: bool = False
    previous_door: int | None = None


@dataclass(frozen=True)
class Lot:
    """A yard's trailers, and what there is to move them with."""

    trailers: tuple[Trailer, ...]
    free_places: tuple[Place, ...]
    # Every door by its number, also those out of service.
    doors: Mapping[int, Point]
    shunters: int = 1
    move_time: int = 6 * 60


@dataclass(slots=True)
class Stay:
    """A trailer's time at one door: the move that brings it, its jobs by their ids, and the move that pulls it."""

    trailer: Trailer
    door: int
    # None if it is there already.
    bring: Span | None
    work: dict[str, Span]
    # None if its tractor takes it from the door, or it goes straight to another.
    pull: Span | None
    # When the door is free again.
    until: int


@dataclass(frozen=True, slots=True)
class Order:
    """A move that is to be open now."""

    trailer: str
    to: int | str
    urgency: Urgency


@dataclass(frozen=True)
class Schedule:
    stays: tuple[Stay, ...]
    # Most urgent first. An open move that is neither among them nor fixed is to be withdrawn.
    orders: tuple[Order, ...]
