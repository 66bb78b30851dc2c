"""Sets a visit's times right when a tap was forgotten or came late.

A time that nobody recorded is marked, and takes the value of a recorded neighbour. So it lengthens no stay, and
makes no detention by itself.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from uuid import UUID

from yard import estimates
from yard.control import audit, leaving, lifecycle
from yard.lib import clock
from yard.lib.errors import BadInput, Refusal
from yard.lib.rows import write
from yard.lib.text import clean_optional_plate, clean_text
from yard.models import Event, Operation, Site, Visit
from yard.transaction import Change, changing

Status = Visit.Status

# Another machine's clock may be this far ahead. Its time then counts as now.
_CLOCK_SKEW = timedelta(minutes=5)
# A time that lies further before the recorded arrival is a slip of the month or the year.
_FARTHEST_BACK = timedelta(days=20)
_MARKS = {
    "started_at": "start_unrecorded",
    "finished_at": "finish_unrecorded",
    "closed_at": "closed_unrecorded",
}


@dataclass(frozen=True)
class Time:
    """One of a visit's times. ``key`` is its field's name, with the job's number behind it from the second on."""

    key: str
    label: str
    row: Visit | Operation
    field: str

    @property
    def stored(self) -> datetime | None:
        value: datetime | None = getattr(self.row, self.field)
        return value

    @property
    def recorded(self) -> datetime | None:
        return None if getattr(self.row, _MARKS.get(self.field, ""), False) else self.stored

    def record(self, moment: datetime) -> None:
        mark = {_MARKS[self.field]: False} if self.field in _MARKS else {}
        write(self.row, **{self.field: moment}, **mark)


def timeline(visit: Visit) -> list[Time]:
    """Return the visit's times in the order in which they happen, also those that are still to come."""
    times = [Time("arrived_at", "Arrival", visit, "arrived_at")]
    jobs = [one for one in visit.all_operations if one.started_at or not visit.is_tractor]
    for number, operation in enumerate(jobs, start=1):
        suffix = f"_{number}" if number > 1 else ""
        job = f" of job {number} ({operation.get_direction_display().lower()})"
        for field, label in (("started_at", "Start"), ("finished_at", "Finish")):
            times.append(
                Time(field + suffix, label + job * (len(visit.all_operations) > 1), operation, field)
            )
    return [*times, Time("closed_at", "Departure", visit, "closed_at")]


def check_out_anyway(
    site: Site,
    actor: str,
    visit_id: UUID,
    at: datetime | None = None,
    served: bool = False,
    reason: str = "",
    hauls: str | None = None,
) -> str:
    """End a visit in any state. Without ``at``, nobody knows when the truck left.

    ``served`` says that its work was done, though nobody pressed Start. ``hauls`` is as in ``leaving``. Returns
    what the guard would have been warned of.
    """
    reason = clean_text(reason, "reason", 200)
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        end_anyway(change, visit, at, served, reason, hauls and clean_optional_plate(hauls, "trailer_plate"))
    return visit.warning


def end_anyway(
    change: Change,
    visit: Visit,
    at: datetime | None,
    served: bool,
    reason: str = "",
    hauls: str | None = None,
    came_again: bool = False,
) -> None:
    lifecycle.require(visit, "let it leave")
    given = _checked(change, visit, {"closed_at": at}, field="at") if at else {}
    was = "here for a " * visit.is_tractor + visit.status_label.lower()
    if served or visit.status == Status.UNLOADING:
        lifecycle.catch_up(change, visit, visit.all_operations[-1] if served else visit.operation)
    note = f"Checked out anyway, while {was}" + ("" if at else ". Nobody recorded when it left")
    lifecycle.leave(change, visit, at or change.now, note, recorded=False)
    if reason:
        change.log(Event.Kind.EDITED, visit, f"Checked out anyway, because: {reason}")
    _store(visit, given)
    leaving.take_trailer(change, visit, hauls, "" if came_again else reason)


def correct_times(
    site: Site, actor: str, visit_id: UUID, reason: str, job: int | None = None, **times: datetime | None
) -> None:
    """Correct the times that are named by their keys. A time for a step that was never recorded takes that step.

    ``started_at`` and ``finished_at`` are those of ``job``. Without one, they are the first start and last finish.
    """
    reason = _reason(reason)
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        jobs = visit.all_operations
        if job is not None and not 1 <= job <= len(jobs):
            raise BadInput("job", f"The job must be 1 to {len(jobs)}.")
        last = job or max((number for number, one in enumerate(jobs, 1) if one.started_at), default=1)
        numbers = {"started_at": job or 1, "finished_at": last}
        given = {
            f"{name}_{numbers[name]}" if numbers.get(name, 1) > 1 else name: moment
            for name, moment in times.items()
            if moment
        }
        _correct(change, visit, given, reason)


def correct_timeline(
    site: Site, actor: str, visit_id: UUID, reason: str, times: Mapping[str, datetime]
) -> None:
    """Do as ``correct_times`` does, with the keys of ``timeline``."""
    reason = _reason(reason)
    with changing(site, actor) as change:
        _correct(change, change.visit(visit_id), times, reason)


