"""Puts released plans into the live planner's input, so that it plans around their rules and never breaks one."""

from dataclasses import replace

from scheduler import live
from yard import crews
from yard.planning.fallback import first_fit
from yard.releases.models import Step
from yard.releases.progress import Progress, has_door, is_done, visit_of
from yard.state import EXPECTED_WITHIN, YardState

# Keeps a truck whose wait is not over from being called, whatever the planner estimates.
_NOT_YET = 60
_LATE_TRUCK_IN = 15 * 60


def job_id(step: Step) -> str:
    return str(step.operation_id) if step.operation_id else f"step:{step.pk}"


def steer(state: YardState, yard: live.Yard) -> tuple[live.Yard, tuple[str, ...]]:
    """Return the planner's input with the released plans' rules, and the paired jobs to call now.

    The planner is told that those jobs have their doors already.
    """
    jobs, running, calls = {job.id: job for job in yard.jobs}, list(yard.running), []
    site, keeps_crews = state.site, False
    on_shift = crews.at(site, site.crews, state.now) if site.crews and state.releases else None
    with_trailers = sum(trailer.door_id is not None and trailer.job is not None for trailer in state.trailers)
    for progress in state.releases:
        if progress.release.starts_at > state.now + EXPECTED_WITHIN and not any(
            map(visit_of, progress.steps)
        ):
            continue
        in_use = {step.door.number for step in progress.steps if not is_done(step)}
        in_use |= {slot.door for slot in running}
        spare = {one.number for one in yard.doors if one.number not in in_use}
        for step in progress.steps:
            if is_done(step) or has_door(step):
                continue
            job = jobs.pop(job_id(step), None) or (None if step.operation else _expected(state, step))
            if job and job.pin is None and step.door.closed:
                job = _to_a_spare_door(job, spare, yard)
            # Behind a truck that is not coming, there is no time to plan for.
            if job and all(progress.trouble(cause) == "is late" for cause in progress.held_up_by[step]):
                jobs[job.id] = _with_waits(job, progress, step, yard.now)
        for members in progress.pairs.values():
            group = next(filter(None, map(progress.uncalled_pair, members)), [])
            slots = _doors_for(progress, group, jobs, running, yard)
            if slots and not crews.suffice(on_shift, len(running) + with_trailers, len(slots)):
                slots, keeps_crews = [], True
            running += slots
            calls += [jobs.pop(slot.job).id for slot in slots]
            for key in set(map(job_id, group)) & set(jobs):
                job = jobs[key]
                jobs[key] = replace(job, expected=True, arrival=job.arrival if job.expected else yard.now)
    if keeps_crews:
        jobs |= _put_off(state, jobs, yard.now)
    return replace(yard, jobs=tuple(jobs.values()), running=tuple(running)), tuple(calls)


def _to_a_spare_door(job: live.Job, spare: set[int], yard: live.Yard) -> live.Job:
    """Keep a truck whose door is closed off the plan's other doors, while one outside the plan can take it now."""
    own = frozenset(
        door.number
        for door in yard.doors
        if door.number in spare & set(job.doors or ()) and first_fit(door, yard.now, job.duration) == yard.now
    )
    return replace(job, doors=own) if own else job


def _put_off(state: YardState, jobs: dict[str, live.Job], now: int) -> dict[str, live.Job]:
    """Put off the ordinary trucks, which would else take each crew that comes free before a pair has enough.

    Released trucks go on, since one at a door may need their goods to finish.
    """
    released = {job_id(step) for progress in state.releases for step in progress.steps}
    return {
        key: replace(job, not_before=max(job.not_before or now, now + _NOT_YET))
        for key, job in jobs.items()
        if key not in released and not job.priority
    }


def _expected(state: YardState, step: Step) -> live.Job:
    usable = {
        door.number
        for door in state.doors
        if not door.closed and door.takes(step.direction, step.appointment.equipment)
    }
    due = step.appointment.expected_at
    return live.Job(
        id=job_id(step),
        duration=step.minutes * 60,
        arrival=int(due.timestamp()),
        expected=True,
        not_before=int(state.now.timestamp()) + _LATE_TRUCK_IN if due < state.now else None,
        doors=frozenset(usable),
        pin=step.door.number if step.door.number in usable and not step.door.retired else None,
    )


def _with_waits(job: live.Job, progress: Progress, step: Step, now: int) -> live.Job:
    waits = progress.call_waits[step] + progress.waits_behind(step)
    moments = [wait.over_at for wait in waits] + [None if step.overridden else step.not_before]
    earliest = [
        job.not_before or now,
        *(int(moment.timestamp()) + 1 for moment in moments if moment and moment > progress.now),
    ]
    links = [live.Link(job_id(wait.on), wait.lag, wait.from_start) for wait in waits if wait.over_at is None]
    return replace(
        job,
        after=(*job.after, *dict.fromkeys(links)),
        not_before=max(earliest + [now + _NOT_YET] * bool(links)),
    )


def _doors_for(
    progress: Progress,
    group: list[Step],
    jobs: dict[str, live.Job],
    running: list[live.Slot],
    yard: live.Yard,
) -> list[live.Slot]:
    """Return a door for each truck of a pair if all are here and may go on, and else nothing."""
    taken, slots = {slot.door for slot in running}, []
    for step in group:
        job = jobs.get(job_id(step))
        if job is None or job.expected or progress.call_waits[step] or (job.not_before or 0) > yard.now:
            return []
        free = [
            door
            for door in yard.doors
            if door.number not in taken
            and job.pin in (None, door.number)
            and door.number in (job.doors or ())
            and first_fit(door, yard.now, job.duration) == yard.now
        ]
        if not free:
            return []
        taken.add(free[0].number)
        slots.append(
            live.Slot(job.id, free[0].number, yard.now, live.work_end(free[0], yard.now, job.duration))
        )
    return slots
