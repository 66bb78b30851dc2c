"""Decides whether the doors have room for one more appointment."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from uuid import UUID

from yard import hours, timetable
from yard.lib import clock
from yard.lib.errors import Refusal
from yard.models import Appointment, Door, Site
from yard.models.sites import MAX_MINUTES
from yard.releases.models import Release, Step

_LONGEST = timedelta(minutes=MAX_MINUTES)


@dataclass(frozen=True, eq=False)
class Need:
    """A booking's need for a door during a span of time.

    Any suitable door will do, unless a released plan has chosen one. A tractor needs none, but only an open site.
    """

    start: datetime
    end: datetime
    direction: str
    equipment: str
    door: int | None = None
    is_tractor: bool = False

    @classmethod
    def of(cls, appointment: Appointment) -> "Need":
        load = appointment.first_direction, appointment.equipment
        return cls(appointment.start, appointment.end, *load, is_tractor=appointment.is_tractor)

    @classmethod
    def of_step(cls, step: Step) -> "Need":
        return cls(step.start, step.end, step.direction, step.appointment.equipment, step.door_id)

    def suits(self, door: Door) -> bool:
        return self.door in (None, door.pk) and door.takes(self.direction, self.equipment)


def needs(appointment: Appointment) -> tuple[datetime, int, str, str, bool]:
    """Return what a booking asks of the doors. While this stays the same, it keeps its room."""
    if appointment.is_tractor:
        return appointment.start, 0, "", "", True
    return appointment.start, appointment.minutes, appointment.direction, appointment.equipment, False


class Capacity:
    """The doors and bookings around appointments that start between ``first`` and ``last``.

    There is room if, at every moment of the new appointment, each booking can have a door of its own that
    suits its direction and equipment and is open for all of it. A door that is out of service still counts,
    since nobody knows for how long; a blocked time takes it out. A booking pauses for breaks, and holds its door
    meanwhile. Overtime is kept for the trucks that are on site, and cannot be booked.
    """

    def __init__(
        self, site: Site, first: datetime, last: datetime, without: Container[UUID | None] = ()
    ) -> None:
        self.site = site
        self._doors = list(site.doors.filter(retired=False))
        self._times = timetable.of_doors(site, self._doors, first - _LONGEST, last + 2 * _LONGEST)
        self._by_day: dict[date, list[Need]] = defaultdict(list)
        self._usable: dict[Need, list[int]] = {}
        self._ends: dict[Need, datetime] = {}
        self._around = around = (first - _LONGEST, last + _LONGEST)
        steps = Step.objects.filter(release__site=site, release__state=Release.State.OPEN)
        # A truck that has left, or was sent away, needs no door any more.
        undone = steps.filter(appointment__visit__closed_at=None, operation__finished_at=None)
        for step in undone.filter(start__range=around, appointment__cancelled=False).select_related(
            "appointment__load_type"
        ):
            if step.appointment_id not in without:
                self.add(Need.of_step(step))
        booked = site.appointments.filter(
            cancelled=False, visit__closed_at=None, start__range=around
        ).exclude(pk__in=steps.values("appointment"))
        for appointment in booked.select_related("load_type"):
            if appointment.pk not in without:
                self.add(Need.of(appointment))

    def add(self, need: Need) -> None:
        for day in () if need.is_tractor else self._days_of(need):
            self._by_day[day].append(need)

    def take_out_closed_doors(self, until: datetime) -> None:
        """Count the doors that are out of service as blocked from now until then."""
        for door in self._doors:
            if door.closed:
                blocked = hours.merge([*self._times[door.pk].blocked, (clock.now(self.site), until)])
                self._times[door.pk] = replace(self._times[door.pk], blocked=blocked)
        self._usable.clear()

    @cached_property
    def _closed(self) -> list[hours.Span]:
        """The spans outside the site's own hours. The gate stays open during breaks."""
        times = timetable.of_hours(self.site, *self._around)
        return hours.merge(times.blocked + times.overtime)

    def _end_of(self, need: Need) -> datetime:
        """Return when the need's door is free again, with the breaks of whichever door it gets."""
        if need not in self._ends:
            pausing = any(times.breaks for times in self._times.values())
            doors = self._doors_for(need) if pausing else []
            ends = (self._times[door].end_of(need.start, need.end - need.start) for door in doors)
            self._ends[need] = max(ends, default=need.end)
        return self._ends[need]

    def _days_of(self, need: Need) -> list[date]:
        first, last = need.start.date(), self._end_of(need).date()
        return [first + timedelta(days=step) for step in range((last - first).days + 1)]

    def refusal(self, wanted: Need) -> Refusal | None:
        """Return the reason why the booking does not fit, or None if it does."""
        start, end = wanted.start, wanted.end
        when = clock.date_and_clock_text(self.site, start)
        if wanted.is_tractor:
            is_closed = hours.around(self._closed, start)
            return Refusal("site_closed", f"The site is closed at {when}.") if is_closed else None
        if not any(map(wanted.suits, self._doors)):
            needs = f" with {wanted.equipment}" if wanted.equipment else ""
            return Refusal("no_suitable_door", f"This site has no {wanted.direction} door{needs}.")
        if not self._doors_for(wanted):
            length = clock.length_text((end - start).total_seconds())
            return Refusal("site_closed", f"No door for this load is open for {length} from {when}.")
        end = self._end_of(wanted)
        around = {one for day in self._days_of(wanted) for one in self._by_day[day]}
        overlapping = {one for one in around if one.start < end and self._end_of(one) > start}
        limit = self.site.booking_limit
        if len(overlapping) < min(len(self._doors_for(wanted)), limit or len(self._doors)):
            return None
        for moment in {max(one.start, start) for one in overlapping}:
            present = [one for one in overlapping if one.start <= moment < self._end_of(one)]
            if (limit and len(present) >= limit) or not self._last_gets_a_door([*present, wanted]):
                return Refusal("slot_full", f"The slot at {when} is full. Choose another time.")
        return None

    def _doors_for(self, need: Need) -> list[int]:
        if need not in self._usable:
            self._usable[need] = [
                door.pk
                for door in filter(need.suits, self._doors)
                if self._times[door.pk].fits(need.start, need.end - need.start, overtime=False)
            ]
        return self._usable[need]

    def _last_gets_a_door(self, needs: list[Need]) -> bool:
        """Say whether the last of the needs gets a door, by bipartite matching.

        Earlier bookings that have lost their door do not count against it.
        """
        matched: dict[int, Need] = {}

        def match(need: Need, tried: set[int]) -> bool:
            for door in sorted(self._doors_for(need), key=lambda door: door in matched):
                if door not in tried:
                    tried.add(door)
                    if door not in matched or match(matched[door], tried):
                        matched[door] = need
                        return True
            return False

        return [match(need, set()) for need in needs][-1]
