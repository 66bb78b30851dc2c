"""The scheduler's input, built from a site's state, and its answer, applied to that state."""

from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import UTC, datetime, timedelta
from functools import cache

from django.utils import timezone

from scheduler import live
from yard import clock, parking
from yard.control.change import Change
from yard.control.state import YardState
from yard.models import Appointment, Assignment, Door, Event, Operation, Plan, Ticket, Visit
from yard.models.appointments import ON_TIME
from yard.releases import steering
from yard.tickets import printing

PLANNER = "Planner"
# How much more a minute of waiting counts for a truck that kept its appointment.
PUNCTUAL_WEIGHT = 2.0
# An arrival that is posted later than this has no driver waiting for paper, unless the guard says so.
_PRINT_WITHIN = timedelta(minutes=6)


def _seconds(moment: datetime) -> int:
    return int(moment.timestamp())


def _moment(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def decide(
    state: YardState, planner: Callable[[live.Yard], live.Decisions]
) -> tuple[live.Yard, live.Decisions]:
    """The planner's input and its answer, with the rules of released plans in both."""
    yard, pairs = steering.steer(state, _planner_input(state))
    decisions = planner(yard)
    return yard, replace(decisions, calls=decisions.calls + pairs)


def _planner_input(state: YardState) -> live.Yard:
    now = _seconds(state.now)
    in_service = [door for door in state.doors if not door.closed]

    @cache
    def doors_for(direction: str, equipment: str) -> frozenset[int]:
        return frozenset(door.number for door in in_service if door.takes(direction, equipment))

    # The planner keeps a plan whose times still hold, which it must not do for a new goal.
    same_goal = state.plan is None or state.plan.goal == state.site.goal
    jobs, running = [], []
    for visit in state.visits:
        ready, after = visit.arrived_at, tuple[live.Link, ...]()
        for operation in visit.operations.all():
            key, duration = str(operation.pk), operation.minutes * 60
            if operation.finished_at:
                ready = operation.finished_at
                continue
            door = operation.door.number if operation.door else None
            if operation.holds_door and door:
                start = _seconds(operation.started_at) if operation.started_at else now
                running.append(live.Slot(key, door, start, start + duration))
            elif visit.status != Visit.Status.ON_HOLD:
                job = live.Job(
                    id=key,
                    duration=duration,
                    arrival=min(_seconds(ready), now),
                    not_before=_seconds(operation.not_before) if operation.not_before else None,
                    doors=doors_for(operation.direction, visit.equipment),
                    pin=door if operation.pinned else None,
                    priority=int(visit.priority),
                    weight=PUNCTUAL_WEIGHT if _kept_appointment(visit, state.now) else 1.0,
                    detention_at=_seconds(visit.detention_at(state.site)),
                    after=after,
                    previous_door=door,
                    previous_start=_seconds(operation.planned_start)
                    if operation.planned_start and same_goal
                    else None,
                )
                jobs.append(job)
            after = (live.Link(key),)

    kept = Assignment.objects.filter(plan=state.plan).exclude(appointment=None) if state.expected else None
    previous = {} if kept is None else {one.appointment_id: one for one in kept.select_related("door")}
    for appointment in state.expected:
        room = previous.get(appointment.pk)
        job = live.Job(
            id=str(appointment.pk),
            duration=appointment.minutes * 60,
            arrival=_seconds(appointment.start),
            expected=True,
            doors=doors_for(appointment.direction, appointment.equipment),
            weight=PUNCTUAL_WEIGHT,
            previous_door=room.door.number if room else None,
            previous_start=_seconds(room.start) if room else None,
        )
        jobs.append(job)

    doors = tuple(
        live.Door(
            door.number, tuple((_seconds(start), _seconds(end)) for start, end in state.blocked[door.pk])
        )
        for door in in_service
    )
    return live.Yard(now, doors, tuple(jobs), tuple(running), state.site.goal, state.site.free_minutes * 60)


def _kept_appointment(visit: Visit, now: datetime) -> bool:
    """An early truck counts as a walk-in until its slot is near."""
    if visit.appointment is None or visit.punctuality == Appointment.State.LATE:
        return False
    return now >= visit.appointment.start - ON_TIME


def apply(
    state: YardState, decisions: live.Decisions, outlook: live.Outlook | None, milliseconds: float = 0
) -> None:
    """Store the next plan, call trucks, park them and issue tickets. Without ``outlook`` it is provisional.

    The caller holds the site's lock, and has made sure that ``state`` is still true. It stays true.
    """
    site, provisional = state.site, outlook is None
    change = Change(site, PLANNER, state.now)
    doors = {door.number: door for door in state.doors}
    slots = {slot.job: slot for slot in decisions.slots}
    plan = Plan.objects.create(
        site=site,
        version=state.plan.version + 1 if state.plan else 1,
        made_at=state.now,
        goal=site.goal,
        provisional=provisional,
        outlook=asdict(outlook) if outlook else None,
        milliseconds=milliseconds,
        delay_seconds=(timezone.now() - site.needs_plan_since).total_seconds()
        if site.needs_plan_since
        else 0,
    )
    assignments = []

    def assign(slot: live.Slot, **subject: Operation | Appointment) -> None:
        times = {"start": _moment(slot.start), "end": _moment(slot.end)}
        assignments.append(Assignment(plan=plan, door=doors[slot.door], **times, **subject))

    moved = []
    for _, operation in state.open_operations():
        slot = slots.get(str(operation.pk))
        if slot:
            assign(slot, operation=operation)
        if _follow(operation, slot, doors):
            moved.append(operation)
    for appointment in state.expected:
        if slot := slots.get(str(appointment.pk)):
            assign(slot, appointment=appointment)
    for step in (step for progress in state.releases for step in progress.steps if not step.operation):
        if slot := slots.get(steering.job_id(step)):
            assign(slot, appointment=step.appointment)
    Assignment.objects.bulk_create(assignments)
    # An upsert: many times faster than bulk_update, which builds a CASE for each field.
    Operation.objects.bulk_create(
        moved,
        update_conflicts=True,
        unique_fields=["id"],
        update_fields=["door", "planned_start", "planned_end"],
    )

    calls = [(visit, op) for visit, op in state.open_operations() if str(op.pk) in decisions.calls]
    for visit, operation in calls:
        operation.status, operation.called_at = Operation.Status.CALLED, state.now
        operation.save(update_fields=["status", "called_at"])
        visit.status = Visit.Status.CALLED
        visit.save(update_fields=["status"])
    _park(change, state)
    _issue_tickets(change, state, provisional)
    for visit, operation in calls:
        change.log(Event.Kind.CALLED, visit, door=operation.door)
    change.store_events()
    state.plan = plan

    site.planned_revision = site.revision = site.revision + 1
    if not provisional:
        site.needs_plan_since, site.worker_planned_at = None, timezone.now()
    site.save(update_fields=["revision", "planned_revision", "needs_plan_since", "worker_planned_at"])


def _follow(operation: Operation, slot: live.Slot | None, doors: dict[int, Door]) -> bool:
    """Give the operation its slot's door and times, and say whether those are new."""
    before = (operation.door_id, operation.planned_start, operation.planned_end)
    if slot:
        operation.door = doors[slot.door]
        operation.planned_start, operation.planned_end = _moment(slot.start), _moment(slot.end)
    else:
        operation.planned_start = operation.planned_end = None
        if not operation.pinned:
            operation.door = None
    return before != (operation.door_id, operation.planned_start, operation.planned_end)


def _park(change: Change, state: YardState) -> None:
    for visit, place in parking.moves(state):
        if visit.ticket.issued_at:
            since = f"Brought forward from {visit.parking.code} to" if visit.parking else "Given"
            change.log(Event.Kind.PARKED, visit, f"{since} {place.code}")
        visit.parking = place
        visit.save(update_fields=["parking"])


def _issue_tickets(change: Change, state: YardState, provisional: bool) -> None:
    confirmed = []
    for visit in state.visits:
        ticket, operation = visit.ticket, visit.operation
        if ticket.issued_at:
            if ticket.provisional and not provisional:
                confirmed.append(ticket.pk)
            continue
        ticket.issued_at, ticket.provisional = state.now, provisional
        ticket.door_number = operation.door.number if operation.door else None
        ticket.parking_code = visit.parking.code if visit.parking else ""
        ticket.expected_start = operation.planned_start
        ticket.save()
        if state.now - visit.arrived_at <= _PRINT_WITHIN or visit.detections.filter(source="gate").exists():
            printing.enqueue(state.site, visit)
        notes = (
            ticket.parking_code and f"place {ticket.parking_code}",
            visit.needs_parking and "yard full",
            ticket.expected_start and f"expected start {clock.clock_text(state.site, ticket.expected_start)}",
            provisional and "provisional",
        )
        detail = ", ".join(str(note) for note in notes if note)
        change.log(Event.Kind.TICKETED, visit, detail[:1].upper() + detail[1:], door=operation.door)
    if confirmed:
        Ticket.objects.filter(pk__in=confirmed).update(provisional=False)
