"""A yard as the arrays that the kernels work on. Times count in seconds from the yard's ``now``."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from scheduler.errors import ProblemError
from scheduler.kernels import Bools, Ints, Records
from scheduler.live.hours import NEVER, fit, rows_of
from scheduler.live.state import Door, Job, Slot, Spans, Yard

NO_DOOR = -1
# What is overdue is expected at the next multiple of this, so that its time does not creep with the clock.
OVERDUE_STEP = 5 * 60
# No door is changed to save less than this.
REAL_GAIN = 5 * 60
# Trucks due later than this only fill the gaps that the others leave.
HORIZON = 3 * 3600
# A truck that is getting ready keeps its door until its turn is this much later than it was told.
LONG_OVERRUN = 30 * 60

_GIVEN = [
    ("duration", np.int64),
    ("arrival", np.int64),
    ("release", np.int64),  # the earliest start, links to other uncalled jobs aside
    ("detention_at", np.int64),
    ("since", np.int64),  # the later of its arrival and its appointment
    ("priority", np.int64),  # twice the job's own, and 1 more while it keeps a door that it got ready for
    ("notice_door", np.int64),
    ("notified_at", np.int64),
    ("previous_door", np.int64),
    ("previous_start", np.int64),
    ("first_link", np.int64),  # its rows of ``Draft.links``
    ("end_link", np.int64),
    ("weight", np.float64),
    ("on_site", np.bool_),
    ("notified", np.bool_),
    ("overdue", np.bool_),
    ("distant", np.bool_),  # beyond the horizon, or linked to a job that is
]
_PLANNED = [
    ("called", np.bool_),
    ("door", np.int64),
    ("start", np.int64),
    ("end", np.int64),
    ("ready", np.int64),  # the earliest start, given where the jobs that it links to are placed
    ("latest", np.int64),  # the search starts it no later
    ("stickiness", np.int64),  # how much later it will start to keep ``door``
    ("patience", np.int64),  # how long it will wait for ``door`` while another is free
    ("wait_cost", np.float64),
    ("penalty_weight", np.float64),  # the weight of detention and long waits
    ("change_cost", np.float64),
    ("urgency", np.float64),  # what calling it now saves, for each second of the door's time
]
JOB = np.dtype(_GIVEN + _PLANNED, align=True)
_DOOR = [
    ("free", np.int64),  # when its next truck can start
    ("gap", np.int64),  # between two trucks
    ("worked", np.int64),  # since its truck started; negative if that is still to come
    ("overrun", np.int64),
    ("first_block", np.int64),
    ("demand", np.int64),  # the number of jobs that may use it; for a scarce door, more than any other has
    ("starting", np.bool_),
    ("scarce", np.bool_),
]
DOOR = np.dtype(_DOOR, align=True)


class Draft:
    """The working copy of a plan, which the goals and the calling rules change in place.

    Attributes:
        jobs: A ``JOB`` for each job that can be placed, each after those that it links to.
        doors: A ``DOOR`` for each door, in order of number.
        allowed: (jobs, doors), whether the job may use the door.
        blocks: Each door's rows of ``hours.rows_of``.
        links: (job, lag, from_start) rows, as in ``Link``.
        crews: (start, end, count) rows.
    """

    def __init__(self, yard: Yard) -> None:
        self.now, self.lead, self.response = yard.now, max(0, yard.lead), max(0, yard.response)
        self.running = tuple(
            slot if slot.end > yard.now else replace(slot, end=_past(slot.end, yard.now))
            for slot in yard.running
        )
        self.running_until = max((slot.end - yard.now for slot in self.running), default=0)
        doors = sorted({door.number: door for door in yard.doors}.values(), key=lambda door: door.number)
        self.numbers = [door.number for door in doors]
        self._door_index = {number: index for index, number in enumerate(self.numbers)}
        self._every_door = frozenset(self.numbers)

        _require_unique_ids(yard)
        usable = {job.id: self._usable_doors(job) for job in yard.jobs}
        jobs = _in_link_order(yard.jobs, lambda job: bool(doors) and usable[job.id] != [])
        self.ids = [job.id for job in jobs]
        placed = set(self.ids)
        self.unplaced = tuple(job.id for job in yard.jobs if job.id not in placed)

        self.allowed: Bools = np.ones((len(jobs), len(doors)), np.bool_)
        for index, job in enumerate(jobs):
            if (own := usable[job.id]) is not None:
                self.allowed[index] = False
                self.allowed[index, own] = True
        self.doors, self.blocks = self._encode_doors(doors, yard)
        self.jobs, self.links = self._encode_jobs(jobs, yard.free_time)
        crews = [(one.start - yard.now, one.end - yard.now, one.count) for one in yard.crews]
        self.crews: Ints = np.array([row for row in crews if row[1] > 0], np.int64).reshape(-1, 3)
        self._keep_doors_of_the_notified()

    def slots(self) -> tuple[Slot, ...]:
        """Return the placed jobs on the yard's clock, by start."""
        columns = (self.jobs["door"], self.jobs["start"] + self.now, self.jobs["end"] + self.now)
        rows = zip(self.ids, *(column.tolist() for column in columns), strict=True)
        slots = [Slot(job, self.numbers[door], start, end) for job, door, start, end in rows]
        return tuple(sorted(slots, key=lambda slot: (slot.start, slot.door)))

    def finish(self) -> int:
        """Return the time at which the last truck on site is done."""
        return int(self.jobs["end"].max(where=self.jobs["on_site"], initial=self.running_until))

    def remember(self) -> None:
        """Make this plan the previous one."""
        self.jobs["previous_door"], self.jobs["previous_start"] = self.jobs["door"], self.jobs["start"]

    def is_as_before(self) -> bool:
        jobs = self.jobs
        return bool(
            ((jobs["door"] == jobs["previous_door"]) & (jobs["start"] == jobs["previous_start"])).all()
        )

    def doors_after_calls(self) -> Records:
        doors, called = self.doors.copy(), self.jobs["called"]
        taken = self.jobs["door"][called]
        doors["free"][taken] = self.jobs["end"][called] + doors["gap"][taken]
        doors["starting"][taken] = True
        return doors

    def first_fit(self, job: int, door: int) -> tuple[int, int]:
        """Return the job's start and end if it were the door's next."""
        row = self.doors[door]
        return fit(self.blocks, row["first_block"], row["free"], self.jobs["duration"][job])[:2]

    def prioritised(self) -> Bools:
        """Return the jobs whose priority is above that of some other uncalled job."""
        priority = self.jobs["priority"]
        return priority > priority.min(where=~self.jobs["called"], initial=NEVER)

    def link_owners(self) -> Ints:
        """Return the job that each row of ``links`` belongs to."""
        return np.repeat(np.arange(len(self.jobs)), self.jobs["end_link"] - self.jobs["first_link"])

    def _usable_doors(self, job: Job) -> list[int] | None:
        """Return the indices of the job's doors, or None for all. A pin that cannot be kept is ignored."""
        if job.pin in self._door_index and (job.doors is None or job.pin in job.doors):
            return [self._door_index[job.pin]]
        if job.doors is None or self._every_door <= frozenset(job.doors):
            return None
        return [self._door_index[number] for number in job.doors if number in self._door_index]

    def _encode_doors(self, doors: Sequence[Door], yard: Yard) -> tuple[Records, Ints]:
        gap = max(0, yard.pull_off, yard.response - self.lead)
        last = {
            slot.door: (slot, given)
            for slot, given in sorted(
                zip(self.running, yard.running, strict=True), key=lambda two: two[0].end
            )
        }
        rows = []
        blocks, count = [np.empty((0, 3), np.int64)], 0
        for door, demand in zip(doors, self.allowed.sum(axis=0).tolist(), strict=True):
            free, worked, overrun, starting = 0, 0, 0, False
            if door.number in last:
                slot, given = last[door.number]
                free, worked = slot.end - self.now + gap, self.now - slot.start
                overrun, starting = max(0, self.now - given.end), slot.job in yard.starting
            demand += door.scarce * len(yard.jobs)
            rows.append((free, gap, worked, overrun, count, demand, starting, door.scarce))
            blocks.append(_hours(tuple(door.blocked), tuple(door.breaks), tuple(door.overtime), self.now))
            count += len(blocks[-1])
        return np.array(rows, DOOR), np.concatenate(blocks)

    def _encode_jobs(self, jobs: Sequence[Job], free_time: int) -> tuple[Records, Ints]:
        now = self.now
        index_of = {job.id: index for index, job in enumerate(jobs)}
        running = {slot.job: slot for slot in self.running}
        unplanned = (0,) * len(_PLANNED)
        rows = []
        links: list[tuple[int, int, bool]] = []
        distant: list[bool] = []
        for index, job in enumerate(jobs):
            overdue = job.expected and job.arrival <= now
            arrival = _past(job.arrival, now) if overdue else job.arrival
            release = max(now, arrival if job.expected else now, job.not_before or now)
            distant.append(job.expected and release > now + HORIZON)
            first_link = len(links)
            for link in job.after:
                if slot := running.get(link.job):
                    release = max(release, (slot.start if link.from_start else slot.end) + link.lag)
                elif (other := index_of.get(link.job)) is not None:
                    links.append((other, link.lag, link.from_start))
                    distant[index] |= distant[other]
            previous_door = self._door_index.get(job.previous_door, NO_DOOR)  # type: ignore[arg-type]
            notified = job.notified_at is not None and not job.expected
            rows.append(
                (
                    max(1, job.duration),
                    arrival - now,
                    release - now,
                    (arrival + free_time if job.detention_at is None else job.detention_at) - now,
                    max(arrival, job.due or arrival) - now,
                    0 if overdue else 2 * max(0, job.priority),
                    previous_door if notified else NO_DOOR,
                    min(0, (job.notified_at or 0) - now) if notified else 0,
                    previous_door if self.allowed[index, previous_door] else NO_DOOR,
                    NEVER if job.previous_start is None else job.previous_start - now,
                    first_link,
                    len(links),
                    job.weight,
                    not job.expected,
                    notified,
                    overdue,
                    distant[index],
                    *unplanned,
                )
            )
        return np.array(rows, JOB), np.array(links, np.int64).reshape(-1, 3)

    def _keep_doors_of_the_notified(self) -> None:
        """Tie each job that is getting ready to its door, and put it first there, unless its turn has slipped."""
        jobs, kept = self.jobs, set()
        for index in np.flatnonzero(jobs["notified"]).tolist():
            job = jobs[index]
            door = int(job["previous_door"])
            if door == NO_DOOR or door in kept or job["release"] or job["first_link"] < job["end_link"]:
                continue
            start = self.first_fit(index, door)[0]
            if not start or start - job["notified_at"] <= self.lead + LONG_OVERRUN + self.doors[door]["gap"]:
                kept.add(door)
                job["priority"] += 1
                self.allowed[index] = False
                self.allowed[index, door] = True


