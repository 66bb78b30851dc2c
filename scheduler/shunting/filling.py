"""Fills the gaps that trucks and bookings leave at the doors with trailers."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from scheduler import live
from scheduler.shunting.driving import distance
from scheduler.shunting.due import Need
from scheduler.shunting.occupation import Occupation
from scheduler.shunting.state import Span, Stay
from scheduler.shunting.timeline import Capacity, Spans

# A move is opened if a shunter will get to it within this time.
SOON = 30 * 60
# An open move stays until it would hold up a booked truck by more than this.
GRACE = 15 * 60
HORIZON = 7 * 24 * 3600
# However many walk-ins are expected, trailers may have this share of the doors.
_LEAST_SHARE = 0.25


class Filling:
    """The trailers' stays at the doors, as they are added one by one.

    Attributes:
        stays: All of them, with the occupation's first.
        brings: Those whose move to the door can be made now.
    """

    def __init__(self, yard: live.Yard, slots: Iterable[live.Slot], occupation: Occupation) -> None:
        self.now, self.lot, self.hours = yard.now, occupation.lot, occupation.hours
        self.shunters, self.move = occupation.shunters, occupation.lot.move_time
        self.scarce = {door.number for door in yard.doors if door.scarce}
        self.crews = Capacity([(one.start, one.end, one.count) for one in yard.crews])
        self.doors = Capacity(_doors_for_trailers(yard))
        self.stays: list[Stay] = []
        self.brings: list[Stay] = []
        # When each door's last trailer has gone.
        self.free = dict.fromkeys(self.hours, self.now)
        running = {slot.job for slot in yard.running}
        taken = defaultdict(list)
        for slot in slots:
            taken[slot.door].append(
                (self.now if slot.job in running else slot.start, slot.end + yard.pull_off)
            )
            self.crews.use(slot.start, slot.end)
        self.trucks = {door: Spans(taken[door]) for door in self.hours}
        for stay in occupation.stays:
            self._add(stay, self.now)

    def add_due(self, need: Need, slot: live.Slot, is_called: bool) -> Stay:
        """Add a trailer in the slot that the live planner gave it."""
        bring, work = (slot.start, slot.start + self.move), {}
        start = bring[1]
        for job in need.jobs:
            work[job.id] = _, start = start, self.hours[slot.door].end_of(start, job.duration)
        stay = Stay(need.trailer, slot.door, bring, work, (slot.end - self.move, slot.end), slot.end)
        self.shunters.use(*bring)
        self.shunters.use(slot.end - self.move, slot.end)
        self.doors.use(slot.start, slot.end)
        self.stays.append(stay)
        self.brings += [stay] * is_called
        return stay

    def keep(self, need: Need, door: int) -> Stay | None:
        """Add a trailer whose move to a door is open already, unless that move now stands in a truck's way."""
        start = self.now + self.move
        if door not in need.doors or not self._is_empty(door) or self.crews.first_free(start) > start + GRACE:
            return None
        work = self.hours[door].in_turn(start, need.jobs)
        first, last = work[need.jobs[0].id][0], work[need.jobs[-1].id][1]
        if first > start + 2 * SOON or last + self.move > self.trucks[door].next(self.now)[0] + GRACE:
            return None
        return self._bring_now(self._stay(need, door, self.shunters.first_free(self.now, self.move)))

    def empty_doors(self) -> set[int]:
        return set(filter(self._is_empty, self.hours))

    def can_bring_more(self) -> bool:
        soon = self.shunters.first_free(self.now, self.move) <= self.now + SOON
        return soon and self.doors.first_free(self.now) == self.now

    def bring(self, need: Need, doors: Iterable[int]) -> Stay | None:
        """Add a trailer at the nearest of these empty doors that has room for it now, if any has."""
        begin = self.shunters.first_free(self.now, self.move)

        def preference(door: int) -> tuple[bool, float]:
            return door in self.scarce, distance(need.trailer.at, self.lot.doors[door])

        for door in sorted(doors, key=preference):
            if begin + need.duration + 2 * self.move > self.trucks[door].next(self.now)[0]:
                continue
            stay = self._stay(need, door, begin)
            start, end = _work_span(stay)
            earliest = self.now + self.move
            if start > begin + self.move + SOON or stay.until > self.trucks[door].next(self.now)[0]:
                continue
            if self.crews.first_free(earliest, end - earliest) == earliest:
                return self._bring_now(stay)
        return None

    def foresee(self, queue: list[Need], wanted: Iterable[int]) -> None:
        """Add the rest. Each door in turn, as it comes free, takes the first trailer that fits before its next truck.

        The ``wanted`` doors are left to the waiting trucks for a while.
        """
        free = self.free | {door: max(self.free[door], self.now + SOON) for door in wanted}
        doors = [(since, door in self.scarce, door) for door, since in free.items()]
        heapq.heapify(doors)
        clock, unused = self.now, list[tuple[int, bool, int]]()
        while queue and doors and clock < self.now + HORIZON:
            since, is_scarce, door = heapq.heappop(doors)
            clock = self._next_turn(max(clock, since))
            again = self._next_gap(door, clock)
            if again == clock:
                needs, stays = len(queue), len(self.stays)
                again, clock = self._fill_gap(queue, door, clock)
                # The trailer has a job left for another door, which may be one that had nothing to do.
                while unused and len(self.stays) > stays and len(queue) == needs:
                    heapq.heappush(doors, unused.pop())
            if again < self.now + HORIZON:
                heapq.heappush(doors, (again, is_scarce, door))
            else:
                unused.append((clock, is_scarce, door))

    def _fill_gap(self, queue: list[Need], door: int, begin: int) -> tuple[int, int]:
        """Bring a trailer at ``begin`` if one fits. Returns when to look at this door again, and at any door."""
        truck, block = self.trucks[door].next(begin), self.hours[door].blocked.next(begin)
        room, open_for = truck[0] - begin - 2 * self.move, block[0] - begin - self.move
        again = min(truck, block)[1]
        for index, need in enumerate(queue):
            if need.duration > room or door not in need.doors or need.jobs[0].duration > open_for:
                continue
            if need.ready > begin:
                again = min(again, need.ready)
                continue
            stay = self._stay(need, door, begin)
            start, end = _work_span(stay)
            if stay.until > truck[0] or start > block[0]:
                room = need.duration - 1
                continue
            if (crew_at := self.crews.first_free(start, end - start)) > start:
                return begin + crew_at - start, begin + min(crew_at - start, SOON)
            self._book(stay, begin)
            queue[index : index + 1] = [Need.of(need.trailer, need.later, stay.until)] if need.later else []
            return stay.until, begin
        return again, begin

    def _next_turn(self, moment: int) -> int:
        """Return the first time from ``moment`` on with a free shunter, and a door that walk-ins can spare."""
        while (later := self.doors.first_free(self.shunters.first_free(moment, self.move))) > moment:
            moment = later
        return moment

    def _next_gap(self, door: int, moment: int) -> int:
        """Return ``moment`` if a trailer could be brought to the door then, and else a later time to try."""
        for start, end in (self.trucks[door].next(moment), self.hours[door].blocked.next(moment)):
            if start <= moment:
                return end
        start, end = self.hours[door].shut.next(moment + self.move)
        return end - self.move if start <= moment + self.move else moment

    def _is_empty(self, door: int) -> bool:
        obstacles = self.trucks[door], self.hours[door].blocked
        return self.free[door] <= self.now and all(one.next(self.now)[0] > self.now for one in obstacles)

    def _stay(self, need: Need, door: int, begin: int) -> Stay:
        work = self.hours[door].in_turn(begin + self.move, need.jobs)
        pulled = self.shunters.first_free(work[need.jobs[-1].id][1], self.move)
        until = pulled + self.move
        return Stay(need.trailer, door, (begin, begin + self.move), work, (pulled, until), until)

    def _bring_now(self, stay: Stay) -> Stay:
        self._book(stay, self.now)
        self.brings.append(stay)
        return stay

    def _book(self, stay: Stay, since: int) -> None:
        for move in filter(None, (stay.bring, stay.pull)):
            self.shunters.use(*move)
        self._add(stay, since)

    def _add(self, stay: Stay, since: int) -> None:
        self.stays.append(stay)
        self.doors.use(since, stay.until)
        for span in stay.work.values():
            self.crews.use(*span)
        if stay.door in self.free:
            self.free[stay.door] = max(self.free[stay.door], stay.until)


def _work_span(stay: Stay) -> Span:
    spans = list(stay.work.values())
    return spans[0][0], spans[-1][1]


def _doors_for_trailers(yard: live.Yard) -> Sequence[tuple[int, int, int]]:
    """Return how many doors trailers may hold at which times, given the doors that the usual walk-ins keep busy."""
    count = len(yard.doors)
    limits = []
    for usual in yard.walk_ins:
        busy = math.ceil(usual.trucks * usual.duration / (usual.end - usual.start) - 0.1)
        limits.append((usual.start, usual.end, max(count - busy, math.ceil(_LEAST_SHARE * count))))
    return limits
