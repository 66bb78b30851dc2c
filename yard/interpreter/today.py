"""Describes the yard as it is now, and counts what has happened today."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta

from scheduler.live import Outlook
from yard import displays, hours, timetable
from yard.lib import clock
from yard.models import Door, Mode, Move, Operation, ParkingPlace, Trailer, Visit
from yard.state import YardState


@dataclass(frozen=True)
class Counts:
    """Numbers of trucks. Arrived, unloaded and gone count today; the others are of this moment."""

    arrived: int
    waiting: int
    called: int
    unloading: int
    unloaded: int
    gone: int
    on_site: int


@dataclass(frozen=True)
class DoorView:
    door: Door
    state: str
    label: str
    visit: Visit | None
    queue: list[Visit]
    lane: list[tuple[ParkingPlace, Visit | None]]
    served: int
    # Of all operations finished today, in percent.
    share: float
    # How far its truck's work has come, in percent of the estimate.
    progress: int
    # The later jobs here of trucks that are at another door, or go there first.
    coming: list[Operation]
    # The dropped trailer that stands here, and its move or the one that is bound for this door.
    trailer: Trailer | None = None
    move: Move | None = None

    @property
    def coming_first(self) -> list[Operation]:
        """Those of ``coming`` that are planned before the first truck of the queue."""
        first = self.queue[0].operation.planned_start if self.queue else None
        return [one for one in self.coming if not (first and one.planned_start and one.planned_start > first)]

    @property
    def coming_later(self) -> list[Operation]:
        return self.coming[len(self.coming_first) :]


@dataclass(frozen=True)
class Forecast:
    """The plan's outlook for the trucks on site.

    Savings are against first come, first served, in seconds; a loss is negative.
    """

    outlook: Outlook

    @property
    def finish(self) -> datetime:
        return clock.from_seconds(self.outlook.finish)

    @property
    def earliest_finish(self) -> datetime:
        return clock.from_seconds(self.outlook.earliest_finish)

    @property
    def fifo_finish(self) -> datetime:
        return clock.from_seconds(self.outlook.fifo_finish)

    @property
    def proven(self) -> bool:
        return self.outlook.finish - self.outlook.earliest_finish < 60

    @property
    def wait_saved(self) -> int:
        return self.outlook.fifo_wait - self.outlook.wait

    @property
    def detention_saved(self) -> int:
        return self.outlook.fifo_detention - self.outlook.detention

    @property
    def finish_saved(self) -> int:
        return self.outlook.fifo_finish - self.outlook.finish


def counts(state: YardState) -> Counts:
    site, Status = state.site, Visit.Status
    midnight = clock.at_wall_time(site, clock.local_date(site, state.now))
    now = Counter(visit.status for visit in state.visits)
    finished = site.operations.filter(
        finished_at__gte=midnight, visit__mode=Mode.LIVE, visit__status__in=(Status.DONE, Status.DEPARTED)
    )
    return Counts(
        arrived=site.visits.filter(arrived_at__gte=midnight).count(),
        waiting=now[Status.WAITING] + now[Status.ON_HOLD],
        called=now[Status.CALLED],
        unloading=now[Status.UNLOADING],
        unloaded=len(set(finished.order_by().values_list("visit", flat=True))),
        gone=site.visits.filter(closed_at__gte=midnight, status=Status.DEPARTED).count(),
        on_site=len(state.visits),
    )


def doors(state: YardState) -> list[DoorView]:
    midnight = clock.at_wall_time(state.site, clock.local_date(state.site, state.now))
    served = Counter(
        state.site.operations.filter(finished_at__gte=midnight).order_by().values_list("door", flat=True)
    )
    at_doors, queues = state.at_doors(), state.queues()
    later_jobs = [
        one for visit, one in state.open_operations() if one != visit.operation and one.planned_start
    ]
    later_jobs.sort(key=lambda one: one.planned_start or state.now)
    trailers = {trailer.door_id: trailer for trailer in state.trailers}
    moves = {door: move for move in state.moves for door in (move.trailer.door_id, move.to_door_id)}
    views = []
    for door in state.doors:
        visit = at_doors.get(door.pk)
        started = visit.operation.started_at if visit else None
        views.append(
            DoorView(
                door=door,
                state=displays.door_state(state, door, visit),
                label=visit.status_label if visit else _label(state, door),
                visit=visit,
                queue=queues.get(door.pk, []),
                coming=[one for one in later_jobs if one.door_id == door.pk],
                lane=places(state, door.pk),
                served=served[door.pk],
                share=100 * served[door.pk] / max(served.total(), 1),
                progress=int(100 * (state.worked(visit.operation) / visit.operation.length))
                if visit and started
                else 0,
                trailer=trailers.get(door.pk),
                move=moves.get(door.pk),
            )
        )
    return views


def _label(state: YardState, door: Door) -> str:
    """Return the word for a door without a truck."""
    if door.closed:
        return "Out of use"
    if not hours.around(state.blocked[door.pk], state.now):
        return "Free"
    if hours.around(state.timetables[door.pk].breaks, state.now):
        return "Break"
    soon = state.now + timedelta(seconds=1)
    return "Closed" if timetable.of_hours(state.site, state.now, soon, door.opening_hours).shut else "Blocked"


def places(state: YardState, door_id: int | None) -> list[tuple[ParkingPlace, Visit | None]]:
    """Return the places of a door's lane or, for None, of the overflow area, each with its truck."""
    parked = {visit.parking_id: visit for visit in state.visits}
    return [(place, parked.get(place.pk)) for place in state.places if place.door_id == door_id]


def forecast(state: YardState) -> Forecast | None:
    planned = any(operation.planned_end for _, operation in state.open_operations())
    if not (planned and state.plan and state.plan.outlook):
        return None
    return Forecast(Outlook(**state.plan.outlook))


def booked_ahead(state: YardState) -> int:
    """Count the expected trucks for which the plan keeps a door, ahead of a truck that waits for that door."""
    rows = sorted(state.plan.assignments, key=lambda one: one.start) if state.plan else []
    last_start = {one.door: one.start for one in rows if one.visit}
    return len({one.appointment for one in rows if not one.visit and one.start < last_start.get(one.door, 0)})
