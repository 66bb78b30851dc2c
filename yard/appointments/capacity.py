"""Whether the doors have room for one more appointment."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from uuid import UUID

from yard import clock
from yard.control.state import blocked_spans
from yard.errors import Refusal
from yard.models import Appointment, Site
from yard.models.sites import MAX_MINUTES

_LONGEST = timedelta(minutes=MAX_MINUTES)


class Capacity:
    """The doors and bookings around appointments that start between ``first`` and ``last``.

    There is room if, at every moment of the new appointment, each booking can have a door of its own that
    suits its direction and equipment and is open for all of it. A door that is out of service still counts,
    since nobody knows for how long; a blocked time takes it out.
    """

    def __init__(self, site: Site, first: datetime, last: datetime, without: UUID | None = None) -> None:
        self.site = site
        self._doors = list(site.doors.filter(retired=False))
        self._blocked = blocked_spans(site, self._doors, first - _LONGEST, last + 2 * _LONGEST)
        self._by_day: dict[date, list[Appointment]] = defaultdict(list)
        self._usable: dict[tuple[datetime, int, str, str], list[int]] = {}
        around = site.appointments.filter(cancelled=False, start__range=(first - _LONGEST, last + _LONGEST))
        for appointment in around.select_related("load_type"):
            if appointment.pk != without:
                self.add(appointment)

    def add(self, appointment: Appointment) -> None:
        for day in {appointment.start.date(), appointment.end.date()}:
            self._by_day[day].append(appointment)

    def refusal(self, wanted: Appointment) -> Refusal | None:
        """Why the appointment does not fit, or None if it does."""
        when = clock.date_and_clock_text(self.site, wanted.start)
        if not any(door.takes(wanted.direction, wanted.equipment) for door in self._doors):
            needs = f" with {wanted.equipment}" if wanted.equipment else ""
            return Refusal("no_suitable_door", f"This site has no {wanted.direction} door{needs}.")
        if not self._doors_for(wanted):
            return Refusal(
                "site_closed", f"No door for this load is open for {wanted.minutes} min from {when}."
            )
        start, end = wanted.start, wanted.end
        near = {one.pk: one for day in {start.date(), end.date()} for one in self._by_day[day]}
        overlapping = [
            (one.start, one.end, one) for one in near.values() if one.start < end and one.end > start
        ]
        limit = self.site.booking_limit
        if len(overlapping) < min(len(self._doors_for(wanted)), limit or len(self._doors)):
            return None
        for moment in {max(begins, start) for begins, _, _ in overlapping}:
            present = [one for begins, ends, one in overlapping if begins <= moment < ends]
            if (limit and len(present) >= limit) or not self._seats_last([*present, wanted]):
                return Refusal("slot_full", f"The slot at {when} is full. Choose another time.")
        return None

    def _doors_for(self, appointment: Appointment) -> list[int]:
        key = (appointment.start, appointment.minutes, appointment.direction, appointment.equipment)
        if key not in self._usable:
            start, end = appointment.start, appointment.end
            self._usable[key] = [
                door.pk
                for door in self._doors
                if door.takes(appointment.direction, appointment.equipment)
                and not any(closes < end and opens > start for closes, opens in self._blocked[door.pk])
            ]
        return self._usable[key]

    def _seats_last(self, appointments: list[Appointment]) -> bool:
        """Bipartite matching. Earlier bookings that have lost their door do not count against the last."""
        options = [self._doors_for(one) for one in appointments]
        seated: dict[int, int] = {}

        def seat(index: int, tried: set[int]) -> bool:
            for door in sorted(options[index], key=lambda door: door in seated):
                if door not in tried:
                    tried.add(door)
                    if door not in seated or seat(seated[door], tried):
                        seated[door] = index
                        return True
            return False

        return [seat(index, set()) for index in range(len(appointments))][-1]
