"""Adds up each day's figures, for the whole site, each door and each carrier. Lengths are in seconds.

A visit counts on the day of its arrival, and an appointment on the day that it was due. Only door use
follows the clock across midnight.
"""

from collections import Counter, defaultdict
from datetime import date, datetime, timedelta
from itertools import product
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Q, QuerySet

from yard import hours, timetable
from yard.interpreter import detention, trailer_sums
from yard.lib import background, clock
from yard.models import DailySummary, Mode, Operation, Site, Visit
from yard.models.appointments import NO_SHOW_AFTER, Appointment, punctuality
from yard.transaction import locked

# Keyed by "all", "door:NUMBER", "carrier:ID" or "shunter:NAME".
Sums = dict[str, Counter[str]]

_DAYS_A_RUN = 60
# Bounds the search for work that reaches into a day.
_LONGEST_WORK = timedelta(days=7)


def days_between(first: date, last: date) -> list[date]:
    return [first + timedelta(days=step) for step in range((last - first).days + 1)]


def of_days(site: Site, first: date, last: date) -> dict[date, Sums]:
    """Return each day's sums: the stored ones where they exist, and else freshly computed ones."""
    now, since = clock.now(site), _first_day(site)
    today = clock.local_date(site, now)
    ready = site.summaries.filter(day__range=(first, min(last, _last_settled_day(site))), sums__isnull=False)
    stored: dict[date, Any] = dict(ready.values_list("day", "sums"))
    return {
        day: stored[day] if day in stored else summarise(site, day, now) if since <= day <= today else {}
        for day in days_between(first, last)
    }


def _last_settled_day(site: Site) -> date:
    """Return the last day on which no appointment can still turn into a no-show."""
    return clock.local_date(site, clock.now(site) - NO_SHOW_AFTER) - timedelta(days=1)


def store_missing(site: Site) -> None:
    """Summarise past days, newest first, so that reports open at once."""
    last = _last_settled_day(site)
    # These were made while the clock was ahead.
    if (early := site.summaries.filter(day__gt=last)).exists():
        with locked(site):
            early.delete()
    stored = set(site.summaries.filter(sums__isnull=False).values_list("day", flat=True))
    missing = [day for day in days_between(_first_day(site), last) if day not in stored]
    for day in background.paced(missing[::-1][:_DAYS_A_RUN]):
        _store(site, day)


def _store(site: Site, day: date) -> None:
    """Compute and store a day's sums, outside the lock.

    A change to the day meanwhile deletes its empty row, and then nothing is stored.
    """
    with locked(site) as current:
        row, _ = DailySummary.objects.get_or_create(site=current, day=day)
    sums = summarise(current, day, clock.now(current))
    with locked(site):
        DailySummary.objects.filter(pk=row.pk).update(sums=sums)


def _first_day(site: Site) -> date:
    moments = (
        site.visits.order_by("arrived_at").values_list("arrived_at", flat=True).first(),
        site.appointments.order_by("start").values_list("start", flat=True).first(),
        *(trailer_sums.first_moments(site) if site.drops_trailers else ()),
        clock.now(site),
    )
    return clock.local_date(site, min(moment for moment in moments if moment))


def summarise(site: Site, day: date, now: datetime) -> Sums:
    start, end = clock.day_span(site, day)
    sums: Sums = defaultdict(Counter)
    _add_visits(sums, site, start, end)
    _add_promises(sums, site, start, end)
    _add_no_shows(sums, site, start, end, now)
    _add_door_use(sums, site, start, min(end, now))
    if site.drops_trailers:
        trailer_sums.add(sums, site, start, end)
    return dict(sums)


class _Work(NamedTuple):
    door: int
    started: datetime
    finished: datetime
    stopped: bool
    start_unrecorded: bool
    finish_unrecorded: bool


def _served(arrived: datetime, operations: list[_Work]) -> dict[str, int]:
    """Return a served truck's sums. A length that rests on a time that nobody recorded counts as unknown."""
    at_door = sum((one.finished - one.started).total_seconds() for one in operations)
    wait = (operations[-1].finished - arrived).total_seconds() - at_door
    missing = [mark for one in operations for mark in (one.start_unrecorded, one.finish_unrecorded)]
    return (
        {"served": 1}
        | ({"wait_unknown": 1} if any(missing[:-1]) else {"wait": round(wait)})
        | ({"at_door_unknown": 1} if any(missing) else {"at_door": round(at_door)})
    )