@lru_cache(maxsize=128)  # doors share their hours, and a plan, its windows and its outlook each make a draft
def _hours(blocked: Spans, breaks: Spans, overtime: Spans, now: int) -> Ints:
    return np.array(rows_of(Door(0, blocked, breaks, overtime), now), np.int64)


def _past(due: int, now: int) -> int:
    return due + ((now - due) // OVERDUE_STEP + 1) * OVERDUE_STEP


def _require_unique_ids(yard: Yard) -> None:
    seen = {slot.job for slot in yard.running}
    for job in yard.jobs:
        if job.id in seen:
            raise ProblemError(f"jobs: the id {job.id!r} is used twice")
        seen.add(job.id)


def _in_link_order(jobs: Sequence[Job], has_door: Callable[[Job], bool]) -> list[Job]:
    """Sort the jobs topologically by their links. Jobs on a cycle, or behind one without a door, are left out."""
    known = {job.id for job in jobs}
    followers = defaultdict(list)
    unmet = {}
    for job in jobs:
        awaited = {link.job for link in job.after} & known
        unmet[job.id] = len(awaited)
        for other in awaited:
            followers[other].append(job)
    ordered = [job for job in jobs if not unmet[job.id] and has_door(job)]
    for job in ordered:
        for follower in followers.get(job.id, ()):
            unmet[follower.id] -= 1
            if not unmet[follower.id] and has_door(follower):
                ordered.append(follower)
    return ordered
