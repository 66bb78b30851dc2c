"""Builds the live planner's input from a site's state."""

from datetime import datetime, timedelta
from functools import cache

from scheduler import live
from scheduler.live.state import PUNCTUAL_WEIGHT
from yard.lib import clock
from yard.models import Appointment, Operation, Visit
from yard.models.appointments import ON_TIME
from yard.models.sites import tags
from yard.state import YardState


def planner_input(state: YardState) -> live.Yard:
    now = clock.to_seconds(state.now)
    in_service = [door for door in state.doors if not door.closed]

    @cache
    def doors_for(direction: str, equipment: str) -> frozenset[int]:
        return frozenset(door.number for door in in_service if door.takes(direction, equipment))

    # The planner keeps a plan whose times still hold, which it must not do for a new goal.
    same_goal = state.plan is None or state.plan.goal == state.site.goal
    jobs, running = [], []
    for visit in state.visits:
        ready, after = visit.arrived_at, tuple[live.Link, ...]()
        for operation in visit.all_operations:
            key, duration = str(operation.pk), operation.minutes * 60
            if operation.status == Operation.Status.DONE:
                ready = operation.finished_at or ready
                continue
            door = operation.door.number if operation.door else None
            if operation.holds_door and door:
                start = min(clock.to_seconds(operation.started_at or state.now), now)
                end = max(clock.to_seconds(state.due_end(operation)), start + 1)
                running.append(live.Slot(key, door, start, end))
            elif visit.status != Visit.Status.ON_HOLD:
                job = live.Job(
                    id=key,
                    duration=duration,
                    arrival=min(clock.to_seconds(ready), now),
                    not_before=_skipped_until(state, operation),
                    doors=doors_for(operation.direction, visit.equipment),
                    pin=door if operation.pinned else None,
                    priority=int(visit.priority),
                    weight=PUNCTUAL_WEIGHT if _kept_appointment(visit, state.now) else 1.0,
                    detention_at=clock.to_seconds(visit.detention_at(state.site)),
                    after=after,
                    previous_door=door,
                    previous_start=clock.to_seconds(operation.planned_start)
                    if operation.planned_start and same_goal
                    else None,
                )
                jobs.append(job)
            after = (live.Link(key),)

    previous = (
        {one.appointment: one for one in state.plan.assignments} if state.plan and state.expected else {}
    )
    for appointment in state.expected:
        room = previous.get(str(appointment.pk))
        job = live.Job(
            id=str(appointment.pk),
            duration=appointment.minutes * 60,
            arrival=clock.to_seconds(appointment.expected_at),
            expected=True,
            doors=doors_for(appointment.direction, appointment.equipment)
            or doors_for(appointment.first_direction, appointment.equipment),
            weight=PUNCTUAL_WEIGHT,
            previous_door=room.door if room else None,
            previous_start=room.start if room else None,
        )
        jobs.append(job)

    equipment = {tags(door.equipment) for door in in_service}
    doors = tuple(
        live.Door(
            door.number,
            *state.planner_spans(door),
            scarce=any(other < tags(door.equipment) for other in equipment),
        )
        for door in in_service
    )
    return live.Yard(now, doors, tuple(jobs), tuple(running), state.site.goal, state.site.free_minutes * 60)


def _skipped_until(state: YardState, operation: Operation) -> int | None:
    """Return when the operation's skip ends.

    A skip that lasts longer than any can is from before the clock was set back, and is over.
    """
    until = operation.not_before
    return (
        clock.to_seconds(until)
        if until and until <= state.now + timedelta(minutes=state.site.call_minutes)
        else None
    )


def _kept_appointment(visit: Visit, now: datetime) -> bool:
    """Say whether the truck has kept its appointment. An early one counts as a walk-in until its slot is near."""
    if visit.appointment is None or visit.punctuality == Appointment.State.LATE:
        return False
    return now >= visit.appointment.start - ON_TIME
