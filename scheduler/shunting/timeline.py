"""When a door has room for a trailer, and when a shunter or a crew is free."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Sequence
from operator import itemgetter

from scheduler import live
from scheduler.shunting.state import Span, Work

NEVER = 2**60
_END = itemgetter(1)


class Spans:
    """Spans of time, merged and in order."""

    def __init__(self, spans: Iterable[Span]) -> None:
        self._spans: list[Span] = []
        for start, end in sorted(spans):
            if self._spans and start <= self._spans[-1][1]:
                start, earlier_end = self._spans.pop()
                end = max(end, earlier_end)
            self._spans.append((start, end))
        self._spans.append((NEVER, NEVER + 1))

    def next(self, moment: int) -> Span:
        """Return the span that holds the moment, or else the first after it."""
        return self._spans[bisect_right(self._spans, moment, key=_END)]

    def length(self, start: int, end: int) -> int:
        """Return how much of the time from ``start`` to ``end`` the spans cover."""
        total = 0
        while (span := self.next(start))[0] < end:
            total += min(span[1], end) - max(span[0], start)
            start = span[1]
        return total


class Hours:
    """A door's hours, with the live planner's meaning of blocked times, breaks and overtime."""

    def __init__(self, door: live.Door) -> None:
        self.blocked, self._breaks = Spans(door.blocked), Spans(door.breaks)
        self.shut = Spans((*door.blocked, *door.breaks, *door.overtime))

    def end_of(self, start: int, duration: int) -> int:
        """Return when work ends that pauses for the breaks."""
        end = start + duration
        while (pause := self._breaks.next(start))[0] < end:
            end += pause[1] - max(pause[0], start)
            start = pause[1]
        return end

    def fit(self, start: int, duration: int) -> Span:
        """Return the first start from ``start`` on that the hours allow, and the work's end."""
        while True:
            if (shut := self.shut.next(start))[0] <= start:
                start = shut[1]
            end, block = self.end_of(start, duration), self.blocked.next(start)
            if end <= block[0]:
                return start, end
            start = block[1]

    def in_turn(self, start: int, jobs: Iterable[Work]) -> dict[str, Span]:
        """Time jobs one after the other."""
        times = {}
        for job in jobs:
            times[job.id] = _, start = self.fit(start, job.duration)
        return times


class Capacity:
    """Something of which only so many can be in use at once. Outside the (start, end, count) limits, any number can."""

    def __init__(self, limits: Sequence[tuple[int, int, int]]) -> None:
        self._limits = [*sorted(limits), (NEVER, NEVER + 1, 0)]
        self._starts: list[int] = []
        self._ends: list[int] = []

    def use(self, start: int, end: int) -> None:
        insort(self._starts, start)
        insort(self._ends, end)

    def in_use(self, moment: int) -> int:
        return bisect_right(self._starts, moment) - bisect_right(self._ends, moment)

    def first_free(self, start: int, length: int = 1) -> int:
        """Return the first time from ``start`` on at which one more can be used, and holds up no later use."""
        starts = self._starts if len(self._limits) > 1 else []
        while True:
            later = starts[bisect_right(starts, start) : bisect_left(starts, start + length)]
            for moment in (*reversed(later), start):
                since, until, count = self._limits[bisect_right(self._limits, moment, key=_END)]
                if since <= moment and self.in_use(moment) >= count:
                    ended = bisect_right(self._ends, moment)
                    start = min([until, *self._ends[ended : ended + 1]])
                    break
            else:
                return start

    def take(self, earliest: int, length: int) -> Span:
        start = self.first_free(earliest, length)
        self.use(start, start + length)
        return start, start + length
