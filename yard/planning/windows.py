"""Keeps the window in which each truck is expected to start. It moves in steps, so that no phone flickers."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from scheduler import live
from yard.lib import clock
from yard.models import Operation
from yard.state import YardState

# A window widens at once. An end moves in only by this much or more, or it would swing with each plan.
NARROWS_BY = timedelta(minutes=10)
_LEAST_PLAIN_WIDTH = 30 * 60

Span = tuple[datetime, datetime]
# The earliest and the latest start, in the planner's seconds.
Window = tuple[int, int]


def follow(operation: Operation, now: datetime, windows: Mapping[str, Window]) -> None:
    """Bring the operation's window in line with its planned start, and with the planner's window if there is one."""
    start, window = operation.planned_start, windows.get(str(operation.pk))
    if operation.started_at:
        return
    if start is None:
        operation.earliest_start = operation.latest_start = None
        return
    held = _holding(operation, start)
    earliest, latest = held or _around(start, window or _plain(start, now))
    if held and window:
        first, last = _around(start, window)
        if first < earliest or first >= earliest + NARROWS_BY:
            earliest = first
        if last > latest or last <= latest - NARROWS_BY:
            latest = last
    operation.earliest_start, operation.latest_start = earliest, latest


def outgrown(state: YardState, decisions: live.Decisions) -> list[str]:
    """Return the jobs that have no window yet, or whose slot has left it."""
    starts = {slot.job: slot.start for slot in decisions.slots}
    planned = ((one, starts.get(str(one.pk))) for _, one in state.open_operations() if not one.holds_door)
    return [str(one.pk) for one, start in planned if start and not _holding(one, clock.from_seconds(start))]


def _holding(operation: Operation, start: datetime) -> Span | None:
    """Return the operation's window, if the start is in it."""
    earliest, latest = operation.earliest_start, operation.latest_start
    return (earliest, latest) if earliest and latest and earliest <= start <= latest else None


def _plain(start: datetime, now: datetime) -> Window:
    """Return a window that needs no planner: half an hour wide, and wider the longer the wait."""
    seconds, wait = int(start.timestamp()), max(int((start - now).total_seconds()), 0)
    return seconds - wait // 4, seconds + _LEAST_PLAIN_WIDTH + wait // 2


def _around(start: datetime, window: Window) -> Span:
    """Return the window in whole minutes, and with the planned start in it."""
    seconds = int(start.timestamp())
    earliest, latest = min(window[0], seconds), max(window[1], seconds)
    return clock.from_seconds(earliest - earliest % 60), clock.from_seconds(latest + -latest % 60)
