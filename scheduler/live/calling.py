"""Whom to call now. A goal proposes; the rules here hold whatever the goal."""

import numpy as np

from scheduler.live.draft import Draft

# No truck is called ahead of one that has waited this much longer for the same door.
PATIENCE = 150 * 60


def call(draft: Draft, in_order_of_arrival: bool) -> tuple[bool, bool]:
    """Call jobs to the free doors; return whether any was called, and whether that upsets the plan.

    A free door goes to the job that is planned to start there now, or is held for the expected truck that
    is planned there first. A ready job takes it instead if nobody has a claim, or if it outranks the claim.
    """
    jobs = draft.jobs
    taken = set(jobs["door"][jobs["called"]].tolist())
    free = [door for door in np.flatnonzero(draft.doors["free"] == 0).tolist() if door not in taken]
    ready = _ready(draft) if free else []
    if not ready:
        return False, False

    planned_door, start, duration, arrival, priority = (
        jobs[field].tolist() for field in ("door", "start", "duration", "arrival", "priority")
    )
    open_for = draft.blocks[draft.doors["first_block"], 0].tolist()
    claims = _claims(draft, free)

    def outranks(job: int, other: int) -> bool:
        if priority[job] != priority[other]:
            return bool(priority[job] > priority[other])
        if in_order_of_arrival:
            return bool((arrival[job], job) < (arrival[other], other))
        return bool(arrival[job] + PATIENCE < arrival[other])

    # Whoever loses a door ranks lower than the winner, and so gets another turn in this loop.
    for job in sorted(ready, key=lambda job: (-priority[job], arrival[job])):
        if job in claims.values():
            continue
        choices = []
        for door in free:
            if duration[job] <= open_for[door] and draft.allowed[job, door]:
                other = claims.get(door)
                displaces = other is not None and duration[job] > start[other] * (not jobs["on_site"][other])
                if other is None or not displaces or outranks(job, other):
                    choices.append((displaces, door != planned_door[job], door))
        if choices:
            claims[min(choices)[2]] = job

    calls = {job: door for door, job in claims.items() if job in ready}
    for job, door in calls.items():
        jobs["called"][job] = True
        jobs["door"][job] = door
        draft.allowed[job] = False
        draft.allowed[job, door] = True
    return bool(calls), any(start[job] > 0 or door != planned_door[job] for job, door in calls.items())


def _ready(draft: Draft) -> list[int]:
    """The uncalled jobs that could start now."""
    jobs = draft.jobs
    ready = (jobs["release"] == 0) & ~jobs["called"]
    if len(draft.links):
        owners = np.repeat(np.arange(len(jobs)), jobs["end_link"] - jobs["first_link"])
        unmet = (draft.links[:, 1] > 0) | ~jobs["called"][draft.links[:, 0]]
        ready[owners[unmet]] = False
    return list(np.flatnonzero(ready).tolist())


def _claims(draft: Draft, free: list[int]) -> dict[int, int]:
    """For each free door that has one, the job that starts there now or that it is held for."""
    jobs = draft.jobs
    order = np.argsort(-jobs["start"], kind="stable")
    first = dict(zip(jobs["door"][order].tolist(), order.tolist(), strict=True))
    has_claim = (jobs["start"] == 0) | ~(jobs["on_site"] | jobs["overdue"])
    return {door: first[door] for door in free if door in first and has_claim[first[door]]}
