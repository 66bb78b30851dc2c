"""Puts trailers in their order, and turns those that cannot wait for a gap into jobs for the live planner."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from scheduler import live
from scheduler.shunting.occupation import Occupation
from scheduler.shunting.state import Trailer, Work
from scheduler.shunting.timeline import NEVER

# A trailer is due once it has no more than this to spare, in its doors' open hours.
BEFORE_PICK_UP = 2 * 3600
BEFORE_FREE_DAYS_END = 8 * 3600
# A backlog would shut drivers out. So free days do not count against a driver who has waited this long,
# and claim no more than this share of the doors.
LONG_WAIT = 3600
_FREE_DAYS_SHARE = 0.25
# A due trailer's move that no shunter has taken in this time yields, like any other.
UNTAKEN = 30 * 60
# More doors than this would only stand empty until the shunter came.
_DUE_A_SHUNTER = 2


@dataclass(slots=True)
class Need:
    """A trailer's next stay at a door: all its jobs if some door suits them all, and else the first."""

    trailer: Trailer
    jobs: Sequence[Work]
    later: Sequence[Work]
    doors: frozenset[int]
    duration: int
    # When it can be fetched from where it stands.
    ready: int

    @classmethod
    def of(cls, trailer: Trailer, jobs: Sequence[Work], ready: int) -> "Need":
        doors = jobs[0].doors
        for job in jobs[1:]:
            doors &= job.doors
        count = len(jobs) if doors else 1
        duration = sum(job.duration for job in jobs[:count])
        return cls(trailer, jobs[:count], jobs[count:], doors or jobs[0].doors, duration, ready)


def needs(occupation: Occupation) -> list[Need]:
    """Return the trailers that need a door, in the order in which they get one."""
    timed = {job for stay in occupation.stays for job in stay.work}
    ready = dict(occupation.ready)
    for stay in occupation.stays:
        ready[stay.trailer.id] = max(ready.get(stay.trailer.id, 0), stay.until)
    found = []
    for trailer in sorted(occupation.lot.trailers, key=_turn):
        jobs = [job for job in trailer.work if job.id not in timed]
        if jobs and jobs[0].doors and not trailer.on_hold:
            earliest = max(occupation.now, ready.get(trailer.id, 0), trailer.rests_until or 0)
            found.append(Need.of(trailer, jobs, earliest))
    return found


def _turn(trailer: Trailer) -> tuple[bool, int, int, int]:
    deadline = min(trailer.pick_up_at or NEVER, trailer.free_until or NEVER)
    return not trailer.priority, trailer.awaited_since or NEVER, deadline, trailer.arrival


def job_id(trailer: Trailer) -> str:
    return f"trailer:{trailer.id}"


def jobs(yard: live.Yard, occupation: Occupation, queue: Sequence[Need]) -> dict[str, tuple[live.Job, Need]]:
    """Return the due trailers as jobs, by their ids. Each lasts from its bringing until it has been pulled."""
    lot, now = occupation.lot, yard.now
    waiting = [job for job in yard.jobs if not job.expected]
    has_long_wait = any(max(job.arrival, job.due or job.arrival) < now - LONG_WAIT for job in waiting)
    # The doors that a driver has been told to get ready for, or that a person or a released plan has given out.
    promised = {job.previous_door for job in waiting if job.notified_at is not None}
    promised |= {job.pin for job in yard.jobs}
    for_free_days = 0 if has_long_wait else _doors_for_free_days(occupation)
    found: dict[str, tuple[live.Job, Need]] = {}
    for need in sorted(queue, key=lambda need: need.trailer.move is None):
        trailer, move = need.trailer, need.trailer.move
        if len(found) == _DUE_A_SHUNTER * lot.shunters:
            break
        if need.ready > now or trailer.has_yielded or (move and move.opened_at < now - UNTAKEN):
            continue
        to_spare = partial(_to_spare, occupation, min(need.doors), (*need.jobs, *need.later))
        goes_first = trailer.priority or to_spare(trailer.pick_up_at) <= BEFORE_PICK_UP
        if not goes_first and for_free_days > 0 and to_spare(trailer.free_until) <= BEFORE_FREE_DAYS_END:
            goes_first, for_free_days = True, for_free_days - 1
        if goes_first or trailer.awaited_since is not None:
            # An open move holds its door, as a driver does who is getting ready.
            door, since = (move.to, move.opened_at) if move and isinstance(move.to, int) else (None, None)
            job = live.Job(
                id=job_id(trailer),
                duration=need.duration + 2 * lot.move_time,
                arrival=min(now, trailer.awaited_since or now),
                doors=need.doors - promised or need.doors,
                priority=int(goes_first),
                previous_door=door or trailer.previous_door,
                notified_at=since,
            )
            found[job.id] = job, need
    return found


def _doors_for_free_days(occupation: Occupation) -> int:
    """Return how many more doors the trailers whose free days run out may take before drivers."""
    held = sum(
        _to_spare(occupation, stay.door, stay.trailer.work, stay.trailer.free_until) <= BEFORE_FREE_DAYS_END
        for stay in occupation.stays
        if stay.door in occupation.hours
    )
    return math.ceil(_FREE_DAYS_SHARE * len(occupation.hours)) - held


def _to_spare(occupation: Occupation, door: int, work: Sequence[Work], deadline: int | None) -> int:
    if deadline is None:
        return NEVER
    shut = occupation.hours[door].shut.length(occupation.now, deadline)
    needed = sum(job.duration for job in work) + 2 * occupation.lot.move_time
    return deadline - occupation.now - shut - needed
