"""Builds the input of the trailers' planner from a site's state."""

from datetime import datetime, timedelta
from functools import cache
from uuid import UUID

from scheduler import shunting
from scheduler.shunting.driving import Point
from scheduler.shunting.due import UNTAKEN
from yard import spots
from yard.lib import clock
from yard.models import Door, Move, Trailer
from yard.models.appointments import NO_SHOW_AFTER
from yard.models.trailers import Spot
from yard.state import HORIZON, YardState


def lot(state: YardState) -> shunting.Lot:
    site, at = state.site, spots.positions(state.doors, state.places)
    moves = {move.trailer_id: move for move in state.moves}
    arrivals = {visit.pk: visit.arrived_at for visit in state.visits}
    pick_ups, yielded = _pick_ups(state), _yielded(state)
    previous = {slot.job: slot.door for slot in state.plan.trailer_slots} if state.plan else {}
    doors = {door.number: at[door] for door in state.doors}

    # By a trailer's two columns, since following its keys would take a tenth of the plan's time.
    stands: dict[tuple[int | None, int | None], tuple[int | str | None, Point]] = {
        (spot.pk, None) if isinstance(spot, Door) else (None, spot.pk): (key(spot), point)
        for spot, point in at.items()
    }

    @cache
    def doors_for(direction: str, equipment: str) -> frozenset[int]:
        return frozenset(
            one.number for one in state.doors if not one.closed and one.takes(direction, equipment)
        )

    def describe(trailer: Trailer) -> shunting.Trailer:
        jobs = [job for job in trailer.all_jobs if not job.finished_at]
        spot, point = stands.get((trailer.door_id, trailer.place_id), (None, spots.GATE))
        equipment = trailer.equipment if trailer.load_type_id else ""
        arrival, move = clock.to_seconds(trailer.arrived_at), moves.get(trailer.id)
        return shunting.Trailer(
            id=str(trailer.id),
            arrival=arrival,
            at=point,
            spot=spot,
            work=tuple(
                shunting.Work(str(job.id), job.minutes * 60, doors_for(job.direction, equipment))
                for job in jobs
            ),
            started_at=_seconds(jobs[0].started_at) if jobs else None,
            move=_move(move) if move else None,
            on_hold=trailer.on_hold,
            priority=trailer.priority,
            pick_up_at=pick_ups.get(trailer.plate_key),
            free_until=arrival + site.trailer_free_days * 24 * 3600,
            awaited_since=_seconds(arrivals.get(trailer.fetched_by_id)) if trailer.fetched_by_id else None,
            rests_until=_seconds(trailer.not_before),
            has_yielded=trailer.id in yielded,
            previous_door=previous.get(jobs[0].id) if jobs else None,
        )

    trailers = tuple(describe(trailer) for trailer in state.trailers if not trailer.missing_since)
    free = tuple(spots.free_places(state, at))
    return shunting.Lot(trailers, free, doors, site.shunters, site.move_minutes * 60)


def key(spot: Spot | None) -> int | str | None:
    """Return a spot as the planner knows it: a door's number, or a place's code."""
    return spot.number if isinstance(spot, Door) else spot.code if spot else None


def _move(move: Move) -> shunting.Move:
    return shunting.Move(
        key(move.to) or "", clock.to_seconds(move.opened_at), _seconds(move.taken_at), move.by_hand
    )


def _seconds(moment: datetime | None) -> int | None:
    return clock.to_seconds(moment) if moment else None


def _pick_ups(state: YardState) -> dict[str, int]:
    """Return when each trailer's next booked tractor is expected, by the trailer's plate key."""
    booked = state.site.appointments.expected(state.now - NO_SHOW_AFTER, state.now + HORIZON)
    rows = booked.exclude(pick_up_key="").order_by("-start").values_list("pick_up_key", "start", "eta")
    return {plate: clock.to_seconds(max(start, eta or start)) for plate, start, eta in rows}


def _yielded(state: YardState) -> set[UUID]:
    """Return the trailers whose move was lately withdrawn after no shunter had taken it for long."""
    untaken = timedelta(seconds=UNTAKEN)
    withdrawn = state.site.moves.filter(closed_at__gte=state.now - untaken, status=Move.Status.CANCELLED)
    rows = withdrawn.order_by().values_list("trailer", "opened_at", "closed_at")
    return {trailer for trailer, opened, closed in rows if closed and closed - opened >= untaken}
