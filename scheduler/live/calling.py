"""Chooses the trucks to call now. A goal's plan proposes them, and the rules here hold whatever the goal."""

import numpy as np

from scheduler.live.crews import spare_crews
from scheduler.live.draft import REAL_GAIN, Draft

# No truck is called ahead of one that has waited this much longer and could use the same door.
STARVATION_LIMIT = 3 * 3600
# A job takes a free door from the one planned there only if it is this many times as urgent.
MORE_URGENT = 1.2


def call(draft: Draft, in_order_of_arrival: bool) -> tuple[bool, bool]:
    """Call jobs to the free doors. Returns whether any was called, and whether a call deviates from the plan."""
    jobs = draft.jobs
    taken = set(jobs["door"][jobs["called"]].tolist())
    is_open = draft.blocks[draft.doors["first_block"], 0] > 0
    free = [
        door for door in np.flatnonzero(is_open & (draft.doors["free"] == 0)).tolist() if door not in taken
    ]
    crews = spare_crews(draft)
    ready = _ready(draft) if free and crews else []
    if not ready:
        return False, False

    claims = _Claims(draft, free, ready, in_order_of_arrival)
    claims.favour_the_urgent()
    claims.obey_the_rules()
    in_turn = sorted(claims.holder.items(), key=lambda claim: claims.turn(claim[1]))
    calls = dict([(job, door) for door, job in in_turn if job in ready][:crews])
    deviates = any(jobs["start"][job] > 0 or jobs["door"][job] != door for job, door in calls.items())
    for job, door in calls.items():
        jobs["called"][job] = True
        jobs["door"][job] = door
        jobs["start"][job], jobs["end"][job] = draft.first_fit(job, door)
        draft.allowed[job] = False
        draft.allowed[job, door] = True
    return bool(calls), deviates


def _ready(draft: Draft) -> list[int]:
    """Return the uncalled jobs that could start now."""
    jobs = draft.jobs
    ready = (jobs["release"] == 0) & ~jobs["called"]
    if len(draft.links):
        other, lag, from_start = draft.links.T
        unmet = ~jobs["called"][other] | (np.where(from_start, 0, jobs["end"][other]) + lag > 0)
        ready[draft.link_owners()[unmet]] = False
    return list(np.flatnonzero(ready).tolist())


class _Claims:
    """Decides who gets each free door. At first that is the job planned there now, or the next expected truck."""

    def __init__(self, draft: Draft, free: list[int], ready: list[int], in_order_of_arrival: bool) -> None:
        jobs = draft.jobs
        self.draft, self.free, self.ready = draft, free, ready
        self.in_order_of_arrival = in_order_of_arrival
        self.door, self.start, self.patience, self.arrival, self.priority, self.urgency = (
            jobs[field].tolist() for field in ("door", "start", "patience", "arrival", "priority", "urgency")
        )
        self.demand, self.gap = draft.doors["demand"].tolist(), draft.doors["gap"].tolist()
        last_first = np.argsort(-jobs["start"], kind="stable").tolist()
        first = {self.door[job]: job for job in last_first}
        has_claim = (jobs["start"] == 0) | ~(jobs["on_site"] | jobs["overdue"])
        self.holder = {door: first[door] for door in free if door in first and has_claim[first[door]]}

    def turn(self, job: int) -> tuple[int, int]:
        return -self.priority[job], self.arrival[job]

    def favour_the_urgent(self) -> None:
        """Give free doors to much more urgent jobs, by the ratio rule of Smith (1956), if the goal sets an
        urgency.

        In a long queue this beats the plan's own choice, since the plan cannot see the trucks still to come.
        """
        if not any(self.urgency):
            return
        choices = self.draft.allowed.sum(axis=1).tolist()
        awaited = set(self.draft.links[:, 0].tolist())
        rivals = sorted(
            set(self.ready) - set(self.holder.values()), key=lambda job: (-self.urgency[job], job)
        )
        for door, own in sorted(self.holder.items(), key=lambda claim: self.urgency[claim[1]]):
            if self.start[own] > 0 or own in awaited:
                continue
            for rival in rivals:
                if self.urgency[rival] <= MORE_URGENT * self.urgency[own]:
                    break
                gains = self.door[rival] == door or self.start[rival] > REAL_GAIN
                if (
                    gains
                    and choices[rival] <= choices[own]
                    and self._fits(rival, door)
                    and not self._outranks(own, rival)
                ):
                    self.holder[door] = rival
                    rivals.remove(rival)
                    break

    def obey_the_rules(self) -> None:
        """Give each ready job a door that would otherwise stand idle, or else one whose holder it outranks."""
        # Whoever loses a door ranks lower than the winner, and so still has its turn in this loop.
        for job in sorted(self.ready, key=self.turn):
            if job in self.holder.values():
                continue
            is_patient = 0 < self.start[job] <= self.patience[job] and -self.arrival[job] <= STARVATION_LIMIT
            options = []
            for door in self.free:
                if self._fits(job, door):
                    other = self.holder.get(door)
                    needed = self.draft.first_fit(job, door)[1] + self.gap[door]
                    displaces = other is not None and needed > self._idle_before(other)
                    if self._outranks(job, other) if other is not None and displaces else not is_patient:
                        options.append((displaces, door != self.door[job], self.demand[door], door))
            if options:
                self.holder[min(options)[-1]] = job

    def _fits(self, job: int, door: int) -> bool:
        return bool(self.draft.allowed[job, door] and self.draft.first_fit(job, door)[0] == 0)

    def _idle_before(self, holder: int) -> int:
        return 0 if self.draft.jobs["on_site"][holder] else int(self.start[holder])

    def _outranks(self, job: int, other: int) -> bool:
        if self.priority[job] != self.priority[other]:
            return bool(self.priority[job] > self.priority[other])
        if self.in_order_of_arrival:
            return bool((self.arrival[job], job) < (self.arrival[other], other))
        return bool(self.arrival[job] + STARVATION_LIMIT < self.arrival[other])
