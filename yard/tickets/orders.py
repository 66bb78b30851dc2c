"""What the driver of a tractor is to do now: where to leave one trailer, and where to find the other."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q

from yard.models import Door, Move, ParkingPlace, Trailer, Visit


class Do(StrEnum):
    """Each value names the phrase that the driver reads."""

    LEAVE = "leave_trailer"
    NO_PLACE = "no_trailer_place"
    FETCH = "fetch_trailer"
    NOT_READY = "trailer_not_ready"
    MOVING = "trailer_moving"
    ASK = "ask_for_trailer"


class Order(NamedTuple):
    do: Do
    plate: str
    spot: ParkingPlace | Door | None = None

    @property
    def is_drop(self) -> bool:
        return self.do in (Do.LEAVE, Do.NO_PLACE)

    @property
    def is_clear(self) -> bool:
        """Whether the driver can go and do it."""
        return self.do in (Do.LEAVE, Do.FETCH)

    def as_json(self) -> dict[str, str | int | None]:
        return {
            "do": self.do,
            "trailer": self.plate,
            "place": self.spot.code if isinstance(self.spot, ParkingPlace) else None,
            "door": self.spot.number if isinstance(self.spot, Door) else None,
        }


def of_visit(visit: Visit) -> list[Order]:
    return of_visits([visit]).get(visit.pk, [])


def of_visits(visits: Iterable[Visit]) -> dict[UUID, list[Order]]:
    """Return the orders of the tractors on site, by their visits' ids. Without a tractor, it reads nothing."""
    tractors = [visit for visit in visits if visit.is_tractor and not visit.closed_at]
    if not tractors:
        return {}
    theirs = Q(dropped_by__in=tractors) | Q(fetched_by__in=tractors)
    trailers = list(Trailer.objects.on_site().filter(theirs).in_full())
    begun = Move.objects.filter(trailer__in=trailers, status__in=(Move.Status.TAKEN, Move.Status.DONE))
    moves = set(begun.order_by().values_list("trailer", "status"))
    moved = {key for key, _ in moves}
    # Once a shunter or a crew has taken a trailer over, its driver has left it.
    dropped = {one.dropped_by_id: one for one in trailers if one.pk not in moved and not _is_begun(one)}
    fetched = {one.fetched_by_id: one for one in trailers}
    orders: dict[UUID, list[Order]] = {visit.pk: [] for visit in tractors}
    for visit in tractors:
        if one := dropped.get(visit.pk):
            orders[visit.pk].append(Order(Do.LEAVE if one.spot else Do.NO_PLACE, one.plate, one.spot))
        if one := fetched.get(visit.pk):
            orders[visit.pk].append(_to_fetch(one, is_moving=(one.pk, Move.Status.TAKEN) in moves))
        elif visit.picks_up:
            orders[visit.pk].append(Order(Do.ASK, visit.pick_up_trailer))
    return orders


def _is_begun(trailer: Trailer) -> bool:
    return any(job.started_at for job in trailer.all_jobs)


def _to_fetch(trailer: Trailer, is_moving: bool) -> Order:
    if is_moving:
        return Order(Do.MOVING, trailer.plate)
    if trailer.spot is None:
        return Order(Do.ASK, trailer.plate)
    return Order(Do.FETCH if trailer.may_leave else Do.NOT_READY, trailer.plate, trailer.spot)
