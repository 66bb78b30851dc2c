"""Reads what came to a site in its last weeks, and when the site learned of each truck."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db.models import Min

from yard.appointments.waits import queueing
from yard.appointments.waits.layout import Layout
from yard.appointments.waits.queueing import FIRST_MINUTE, Habits, PastDay, PastTruck, Truck
from yard.lib import clock

DAYS = 35
LEAST_DAYS, LEAST_TRUCKS = 5, 50
_SAME_WEEKDAYS, _SIMILAR_DAYS = 3, 2
_JOB = (
    "pk",
    "sequence",
    "direction",
    "minutes",
    "called_at",
    "started_at",
    "finished_at",
    "visit__arrived_at",
    "visit__appointment",
    "visit__appointment__start",
    "visit__load_type__equipment",
)


@dataclass(frozen=True)
class History:
    """The days on which trucks were served, and what they teach. Both are empty if there are too few."""

    days: dict[date, PastDay]
    habits: Habits | None

    @classmethod
    def of(cls, days: dict[date, PastDay]) -> "History":
        """Learn from the days, which are in order."""
        dates, unlearned = list(days), cls(days, None)
        return cls(days, queueing.learn(list(days.values()), lambda index: unlearned.like(dates[index])))

    def like(self, day: date) -> list[PastDay]:
        """Return the other days of the same weekday or, with too few, the other workdays or weekend days."""
        others = {one: past for one, past in self.days.items() if one != day}
        same = [past for one, past in others.items() if one.weekday() == day.weekday()]
        if len(same) >= _SAME_WEEKDAYS:
            return same
        similar = [past for one, past in others.items() if (one.weekday() > 4) == (day.weekday() > 4)]
        return similar if len(similar) >= _SIMILAR_DAYS else []


@dataclass(frozen=True, slots=True)
class _Stay:
    """A ``PastTruck`` whose times are not yet counted from a day's midnight."""

    seed: int
    due: datetime
    minutes: int
    doors: tuple[int, ...]
    is_booked: bool
    known: datetime
    arrival: datetime | None = None
    wait: float = 0
    held: float = 0

    def on(self, day: date, layout: Layout) -> PastTruck:
        truck = Truck(self.seed, layout.minute(day, self.due), self.minutes, self.doors, self.is_booked)
        arrival = layout.minute(day, self.arrival) if self.arrival else None
        return PastTruck(truck, layout.minute(day, self.known), arrival, self.wait, self.held)


def read(layout: Layout, today: date) -> History:
    site, trucks = layout.site, defaultdict[date, list[PastTruck]](list)
    served = defaultdict[date, int](int)
    first = today - timedelta(days=DAYS)
    for stay in _stays(layout, (clock.at_wall_time(site, first), clock.at_wall_time(site, today))):
        day = clock.local_date(site, stay.due)
        if stay.doors and first <= day < today:
            trucks[day].append(stay.on(day, layout))
            served[day] += stay.arrival is not None
            following = day + timedelta(days=1)
            if layout.minute(following, stay.due) >= FIRST_MINUTE:  # it opens that day's queue
                trucks[following].append(stay.on(following, layout))
    days = sorted(day for day, count in served.items() if count)
    if len(days) < LEAST_DAYS or sum(served.values()) < LEAST_TRUCKS:
        return History({}, None)
    return History.of({day: PastDay(trucks[day], layout.closed(day)) for day in days})


def _stays(layout: Layout, span: tuple[datetime, datetime]) -> Iterator[_Stay]:
    """Yield the bookings of that time whose truck never came, and the jobs that were finished in it."""
    site = layout.site
    booked = site.appointments.live().filter(cancelled=False, start__range=span).order_by()
    booked_at = dict(booked.values_list("pk").annotate(at=Min("events__at")))

    def known(key: UUID, due: datetime) -> datetime:
        return booked_at.get(key) or clock.at_wall_time(site, clock.local_date(site, due))

    for one in booked.filter(visit=None, requested=False).select_related("load_type").order_by("pk"):
        doors = layout.doors_for(one.first_direction, one.equipment)
        yield _Stay(one.pk.int, one.start, one.minutes, doors, True, known(one.pk, one.start))
    finished = site.operations.filter(finished_at__range=span).exclude(started_at=None).order_by("pk")
    for key, sequence, direction, minutes, called, started, ended, *visit in finished.values_list(*_JOB):
        arrival, appointment, start, equipment = visit
        called = min(called or started, started)
        # A forgotten finish would count as hours of work.
        held = min((ended - called).total_seconds() / 60, 3 * minutes + 30)
        since = known(appointment, start) if start else arrival
        # A visit's later job joins the queue as if it had just come.
        is_booked, arrival = (bool(start), arrival) if sequence == 1 else (False, called)
        due = start if is_booked else arrival
        wait = max((started - max(arrival, due)).total_seconds() / 60, 0)
        doors = layout.doors_for(direction, equipment)
        yield _Stay(key, due, minutes, doors, is_booked, since, arrival, wait, held)