def _reason(text: str) -> str:
    if reason := clean_text(text, "reason", 200):
        return reason
    raise BadInput("reason", "Say why the times are corrected.")


def _correct(change: Change, visit: Visit, times: Mapping[str, datetime], reason: str) -> None:
    if not times:
        raise BadInput("times", "Give at least one time to correct.")
    given = _checked(change, visit, times)
    changed = [time for time in timeline(visit) if given.get(time.key, time.recorded) != time.recorded]
    if not changed:
        return
    lines = [
        f"{time.label}: {_text(change.site, time.recorded)} → {_text(change.site, given[time.key])}"
        for time in changed
    ]
    change.outdate_summaries(visit.arrived_at)
    was_here = not visit.closed_at
    _take_missing_steps(change, visit, changed)
    _store(visit, given)
    if was_here and visit.closed_at:
        leaving.take_trailer(change, visit)
    write(visit, times_corrected=True)
    estimates.learn_soon(change.site)
    audit.log_lines(change, Event.Kind.TIMES_CORRECTED, visit, [*lines, f"Reason: {reason}"])


def _take_missing_steps(change: Change, visit: Visit, changed: list[Time]) -> None:
    new = [time for time in changed if time.stored is None]
    of_jobs = [(time.row, time.field) for time in new if isinstance(time.row, Operation)]
    leaves = any(time.field == "closed_at" for time in new)
    if of_jobs:
        if visit.status in (Status.CANCELLED, Status.TURNED_AWAY):
            raise Refusal(
                "wrong_status",
                f"{visit.plate} was {visit.status_label.lower()}. Undo that first, if it was served.",
            )
        operation, field = of_jobs[-1]
        if field == "finished_at" or leaves or visit.closed_at:
            lifecycle.catch_up(change, visit, operation)
        elif operation == visit.operation and visit.status == Status.CALLED:
            lifecycle.start(change, visit)
        else:
            raise Refusal(
                "no_door",
                f"{visit.plate} has no door for that job yet. Call it there first, or give its finish too.",
            )
    if leaves:
        if visit.status == Status.UNLOADING:
            lifecycle.catch_up(change, visit, visit.operation)
        lifecycle.leave(change, visit, change.now, "By a correction of its times")


def _checked(
    change: Change, visit: Visit, times: Mapping[str, datetime], field: str = ""
) -> dict[str, datetime]:
    """Return the times in UTC, or refuse one that is to come, long ago, or out of order."""
    line, given = timeline(visit), {}
    for key, moment in times.items():
        time = next((one for one in line if one.key == key), None)
        if time is None and visit.is_tractor:
            raise BadInput(
                "times", "A tractor has only an arrival and a departure. Its trailer has the work."
            )
        if time is None:
            raise BadInput("times", "This visit’s jobs have changed meanwhile. Look at its times again.")
        if moment > change.now + _CLOCK_SKEW:
            raise BadInput(field or key, f"{time.label}: {_text(change.site, moment)} is in the future.")
        if moment < visit.arrived_at - _FARTHEST_BACK:
            raise BadInput(
                field or key, f"{time.label}: that is more than {_FARTHEST_BACK.days} days before it came."
            )
        given[key] = min(moment.astimezone(UTC), change.now)
    known = [(time, value) for time in line if (value := given.get(time.key, time.recorded))]
    for (first, early), (second, late) in pairwise(known):
        # Pages give whole minutes and the API whole seconds, so a time may fall just short of the one before it.
        if (
            second.key in given
            and late < early
            and late.replace(second=0, microsecond=0) == early.replace(second=0, microsecond=0)
        ):
            given[second.key] = early
        elif late < early and {first.key, second.key} & set(given):
            raise BadInput(
                field or (second.key if second.key in given else first.key),
                f"The {second.label.lower()}, {_text(change.site, late)}, would be before the "
                f"{first.label.lower()}, {_text(change.site, early)}. Correct both times together.",
            )
    return given


def _store(visit: Visit, given: Mapping[str, datetime]) -> None:
    """Record the given times, and move the unrecorded ones and the calls to where they fit."""
    line, latest = timeline(visit), given.get("arrived_at", visit.arrived_at)
    unseen = [one for one in visit.all_operations if one.finish_unrecorded]
    for time in line:
        if time.key in given:
            time.record(max(given[time.key], latest))
        latest = time.recorded or latest
        if time.stored and not time.recorded:
            write(time.row, **{time.field: latest})
    ready = visit.arrived_at
    for operation in visit.all_operations:
        if operation.start_unrecorded and operation.finished_at:
            write(operation, started_at=operation.finished_at)
        if operation in unseen and not (operation.finish_unrecorded or lifecycle.is_split(visit, operation)):
            write(operation, partial=False)  # its length is known now
        if operation.called_at:
            called = max(operation.called_at, ready)
            write(operation, called_at=min(called, operation.started_at or called))
        ready = operation.finished_at or ready


def _text(site: Site, moment: datetime | None) -> str:
    return clock.date_and_clock_text(site, moment) if moment else "not recorded"
