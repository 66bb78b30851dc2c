"""Adds the waits to a day's slots.

Each process keeps a site's history for the day, and a day's waits until its trucks change or five minutes pass.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, TypeVar

from yard.appointments.waits import history, queueing
from yard.appointments.waits.layout import Layout
from yard.appointments.waits.queueing import DAY, FIRST_MINUTE, Queue, Truck
from yard.lib import clock
from yard.models import Appointment, Operation, Site, Visit
from yard.models.appointments import ON_TIME

_STEP_MINUTES = 5
_KEPT = 100

T = TypeVar("T")

_kept: OrderedDict[Hashable, Any] = OrderedDict()
_keeping = threading.Lock()


def _remembered(key: Hashable, make: Callable[[], T]) -> T:
    """Return what was made for this key. One thread works at a time, so a burst of pages shares the result."""
    with _keeping:
        if key not in _kept:
            _kept[key] = make()
            if len(_kept) > _KEPT:
                _kept.popitem(last=False)
        _kept.move_to_end(key)
        found: T = _kept[key]
        return found


@dataclass(frozen=True)
class Slot:
    """A slot, with the minutes to wait if there is a figure, and a quieter slot nearby if there is one."""

    start: datetime
    free: bool
    wait: int | None = None
    quieter: "Slot | None" = None


class Forecast:
    """A site's waits as they look now."""

    def __init__(self, site: Site) -> None:
        self.site, self._now, self._layout = site, clock.now(site), Layout(site)
        doors = tuple((door.pk, door.direction, door.equipment) for door in self._layout.doors)
        today = clock.local_date(site, self._now)
        self._key = site.pk, site.clock_set_at, site.time_zone, today, doors
        self._history = _remembered(self._key, lambda: history.read(self._layout, today))

    def has_figures(self, day: date) -> bool:
        return bool(self._history.like(day))

    def slots(
        self, day: date, offered: Sequence[tuple[datetime, bool]], load: Appointment | None = None
    ) -> list[Slot]:
        """Add the waits of a load to the day's slots. Without a load, they are for a truck that any door takes."""
        layout = self._layout
        doors = layout.doors_for(load.first_direction, load.equipment) if load else range(len(layout.doors))
        if (load and load.is_tractor) or not (offered and doors and self.has_figures(day)):
            return [Slot(start, free) for start, free in offered]
        waits = self._waits(day, tuple(layout.minute(day, start) for start, _ in offered), doors, load)
        # By the minutes that pass, since the clocks may show one time twice.
        slots = {
            start.timestamp() / 60: Slot(start, free, wait)
            for (start, free), wait in zip(offered, waits, strict=True)
        }
        free = {at: slot.wait or 0 for at, slot in slots.items() if slot.free}
        advice = {at: queueing.quieter(at, slot.wait or 0, free) for at, slot in slots.items()}
        return [replace(slots[at], quieter=slots[other] if other else None) for at, other in advice.items()]

    def _waits(
        self, day: date, starts: tuple[float, ...], doors: Sequence[int], load: Appointment | None
    ) -> list[int]:
        now, known = self._layout.minute(day, self._now), self._booked(day, without=load)
        busy_until: dict[int, float] = {}
        if now > FIRST_MINUTE:
            now -= now % _STEP_MINUTES
            self._add_those_on_site(day, known, busy_until)
        else:
            now -= now % 60  # only the share of late bookings depends on it
        trucks, closed = tuple(one for one in known if one.doors), self._layout.closed(day, is_today=now >= 0)

        minutes = load.minutes if load else None

        def play() -> list[int]:
            assert self._history.habits is not None  # by has_figures
            queue = Queue(self._history.habits, closed, trucks, self._history.like(day), now, busy_until)
            return [queueing.rounded(queue.wait(start, doors, minutes)) for start in starts]

        return _remembered(
            (self._key, day, now, trucks, closed, *busy_until.items(), starts, doors, minutes), play
        )

    def _booked(self, day: date, without: Appointment | None) -> list[Truck]:
        layout = self._layout
        coming = self.site.appointments.live().filter(
            cancelled=False, visit=None, start__range=layout.span(day, DAY)
        )
        return [
            Truck(
                one.pk.int,
                layout.minute(day, one.expected_at),
                one.minutes,
                layout.doors_for(one.first_direction, one.equipment),
                is_booked=True,
            )
            for one in coming.select_related("load_type").order_by("pk")
            if one != without and one.expected_at >= self._now - ON_TIME
        ]

    def _add_those_on_site(self, day: date, known: list[Truck], busy_until: dict[int, float]) -> None:
        layout = self._layout
        index = {door.pk: number for number, door in enumerate(layout.doors)}
        unfinished = Operation.objects.filter(visit__site=self.site, visit__closed_at=None, finished_at=None)
        waiting = unfinished.exclude(visit__status__in=(Visit.Status.ON_HOLD, Visit.Status.DONE))
        for one in sorted(waiting.select_related("visit__load_type").order_by(), key=lambda one: one.pk):
            if (began := one.started_at or one.called_at) and one.holds_door and one.door_id in index:
                busy_until[index[one.door_id]] = layout.minute(day, began) + one.minutes
            else:
                doors = layout.doors_for(one.direction, one.visit.equipment)
                known.append(
                    Truck(one.pk, layout.minute(day, one.visit.arrived_at), one.minutes, doors, False)
                )
