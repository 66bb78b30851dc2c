"""A site's present state, read once for the planner, the screens or a page."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from uuid import UUID

from django.db.models import QuerySet

from yard import hours, timetable
from yard.lib import clock
from yard.lib.rows import attach, fetch
from yard.models import (
    Appointment,
    Carrier,
    Door,
    LoadType,
    Move,
    Operation,
    ParkingPlace,
    Plan,
    Site,
    Trailer,
    TrailerJob,
    Visit,
)
from yard.models.appointments import ON_TIME
from yard.releases.progress import Progress

# How far ahead the planner knows closed hours; over a week, so that every weekly opening is in it.
HORIZON = timedelta(days=8)
EXPECTED_WITHIN = timedelta(hours=4)

Seconds = tuple[tuple[int, int], ...]


def visits_of(operations: QuerySet[Operation]) -> list[Visit]:
    """Read operations that are joined to their visits, and return those visits, each with its operations."""
    visits: dict[UUID, Visit] = {}
    for operation in sorted(operations.order_by(), key=lambda one: one.sequence):
        operation.visit = visit = visits.setdefault(operation.visit_id, operation.visit)
        visit.loaded_operations = [*(visit.loaded_operations or ()), operation]
    return list(visits.values())


def _on_site(site: Site) -> QuerySet[Operation]:
    return Operation.objects.filter(visit__site=site, visit__closed_at=None)


@dataclass
class YardState:
    site: Site
    now: datetime
    doors: list[Door]
    visits: list[Visit]  # on site, first come first

    @classmethod
    def load(cls, site: Site) -> "YardState":
        doors = list(site.doors.all())
        state = cls(site, clock.now(site), [door for door in doors if not door.retired], [])
        state._add_visits(_on_site(site), doors)
        return state

    def renewed(self, site: Site, changed: list[str] | None) -> "YardState":
        """Return the state of a moment later, when only the visits with these ids have changed.

        With None, any visit and the plan may have. The new state shares its other rows with this one.
        """
        state, known = YardState(site, clock.now(site), self.doors, []), vars(self)
        kept = ("places", "timetables") if changed is None else ("places", "timetables", "plan")
        vars(state).update({name: known[name] for name in kept if name in known})
        # These follow the visits, so they are read again unless there were none.
        vars(state).update({name: [] for name in ("expected", "releases") if known.get(name) == []})
        if changed is None:
            state._add_visits(_on_site(site), self.doors)
            return state
        state.visits = [visit for visit in self.visits if str(visit.pk) not in changed]
        if changed:
            state._add_visits(Operation.objects.filter(visit__in=changed), self.doors)
        return state

    def _add_visits(self, operations: QuerySet[Operation], doors: list[Door]) -> None:
        visits = [one for one in visits_of(operations.select_related("visit__ticket")) if not one.closed_at]
        fetch(visits, "appointment", Appointment)
        fetch(visits, "load_type", LoadType)
        attach([operation for visit in visits for operation in visit.all_operations], "door", doors)
        if parked := [visit for visit in visits if visit.parking_id]:
            attach(parked, "parking", self.places)
        # Sorted here: to sort them by arrival, SQLite would walk through all that the site ever had.
        self.visits = sorted([*self.visits, *visits], key=lambda visit: (visit.arrived_at, visit.ticket.pk))

    @cached_property
    def places(self) -> list[ParkingPlace]:
        return list(self.site.places.all())

    @cached_property
    def trailers(self) -> list[Trailer]:
        """The dropped trailers on site, first come first, with their jobs and spots."""
        if not self.site.drops_trailers:
            return []
        trailers = list(self.site.trailers.on_site().order_by("arrived_at", "plate_key"))
        jobs = list(TrailerJob.objects.filter(trailer__site=self.site, trailer__left_at=None))
        by_trailer = defaultdict(list)
        for job in jobs:
            by_trailer[job.trailer_id].append(job)
        for trailer in trailers:
            trailer.loaded_jobs = by_trailer[trailer.pk]
        attach(jobs, "trailer", trailers)
        attach([*trailers, *jobs], "door", self.doors)
        attach(trailers, "place", self.places)
        fetch(trailers, "load_type", LoadType)
        return trailers

    @cached_property
    def moves(self) -> list[Move]:
        """The moves that are open or taken, most urgent first."""
        moves = list(self.site.moves.filter(closed_at=None)) if self.trailers else []
        if moves:
            attach(moves, "trailer", self.trailers)
            attach(moves, "to_door", self.doors)
            attach(moves, "to_place", self.places)
        return moves

    def open_operations(self) -> Iterator[tuple[Visit, Operation]]:
        for visit in self.visits:
            for operation in visit.all_operations:
                if operation.status != Operation.Status.DONE:
                    yield visit, operation

    @cached_property
    def expected(self) -> list[Appointment]:
        """The appointments to keep room for. A truck that is late has lost its room; released plans keep their own."""
        released = {step.appointment_id for progress in self.releases for step in progress.steps}
        due = self.site.appointments.live().expected(self.now - ON_TIME, self.now + EXPECTED_WITHIN)
        found = [appointment for appointment in due if appointment.pk not in released]
        fetch(found, "load_type", LoadType)
        fetch(found, "carrier", Carrier)
        return found

    @cached_property
    def releases(self) -> list[Progress]:
        return Progress.of_site(self.site, self.now)

    @cached_property
    def timetables(self) -> dict[int, timetable.Timetable]:
        """Each door's timetable by the door's id, from the call of the trucks at the doors."""
        starts = [operation.called_at for _, operation in self.open_operations() if operation.called_at]
        starts += [operation.started_at for _, operation in self.open_operations() if operation.started_at]
        since = max(min([self.now, *starts]), self.now - HORIZON)
        until = self.now + HORIZON
        # Beyond its timetable a door seems open, so that must not end within a long holiday.
        while clock.local_date(self.site, until).isoformat() in self.site.special_days:
            until += HORIZON
        return timetable.of_doors(self.site, self.doors, since, until)

    @cached_property
    def blocked(self) -> dict[int, list[hours.Span]]:
        """The spans from now on in which each door starts no work, by the door's id."""
        until = self.now + HORIZON
        return {door: hours.clip(one.shut, self.now, until) for door, one in self.timetables.items()}

    def planner_spans(self, door: Door) -> tuple[Seconds, Seconds, Seconds]:
        """Return the door's blocked times, breaks and overtime that are not over, in seconds since 1970."""
        times = self.timetables[door.pk]
        blocked, breaks, overtime = (
            tuple((int(start.timestamp()), int(end.timestamp())) for start, end in spans if end > self.now)
            for spans in (times.blocked, times.breaks, times.overtime)
        )
        return blocked, breaks, overtime

    def timetable_at(self, operation: Operation) -> timetable.Timetable:
        return self.timetables.get(operation.door_id or 0) or timetable.Timetable()

    def due_end(self, operation: Operation) -> datetime:
        """Return when work at a door should end: by its crew's word, or else by its estimate and the breaks."""
        start = min(operation.started_at or self.now, self.now)
        return operation.expected_end or self.timetable_at(operation).end_of(start, operation.length)

    def worked(self, operation: Operation) -> timedelta:
        """Return how long the operation has been under way, without breaks."""
        return self.timetable_at(operation).worked(operation.started_at or self.now, self.now)

    @cached_property
    def plan(self) -> Plan | None:
        return self.site.plans.first()

    def at_doors(self) -> dict[int | None, Visit]:
        """Return the called or unloading truck of each door, by the door's id."""
        return {
            operation.door_id: visit for visit, operation in self.open_operations() if operation.holds_door
        }

    def pulling_off(self) -> dict[int, datetime]:
        """Return until when a truck that has finished may still stand at a door, by the door's number."""
        allowed, until = timedelta(minutes=self.site.pull_off_minutes), {}
        for visit in self.visits if allowed else ():
            for done in visit.all_operations:
                # A truck with more work stays where it is, unless that work is at another door.
                stays = visit.operation is not done and visit.operation.door_id in (None, done.door_id)
                if (
                    done.finished_at
                    and done.door
                    and not stays
                    and self.now - allowed < done.finished_at <= self.now
                ):
                    until[done.door.number] = done.finished_at + allowed
        return until

    def queues(self) -> dict[int, list[Visit]]:
        """Return the trucks that wait for each door, in their planned order, by the door's id."""
        queues = defaultdict(list)
        for visit in self.visits:
            operation = visit.operation
            if visit.status == Visit.Status.WAITING and operation.door_id and operation.planned_start:
                queues[operation.door_id].append((operation.planned_start, visit))
        return {door: [v for _, v in sorted(queue, key=lambda row: row[0])] for door, queue in queues.items()}


def blocked_spans(
    site: Site, doors: Iterable[Door], start: datetime, end: datetime
) -> dict[int, list[hours.Span]]:
    """Return the spans in which each door starts no work, by the door's id."""
    return {door: one.shut for door, one in timetable.of_doors(site, doors, start, end).items()}
