"""Where doors and places lie, which place a trailer gets, and which move a shunter is offered."""

from collections import Counter
from collections.abc import Iterable
from datetime import timedelta

from scheduler.shunting import driving
from scheduler.shunting.driving import Point
from yard.models import Door, Move, ParkingPlace, Trailer
from yard.models.trailers import Spot
from yard.state import YardState

# The default layout, in metres. Lanes lead away from their doors, and rows of places lie beyond them.
WIDTH = 4.5
LENGTH = 20.0
_ROW_WITH_ROAD = 40.0
_SHORTEST_ROW = 20
# Where a trailer without a spot is taken to stand.
GATE: Point = (0.0, _ROW_WITH_ROAD)
# A move's rank is its urgency times this, plus its turn among the moves of that urgency.
RANKS_AN_URGENCY = 1000
_SHIFT = timedelta(hours=12)


def positions(doors: Iterable[Door], places: Iterable[ParkingPlace]) -> dict[Spot, Point]:
    """Return each spot's position in metres: its own, or else one that follows from its order."""
    at_door = {
        door: _own(door, (WIDTH * index, 0.0))
        for index, door in enumerate(sorted(doors, key=lambda door: door.number))
    }
    found: dict[Spot, Point] = dict(at_door.items())
    lanes = {door.pk: point for door, point in at_door.items()}
    depths: Counter[int | None] = Counter()
    for_trailers: list[ParkingPlace] = []
    overflow: list[ParkingPlace] = []
    for place in sorted(places, key=lambda place: (place.position, place.code)):
        if place.door_id in lanes:
            depths[place.door_id] += 1
            x, y = lanes[place.door_id]
            found[place] = _own(place, (x, y + LENGTH * depths[place.door_id]))
        else:
            (for_trailers if place.for_trailers else overflow).append(place)
    in_a_row, away = max(len(lanes), _SHORTEST_ROW), LENGTH * max(depths.values(), default=0)
    for area in (for_trailers, overflow):
        for index, place in enumerate(area):
            away += _ROW_WITH_ROAD * (index % in_a_row == 0)
            found[place] = _own(place, (WIDTH * (index % in_a_row), away))
    return found


def _own(spot: Spot, default: Point) -> Point:
    return default[0] if spot.x is None else spot.x, default[1] if spot.y is None else spot.y


def held_by_trailers(state: YardState) -> set[int]:
    """Return the ids of the places that hold a trailer, or that a move is bound for."""
    held = [trailer.place_id for trailer in state.trailers] + [move.to_place_id for move in state.moves]
    return {place for place in held if place}


def free_places(state: YardState, at: dict[Spot, Point]) -> list[driving.Place]:
    """Return the places that a trailer could go to: its own kind first, then the overflow area, then lanes' backs."""
    taken = held_by_trailers(state) | {visit.parking_id for visit in state.visits}
    behind: Counter[int | None] = Counter()
    free = []
    for place in reversed(state.places):
        tier = 0 if place.for_trailers else 2 + behind[place.door_id] if place.door_id else 1
        behind[place.door_id] += 1
        if place.pk not in taken:
            free.append(driving.Place(place.code, at[place], tier))
    return free[::-1]


def choose(state: YardState, trailer: Trailer) -> ParkingPlace | None:
    """Return a free place near the doors that the trailer is likely to go to, or None in a full yard."""
    at, job = positions(state.doors, state.places), trailer.job
    likely = [door for door in state.doors if job and door.takes(job.direction, trailer.equipment)]
    doors = [at[door] for door in likely or state.doors]
    free = free_places(state, at)
    if trailer.door in at:
        chosen = driving.place_for_pull(free, at[trailer.door], None)
    else:
        chosen = driving.place_for_drop(free, doors, has_work=job is not None)
    return next(place for place in state.places if place.code == chosen.code) if chosen else None


def next_move(state: YardState, shunter: str) -> Move | None:
    """Return the open move to offer a shunter: the dispatcher's first, or else the nearest of the most urgent."""
    moves = [move for move in state.moves if move.status == Move.Status.OPEN]
    if len(moves) < 2 or moves[0].turn is not None:
        return moves[0] if moves else None
    at = positions(state.doors, state.places)
    offers = [
        driving.Offer(
            at.get(move.trailer.spot, GATE) if move.trailer.spot else GATE,
            move.rank // RANKS_AN_URGENCY,
            (state.now - move.opened_at).total_seconds(),
        )
        for move in moves
    ]
    return moves[driving.next_offer(offers, _last_seen(state, shunter, at))]


def _last_seen(state: YardState, shunter: str, at: dict[Spot, Point]) -> Point | None:
    """Return where the shunter's last move ended, if he has made one in the last 12 hours."""
    done = state.site.moves.filter(
        status=Move.Status.DONE, shunter=shunter, closed_at__gte=state.now - _SHIFT
    )
    last = done.order_by("-closed_at").values_list("to_door", "to_place").first()
    if last is None:
        return None
    return at.get(Door(pk=last[0]) if last[0] else ParkingPlace(pk=last[1] or 0))
