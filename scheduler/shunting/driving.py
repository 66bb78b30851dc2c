"""Keeps shunters' drives short: where a trailer is put, and which move a shunter makes next."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

# In metres: along the building, and away from it.
Point = tuple[float, float]

# How much a metre with the trailer counts in choosing a place, beside a metre without one.
_LOADED_WEIGHT = 0.5
# Each minute that a move has been open makes up for this many metres, so that none is passed over for long.
_METRES_A_MINUTE = 3


class Urgency(IntEnum):
    """Why a move is made. A shunter gets none while a more urgent one is open."""

    DRIVER_WAITS = 0
    # Its trailer is due, or its door will be needed soon.
    DUE = 1
    ORDINARY = 2
    TIDYING = 3


@dataclass(frozen=True, slots=True)
class Place:
    """A free parking place. One of a higher ``tier`` is used only when all of a lower one are taken."""

    code: str
    at: Point
    tier: int = 0


@dataclass(frozen=True, slots=True)
class Offer:
    """An open move, as a shunter chooses among them."""

    origin: Point
    urgency: int
    # In seconds.
    open_for: float


def distance(one: Point, other: Point) -> float:
    """Return the metres between two points, on roads that run along the building and away from it."""
    return abs(one[0] - other[0]) + abs(one[1] - other[1])


def place_for_drop(free: Iterable[Place], doors: Sequence[Point], has_work: bool) -> Place | None:
    """Choose a place near the doors that a trailer may go to. One without work leaves those places to others."""
    middle = (_median([x for x, _ in doors]), _median([y for _, y in doors])) if doors else (0, 0)
    sign = 1 if has_work else -1
    return min(free, key=lambda place: (place.tier, sign * distance(place.at, middle)), default=None)


def place_for_pull(free: Iterable[Place], door: Point, next_trailer: Point | None) -> Place | None:
    """Choose a place on the way from a door to the trailer that the shunter will fetch next."""

    def cost(place: Place) -> tuple[int, float]:
        return place.tier, _LOADED_WEIGHT * distance(door, place.at) + distance(
            place.at, next_trailer or door
        )

    return min(free, key=cost, default=None)


def next_offer(offers: Sequence[Offer], shunter_at: Point | None) -> int:
    """Return the index of the move to make next: of the most urgent, the nearest. A tie goes to the first."""

    def cost(index: int) -> tuple[int, float]:
        offer = offers[index]
        empty = distance(shunter_at, offer.origin) if shunter_at else 0
        return offer.urgency, empty - _METRES_A_MINUTE * offer.open_for / 60

    return min(range(len(offers)), key=cost)


def _median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]
