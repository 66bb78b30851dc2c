"""Checks and corrects a trailer's times."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from yard.lib import clock
from yard.lib.errors import BadInput
from yard.models import Trailer, TrailerJob
from yard.transaction import Change

# Another machine's clock may be this far ahead. Its time then counts as now.
_CLOCK_SKEW = timedelta(minutes=5)
# Trailers that serve as storage stand for years. Anything older is a slip.
_FARTHEST_BACK = timedelta(days=3660)


class Time(NamedTuple):
    """One of a trailer's times. ``key`` is its field's name, with the job's number behind it from the second on."""

    key: str
    label: str
    row: Trailer | TrailerJob
    field: str

    @property
    def stored(self) -> datetime | None:
        value: datetime | None = getattr(self.row, self.field)
        return value

    @property
    def recorded(self) -> datetime | None:
        if isinstance(self.row, TrailerJob):
            return None if self.row.unrecorded else self.stored
        return None if self.field == "left_at" and self.row.left_unrecorded else self.stored


def timeline(trailer: Trailer) -> list[Time]:
    """Return the trailer's times in the order in which they happen, also those that are still to come."""
    times, jobs = [Time("arrived_at", "Arrival", trailer, "arrived_at")], trailer.all_jobs
    for number, job in enumerate(jobs, start=1):
        suffix = f"_{number}" if number > 1 else ""
        which = f" of job {number} ({job.get_direction_display().lower()})" if len(jobs) > 1 else ""
        for field, label in (("started_at", "Start"), ("finished_at", "Finish")):
            times.append(Time(field + suffix, label + which, job, field))
    return [*times, Time("left_at", "Departure", trailer, "left_at")]


def text(change: Change, moment: datetime | None) -> str:
    return clock.date_and_clock_text(change.site, moment) if moment else "not recorded"


def past(change: Change, moment: datetime, field: str) -> datetime:
    """Return the time in UTC, or refuse one that is to come or very long ago."""
    if moment > change.now + _CLOCK_SKEW:
        raise BadInput(field, "That time is in the future.")
    if moment < change.now - _FARTHEST_BACK:
        raise BadInput(field, "That time is more than ten years ago.")
    return min(moment.astimezone(UTC), change.now)


def _just_short(moment: datetime, of: datetime) -> bool:
    """Pages give whole minutes and the API whole seconds, so a time may fall just short of the one before it."""
    return moment >= of.replace(second=0, microsecond=0)


def not_before(change: Change, moment: datetime, earliest: datetime, field: str) -> datetime:
    moment = past(change, moment, field)
    if not _just_short(moment, earliest):
        raise BadInput(
            field, f"The trailer was still here at {text(change, earliest)}. Correct its other times first."
        )
    return max(moment, earliest)


def in_order(change: Change, trailer: Trailer, times: Mapping[str, datetime]) -> dict[str, datetime]:
    """Return the times by their keys in ``timeline``, or refuse one that does not fit among the others."""
    line = timeline(trailer)
    if unknown := sorted(set(times) - {time.key for time in line}):
        raise BadInput(unknown[0], "This trailer has no such job. Look at its times again.")
    given = {key: past(change, moment, key) for key, moment in times.items()}
    for first, second in pairwise(time for time in line if given.get(time.key, time.recorded)):
        early, late = (given.get(time.key) or time.recorded or change.now for time in (first, second))
        if late >= early:
            continue
        if second.key in given and _just_short(late, early):
            given[second.key] = early
        else:
            raise BadInput(
                second.key if second.key in given else first.key,
                f"The {second.label.lower()}, {text(change, late)}, would be before the "
                f"{first.label.lower()}, {text(change, early)}. Correct both times together.",
            )
    return given
