"""Runs the live planner on a site's state, and applies its answer to that state."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from datetime import datetime
from functools import cache
from operator import attrgetter

from django.db import connection
from django.utils import timezone

from scheduler import live
from yard.control import lifecycle
from yard.lib import clock
from yard.lib.rows import write
from yard.models import Assignment, Door, Event, Operation, Plan
from yard.planning import ahead, inputs, notices, parking, steering, ticketing, trailers, two_jobs, windows
from yard.state import YardState
from yard.transaction import Change

PLANNER = "Planner"
# The columns of an operation that a plan sets.
_PLANNED = (
    "door_id",
    "told_door",
    "former_door",
    "planned_start",
    "planned_end",
    "earliest_start",
    "latest_start",
)
_planned = attrgetter(*_PLANNED)


def decide(
    state: YardState, planner: Callable[[live.Yard], live.Decisions]
) -> tuple[live.Yard, live.Decisions]:
    """Run the planner, and return its input and its answer, with the rules of released plans in both."""
    yard, occupation = trailers.occupy(state, ahead.with_pull_offs(state, inputs.planner_input(state)))
    yard, pairs = steering.steer(state, yard)
    yard = ahead.with_drivers(state, yard)
    yard, decisions = trailers.plan(yard, occupation, lambda one: two_jobs.plan(state, one, planner))
    return yard, replace(decisions, calls=decisions.calls + pairs)


def apply(
    state: YardState,
    decisions: live.Decisions,
    outlook: live.Outlook | None,
    milliseconds: float = 0,
    expected: Mapping[str, windows.Window] | None = None,
) -> None:
    """Store the next plan, call trucks, park them and issue tickets. Without ``outlook`` it is provisional.

    ``expected`` holds the planner's windows. The caller holds the site's lock,
    and has made sure that ``state`` is still true. It stays true.
    """
    site, provisional = state.site, outlook is None
    change = Change(site, PLANNER, state.now)
    doors = {door.number: door for door in state.doors}
    slots = {slot.job: slot for slot in decisions.slots}
    waited = (timezone.now() - site.needs_plan_since).total_seconds() if site.needs_plan_since else 0
    plan = Plan(
        site=site,
        version=state.plan.version + 1 if state.plan else 1,
        made_at=state.now,
        goal=site.goal,
        provisional=provisional,
        rows=_assignments(state, slots),
        outlook=asdict(outlook) if outlook else None,
        milliseconds=milliseconds,
        delay_seconds=waited,
        **trailers.rows(state, decisions),
    )
    plan.save()
    moved = []
    for visit, operation in state.open_operations():
        before = _planned(operation)
        _follow(operation, slots.get(str(operation.pk)), doors)
        windows.follow(operation, state.now, expected or {})
        if operation is visit.operation:
            lifecycle.tell_door(change, visit)
        if _planned(operation) != before:
            moved.append(operation)
    _store_slots(moved)

    trailers.order_moves(change, state, decisions)
    notices.give(change, state, decisions)
    _park(change, state)
    ticketing.issue(change, state, provisional)
    # A history reads ticket, then call, though the ticket needs to know of the call.
    change.events.sort(key=lambda event: event.kind in (Event.Kind.GET_READY, Event.Kind.CALLED))
    change.store_events()
    state.plan = plan

    site.planned_revision = site.revision = site.revision + 1
    site.changed_visits = []
    if not provisional:
        site.needs_plan_since, site.worker_planned_at = None, timezone.now()
    site.save(
        update_fields=[
            "revision",
            "planned_revision",
            "changed_visits",
            "needs_plan_since",
            "worker_planned_at",
        ]
    )


def _assignments(state: YardState, slots: dict[str, live.Slot]) -> list[Assignment]:
    subjects: list[tuple[str, str | None, str | None]]
    subjects = [(str(operation.pk), str(visit.pk), None) for visit, operation in state.open_operations()]
    subjects += [(str(appointment.pk), None, str(appointment.pk)) for appointment in state.expected]
    steps = (step for progress in state.releases for step in progress.steps if not step.operation)
    subjects += [(steering.job_id(step), None, str(step.appointment_id)) for step in steps]
    return [
        Assignment(visit, appointment, slot.door, slot.start, slot.end)
        for job, visit, appointment in subjects
        if (slot := slots.get(job))
    ]


def _follow(operation: Operation, slot: live.Slot | None, doors: dict[int, Door]) -> None:
    """Give the operation its slot's door and times."""
    if slot:
        if operation.door_id != doors[slot.door].pk:
            operation.door = doors[slot.door]
        operation.planned_start, operation.planned_end = (
            clock.from_seconds(slot.start),
            clock.from_seconds(slot.end),
        )
    else:
        operation.planned_start = operation.planned_end = None
        if not operation.pinned:
            operation.door = None


def _store_slots(operations: list[Operation]) -> None:
    """Store doors and planned times. Most move with each plan, and ``bulk_update`` would take longer than planning."""
    if not operations:
        return
    stored = cache(connection.ops.adapt_datetimefield_value)
    columns = ", ".join(f"{name} = %s" for name in _PLANNED)
    rows = [
        [*(stored(value) if isinstance(value, datetime) else value for value in _planned(one)), one.pk]
        for one in operations
    ]
    with connection.cursor() as cursor:
        cursor.executemany(f"UPDATE yard_operation SET {columns} WHERE id = %s", rows)


def _park(change: Change, state: YardState) -> None:
    for visit, place in parking.moves(state):
        if visit.ticket.issued_at:
            since = f"Brought forward from {visit.parking.code} to" if visit.parking else "Given"
            change.log(Event.Kind.PARKED, visit, f"{since} {place.code}")
        write(visit, parking=place)
