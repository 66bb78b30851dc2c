"""Finds or drafts the appointment of each truck of a plan, and moves appointments to the plan's times."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count
from typing import Literal
from uuid import UUID

from django.db.models import Q, QuerySet

from yard import loads
from yard.appointments import booking, matching
from yard.desk.models import Run
from yard.lib import clock
from yard.lib.errors import Refusal
from yard.lib.text import match_key
from yard.models import Appointment, Direction, Event, Site
from yard.releases.drafts import Draft
from yard.releases.models import Release, steps_of
from yard.transaction import Change


@dataclass(frozen=True)
class BatchTruck:
    """The truck that takes a batch. Without ``booking``, it is the first that is booked for one of its orders."""

    booking: UUID | Literal["new"] | None = None
    plate: str = ""
    carrier: str = ""


def outstanding(site: Site, since: datetime, until: datetime) -> QuerySet[Appointment]:
    """Return the appointments of that time whose trucks are still to come, or are on site."""
    open_ones = site.appointments.live().filter(
        Q(visit=None) | Q(visit__closed_at=None), cancelled=False, requested=False
    )
    return open_ones.filter(start__range=(since, until)).select_related("visit", "load_type", "carrier")


def for_batches(site: Site, starts_at: datetime, ends_at: datetime) -> QuerySet[Appointment]:
    """Return the outbound bookings that a batch of a plan with these times may be given."""
    near = outstanding(site, starts_at - matching.PLATE_WINDOW, ends_at + matching.PLATE_WINDOW)
    return near.filter(direction=Direction.OUTBOUND).exclude(steps__release__state=Release.State.OPEN)


def has_begun(appointment: Appointment) -> bool:
    visit = getattr(appointment, "visit", None)
    return bool(visit and (visit.closed_at or visit.operations.exclude(started_at=None).exists()))


class Finder:
    """Gives the trucks of one plan their appointments. Those that it drafts are not saved."""

    def __init__(self, site: Site, run: Run, batches: Mapping[int, BatchTruck]) -> None:
        self.site, self.run, self.batches = site, run, batches
        self.catalogue = loads.Catalogue(site)
        self._taken: set[str] = set()
        self._suffix: str | None = None

    def appointment(self, draft: Draft, start: datetime) -> Appointment:
        """Return the truck's appointment, or raise a ``Refusal`` with the reason why it can have none."""
        wish = self.batches.get(draft.batch or 0, BatchTruck())
        known = self._of_batch(draft, start, wish) if draft.batch else self._booked(draft.truck, start)
        if known is None:
            plate = next(filter(None, map(self.run.plates.get, (draft.truck, *draft.ids))), "")
            reference = draft.truck + (self._batch_suffix(start) if draft.batch else "")
            wanted = booking.Booking(start, reference, plate, duration_minutes=1, direction=draft.direction)
        else:
            _require_free(known)
            self._taken.add(str(known.pk))
            if not (wish.plate or wish.carrier):
                return known
            wanted = booking.Booking.of(known)
        wanted = replace(wanted, plate=wish.plate or wanted.plate, carrier=wish.carrier or wanted.carrier)
        try:
            return booking.fill(known or Appointment(site=self.site), wanted, self.catalogue)
        except Refusal as refusal:
            raise Refusal(refusal.code, f"{draft.truck}: {refusal.detail}") from None

    def _near(self, start: datetime) -> QuerySet[Appointment]:
        return outstanding(self.site, start - matching.PLATE_WINDOW, start + matching.PLATE_WINDOW)

    def _booked(self, name: str, start: datetime) -> Appointment | None:
        if key := self.run.appointments.get(name):
            return self.site.appointments.live().filter(pk=key).first()
        return self._near(start).filter(reference_key=match_key(name)).first()

    def _of_batch(self, draft: Draft, start: datetime, wish: BatchTruck) -> Appointment | None:
        if wish.booking == "new":
            return None
        if wish.booking:
            chosen = (
                self.site.appointments.live().filter(pk=wish.booking, direction=Direction.OUTBOUND).first()
            )
            if chosen is None:
                raise Refusal("conflicts", f"{draft.truck}: this site has no such outbound booking.")
            return chosen
        # Two orders' ids may read as one reference, and its booking can take only one batch.
        others = {key for name, key in self.run.appointments.items() if name not in draft.ids}
        given = others | self._taken | {str(truck.booking) for truck in self.batches.values()}
        of_orders = [
            one
            for one in filter(None, (self._booked(order, start) for order in draft.ids))
            if one.direction == Direction.OUTBOUND and str(one.pk) not in given and not one.cancelled
        ]
        by_name = self._near(start).filter(reference_key=match_key(draft.truck), steps=None)
        return min(of_orders, key=lambda one: one.start, default=None) or by_name.first()

    def _batch_suffix(self, start: datetime) -> str:
        """Return what tells this plan's batches from those of others that day: nothing, then B, C and so on."""
        if self._suffix is None:
            near = (start - 2 * matching.PLATE_WINDOW, start + 2 * matching.PLATE_WINDOW)
            day = clock.day_span(self.site, clock.local_date(self.site, start))
            others = self.site.appointments.filter(
                Q(start__range=day, steps__isnull=False)
                | Q(start__range=near, steps__release__state=Release.State.OPEN),
                reference__startswith="BATCH-",
            )
            taken = {one.reference.removeprefix("BATCH-").lstrip("0123456789") for one in others}
            suffixes = ("Z" * (number // 25) + chr(ord("B") + number % 25) for number in count())
            self._suffix = next(one for one in suffixes if one not in taken) if "" in taken else ""
        return self._suffix


def _require_free(appointment: Appointment) -> None:
    if steps := steps_of(appointment):
        raise Refusal(
            "conflicts",
            f"{appointment} is already part of the released plan “{steps[0].release}”. "
            "To change that plan, use “Plan again from now” on its page.",
        )
    if appointment.cancelled or has_begun(appointment):
        raise Refusal(
            "conflicts",
            f"{appointment} {_why_not_free(appointment)}. At the planning desk, take the day’s trucks anew, "
            "or edit a copy of the plan without it.",
        )


def _why_not_free(appointment: Appointment) -> str:
    if appointment.cancelled:
        return "is cancelled"
    return "has been here and gone" if appointment.visit.closed_at else "has begun its work"


def move(change: Change, appointment: Appointment, start: datetime, minutes: int, direction: str) -> None:
    """Save a booked appointment with these values. A change is logged as if a person had made it."""
    before = Appointment.objects.get(pk=appointment.pk)
    appointment.start, appointment.minutes, appointment.direction = start, minutes, direction
    if booking.Booking.of(appointment) == booking.Booking.of(before):
        return
    appointment.save()
    change.outdate_summaries(before.start)
    moved = f"From {clock.date_and_clock_text(change.site, before.start)} to"
    booking.log(change, Event.Kind.REBOOKED, appointment, moved if start != before.start else "For")


def cancel(change: Change, appointment: Appointment) -> None:
    if not appointment.cancelled:
        appointment.cancelled = True
        appointment.save()
        booking.log(change, Event.Kind.UNBOOKED, appointment)
