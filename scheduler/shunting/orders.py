"""Turns the stays into the moves that are to be open now, each with its target and urgency."""

from collections.abc import Container, Mapping, Sequence

from scheduler.shunting.driving import Place, Point, Urgency, distance, place_for_drop, place_for_pull
from scheduler.shunting.filling import SOON, Filling
from scheduler.shunting.state import Order, Stay, Trailer


def orders(
    filling: Filling, pulls: Sequence[Stay], pressing: Mapping[int, Urgency], due: set[str]
) -> tuple[Order, ...]:
    """Return the orders, most urgent first. ``pressing`` has the doors that are needed soon."""
    lot, free = filling.lot, list(filling.lot.free_places)

    def urgency(trailer: Trailer) -> Urgency:
        own = Urgency.DUE if trailer.id in due else Urgency.ORDINARY
        own = own if trailer.awaited_since is None else Urgency.DRIVER_WAITS
        return min(own, pressing.get(trailer.spot, own)) if isinstance(trailer.spot, int) else own

    def take(place: Place | None) -> str | None:
        if place:
            free.remove(place)
        return place.code if place else None

    brings = {
        stay.trailer.id: Order(stay.trailer.id, stay.door, urgency(stay.trailer)) for stay in filling.brings
    }
    coming = [
        stay
        for stay in filling.stays
        if stay.bring and filling.now <= stay.bring[0] <= filling.now + 2 * SOON
    ]
    found = []
    for stay in sorted(pulls, key=lambda stay: urgency(stay.trailer)):
        trailer = stay.trailer
        if trailer.id not in brings:
            after = _next_fetch(coming, stay, brings)
            if target := _place_of(trailer) or take(place_for_pull(free, lot.doors[stay.door], after)):
                found.append(Order(trailer.id, target, urgency(trailer)))
    found += brings.values()

    # A trailer that came to a full yard gets a place once the trailers at the doors are sure of theirs.
    ordered = {order.trailer for order in found}
    at_doors = sum(isinstance(one.spot, int) and one.id not in ordered for one in lot.trailers)
    for trailer in lot.trailers:
        if trailer.spot is None and trailer.id not in brings and _may_be_tidied(trailer, filling.now):
            spare = free if len(free) > at_doors else []
            doors = list(lot.doors.values())
            if target := _place_of(trailer) or take(place_for_drop(spare, doors, bool(trailer.work))):
                found.append(Order(trailer.id, target, Urgency.TIDYING))
    return tuple(sorted(found, key=lambda order: order.urgency))


def _next_fetch(coming: list[Stay], pull: Stay, opened: Container[str]) -> Point | None:
    """Take the trailer that the shunter of a pull should fetch next off the list, and return where it stands."""
    if not coming:
        return None
    if at_hand := [stay for stay in coming if stay.trailer.id in opened]:
        stay = min(at_hand, key=lambda stay: distance(stay.trailer.at, pull.trailer.at))
    else:
        stay = next((stay for stay in coming if stay.door == pull.door), coming[0])
    coming.remove(stay)
    return stay.trailer.at


def _place_of(trailer: Trailer) -> str | None:
    return trailer.move.to if trailer.move and isinstance(trailer.move.to, str) else None


def _may_be_tidied(trailer: Trailer, now: int) -> bool:
    is_fixed = trailer.move is not None and trailer.move.is_fixed
    return not is_fixed and trailer.awaited_since is None and (trailer.rests_until or now) <= now
