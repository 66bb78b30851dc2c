"""Works out how long each door is held by a trailer that stands at it, or that is on its way there for certain."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

from scheduler import live
from scheduler.shunting.state import Lot, Span, Stay, Trailer
from scheduler.shunting.timeline import NEVER, Capacity, Hours

# A trailer leaves a door at which its work cannot start until this much later than at another.
_STRANDED = 2 * 3600
# A door whose trailer has no place to go to is counted as held for this long.
_YARD_FULL = 2 * 3600
# A tractor has this long to take its trailer from the door, before a shunter pulls it.
_FETCH_WITHIN = 30 * 60
_OVERRUN = 5 * 60


class Occupation:
    """The part of the trailers' plan that is settled before any truck is planned.

    Attributes:
        stays: Those of the trailers that are at a door, or have a fixed move to one.
        pulls: Those of the stays whose trailer should be pulled now, and has a place to go to.
        ready: When each trailer with a fixed move will be at its end.
        shunters: The shunters' time, less what all this takes.
    """

    def __init__(self, yard: live.Yard, lot: Lot) -> None:
        self.now, self.lot = yard.now, lot
        shared = {hours: Hours(live.Door(0, *hours)) for hours in set(map(_hours_of, yard.doors))}
        self.hours = {door.number: shared[_hours_of(door)] for door in yard.doors}
        self.shunters = Capacity([(-NEVER, NEVER, lot.shunters)])
        self.stays: list[Stay] = []
        self.pulls: list[Stay] = []
        self.ready: dict[str, int] = {}
        fixed = self._time_fixed_moves()
        for trailer in lot.trailers:
            move = fixed.get(trailer.id)
            if isinstance(trailer.spot, int):
                work = {} if move and trailer.started_at is None else self._work_at(trailer, trailer.spot)
                until = max(self.now, _last_end(work), move[1] if move else 0)
                self.stays.append(Stay(trailer, trailer.spot, None, work, move, until))
            if move and trailer.move and isinstance(door := trailer.move.to, int):
                work = self._work_at(trailer, door, move[1])
                self.stays.append(Stay(trailer, door, move, work, None, max(move[1], _last_end(work))))
        self._time_pulls()

    def block(self, yard: live.Yard) -> live.Yard:
        """Return the yard with these doors blocked until they are free."""
        return with_blocks(yard, ((stay.door, (self.now, stay.until)) for stay in self.stays))

    def _time_fixed_moves(self) -> dict[str, Span]:
        moves = [(one.id, one.move) for one in self.lot.trailers if one.move and one.move.is_fixed]
        times = {}
        for trailer, move in sorted(moves, key=lambda pair: pair[1].taken_at is None):
            if move.taken_at is None:
                times[trailer] = self.shunters.take(self._expected(move.opened_at), self.lot.move_time)
            else:
                start = min(move.taken_at, self.now)
                times[trailer] = start, max(start + self.lot.move_time, _next_minute(self.now))
                self.shunters.use(*times[trailer])
            self.ready[trailer] = times[trailer][1]
        return times

    def _expected(self, opened_at: int) -> int:
        """Return when a shunter may take an open move. The longer nobody has, the longer it will still take."""
        return self.now + max(0, self.now - opened_at - 2 * self.lot.move_time)

    def _work_at(self, trailer: Trailer, door: int, arrives: int = 0) -> dict[str, Span]:
        """Time the jobs that the trailer will have done before it leaves this door."""
        hours, jobs, start = self.hours.get(door), trailer.work, max(self.now, arrives)
        times = {}
        if jobs and trailer.started_at is not None:
            if arrives:
                return {}
            begun = min(trailer.started_at, self.now)
            start = hours.end_of(begun, jobs[0].duration) if hours else begun + jobs[0].duration
            if start <= self.now:
                start += ((self.now - start) // _OVERRUN + 1) * _OVERRUN
            times[jobs[0].id], jobs = (begun, start), jobs[1:]
        if hours is None or trailer.on_hold:
            return times
        for job in takewhile(lambda job: door in job.doors, jobs):
            span = hours.fit(start, job.duration)
            elsewhere = (self.hours[other].fit(start, job.duration)[0] for other in job.doors)
            if span[0] > start + _STRANDED and span[0] > min(elsewhere) + _STRANDED:
                break
            times[job.id] = _, start = span
        return times

    def _time_pulls(self) -> None:
        places, length = len(self.lot.free_places), self.lot.move_time
        for stay in sorted(self.stays, key=lambda stay: stay.until):
            trailer, move = stay.trailer, stay.trailer.move
            if stay.pull:
                continue
            earliest, is_done = max(stay.until, trailer.rests_until or 0), not (stay.work or stay.bring)
            if is_done and self._is_being_fetched(trailer):
                stay.until = self.now + length
                continue
            if is_done and earliest <= self.now:
                places -= not (move and isinstance(move.to, str))
                if places >= 0 or (move and isinstance(move.to, str)):
                    self.pulls.append(stay)
                    earliest = self._expected(move.opened_at) if move else self.now
                else:
                    earliest = self.now + _YARD_FULL
            stay.pull = self.shunters.take(earliest, length)
            stay.until = stay.pull[1]

    def _is_being_fetched(self, trailer: Trailer) -> bool:
        since = trailer.awaited_since
        return (
            since is not None and not (trailer.work or trailer.on_hold) and self.now < since + _FETCH_WITHIN
        )


def with_blocks(yard: live.Yard, blocks: Iterable[tuple[int, Span]]) -> live.Yard:
    """Add (door, span) blocks to a yard. They end on whole minutes, so that the plan does not creep with the clock."""
    more = defaultdict(list)
    for number, (start, end) in blocks:
        more[number].append((start, _next_minute(end - 1)))
    doors = (
        replace(door, blocked=tuple(sorted((*door.blocked, *more[door.number]))))
        if door.number in more
        else door
        for door in yard.doors
    )
    return replace(yard, doors=tuple(doors))


def _hours_of(door: live.Door) -> tuple[tuple[Span, ...], tuple[Span, ...], tuple[Span, ...]]:
    return door.blocked, door.breaks, door.overtime


def _next_minute(moment: int) -> int:
    return (moment // 60 + 1) * 60


def _last_end(work: dict[str, Span]) -> int:
    return max((end for _, end in work.values()), default=0)
