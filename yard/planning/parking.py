"""Gives waiting trucks their parking places. A truck's place changes only to bring it forward."""

import math
from collections import defaultdict

from yard import spots
from yard.models import ParkingPlace, Visit
from yard.state import YardState


def moves(state: YardState) -> list[tuple[Visit, ParkingPlace]]:
    """Return new places, at most one a truck, in an order in which each is free when its truck gets it."""
    if not any(visit.status in (Visit.Status.WAITING, Visit.Status.ON_HOLD) for visit in state.visits):
        return []
    lanes: dict[int | None, list[ParkingPlace]] = defaultdict(list)
    # A site that has stopped dropping trailers has all its places for trucks.
    places = [place for place in state.places if not (place.for_trailers and state.site.drops_trailers)]
    for place in places:
        lanes[place.door_id].append(place)
    # How many places back from its door a place is.
    depth = {
        place.pk: index if door else math.inf
        for door, lane in lanes.items()
        for index, place in enumerate(lane)
    }
    free = set(depth) - {visit.parking_id for visit in state.visits} - spots.held_by_trailers(state)
    chosen: dict[Visit, ParkingPlace] = {}

    def give_first_free(visit: Visit, places: list[ParkingPlace]) -> None:
        place = next((place for place in places if place.pk in free), None)
        if place:
            free.remove(place.pk)
            if visit.parking_id:
                free.add(visit.parking_id)
            chosen[visit] = place

    def bring_forward(turn: int, door: int, visit: Visit) -> None:
        now_at = depth.get(visit.parking_id or 0, math.inf)
        give_first_free(visit, [place for place in lanes[door][turn:] if depth[place.pk] < now_at])

    turns = [
        (turn, door, visit) for door, queue in state.queues().items() for turn, visit in enumerate(queue)
    ]
    for turn, door, visit in sorted(turns, key=lambda row: row[:2]):
        bring_forward(turn, door, visit)

    # With the overflow area full, any lane will do: its own first, and from the back.
    from_the_back = sorted((place for place in places if place.door_id), key=lambda p: -depth[p.pk])
    for visit in state.visits:
        if visit.needs_parking and visit not in chosen:
            own_lane = lanes[visit.operation.door_id][::-1]
            give_first_free(visit, lanes[None] + own_lane + from_the_back)
    return list(chosen.items())