def _add_visits(sums: Sums, site: Site, start: datetime, end: datetime) -> None:
    arrivals = site.visits.filter(arrived_at__gte=start, arrived_at__lt=end)
    work: dict[UUID, list[_Work]] = defaultdict(list)
    # Not through the site, or SQLite reads all of the site's operations for each day.
    finished = Operation.objects.filter(visit__in=arrivals).exclude(finished_at=None)
    columns = (
        "door__number",
        "started_at",
        "finished_at",
        "stopped",
        "start_unrecorded",
        "finish_unrecorded",
    )
    for visit_id, *operation in finished.values_list("visit", *columns):
        work[visit_id].append(_Work(*operation))

    fields = ("id", "status", "arrived_at", "closed_at", "closed_unrecorded", "carrier", "appointment__start")
    for visit_id, status, arrived, closed, unseen, carrier, due, mode in arrivals.values_list(
        *fields, "mode"
    ):
        facts = {"arrived": 1, punctuality(due, arrived, arrived).value if due else "walk_in": 1}
        operations = work[visit_id]
        if mode != Mode.LIVE and status in (Visit.Status.DONE, Visit.Status.DEPARTED):
            facts["tractors"] = 1
        elif any(one.stopped for one in operations):
            facts["stopped"] = 1
        elif status in (Visit.Status.DONE, Visit.Status.DEPARTED) and operations:
            facts |= _served(arrived, operations)
        elif closed:
            facts["unserved"] = 1
        if left := detention.counted_until(status, closed, mode):
            seconds = detention.work_out(site, arrived, due, left).seconds
            facts |= {"departed": 1, "detention": seconds, "detained": seconds > 0}
            facts |= {"stay_unknown": 1} if unseen else {"stay": round((left - arrived).total_seconds())}
        if unseen or any(one.start_unrecorded or one.finish_unrecorded for one in operations):
            facts["unrecorded"] = 1
        door = f"door:{operations[-1].door}" if operations else "door:None"
        for key in ("all", f"carrier:{carrier}", door):
            group = sums[key]
            for name, value in facts.items():
                group[name] += value


def _add_promises(sums: Sums, site: Site, start: datetime, end: datetime) -> None:
    """Count the tickets that promised a door and a window to a truck that has started, and those that held."""
    arrivals = site.visits.filter(arrived_at__gte=start, arrived_at__lt=end)
    first_jobs = Operation.objects.filter(visit__in=arrivals, sequence=1, start_unrecorded=False)
    first_jobs = first_jobs.exclude(started_at=None).order_by()
    promise = (f"visit__ticket__{name}" for name in ("door_number", "earliest_start", "latest_start"))
    for carrier, door, started, promised, earliest, latest in first_jobs.values_list(
        "visit__carrier", "door__number", "started_at", *promise
    ):
        if promised and earliest and latest:
            # A ticket names whole minutes, so 10:10:40 is still 10:10.
            in_window = earliest <= started < latest + timedelta(minutes=1)
            for key in ("all", f"carrier:{carrier}", f"door:{door}"):
                sums[key].update(promised=1, door_held=int(door == promised), window_held=int(in_window))


def _add_no_shows(sums: Sums, site: Site, start: datetime, end: datetime, now: datetime) -> None:
    absent = site.appointments.filter(
        cancelled=False, requested=False, visit=None, start__gte=start, start__lt=end
    )
    for carrier in absent.filter(start__lt=now - NO_SHOW_AFTER).values_list("carrier", flat=True):
        for key in ("all", f"carrier:{carrier}", "door:None"):
            sums[key][Appointment.State.NO_SHOW.value] += 1


def _add_door_use(sums: Sums, site: Site, start: datetime, end: datetime) -> None:
    busy = defaultdict(list)
    kinds: list[QuerySet[Any]] = [site.operations.all()]
    kinds += [site.trailer_jobs.filter(unrecorded=False)] if site.drops_trailers else []
    finished = Q(finished_at__gt=start, finished_at__lt=end + _LONGEST_WORK)
    for jobs, when in product(kinds, (finished, Q(finished_at=None))):
        rows = jobs.filter(when, started_at__lt=end).order_by()
        for door_id, started, ended in rows.values_list("door", "started_at", "finished_at"):
            busy[door_id].append((max(started, start), min(ended or end, end)))

    doors = [door for door in site.doors.all() if not door.retired or door.pk in busy]
    timetables = timetable.of_doors(site, doors, start, end)
    for door in doors:
        working = hours.without(busy[door.pk], timetables[door.pk].breaks)
        used = _total(working)
        # Work outside the opening hours counts as open time too, so that use never passes 100%.
        shut = _total(hours.merge(timetables[door.pk].shut + working)) - used
        for key in ("all", f"door:{door.number}"):
            sums[key].update(busy=round(used), open=round((end - start).total_seconds() - shut))


def _total(spans: list[hours.Span]) -> float:
    return hours.length(spans).total_seconds()
