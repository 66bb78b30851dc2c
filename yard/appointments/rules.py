"""Applies a site's booking rules and limits. Whether the doors have room is for ``capacity`` to say."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property
from uuid import UUID

from yard import hours
from yard.appointments.capacity import needs
from yard.lib import clock
from yard.lib.errors import Refusal
from yard.models import Appointment, BookingLimit, BookingRules, Mode, Site
from yard.models.booking_rules import REQUIRABLE

USUAL_SLOT_MINUTES = 30
_DAY_MINUTES = 24 * 60
_DAY = timedelta(days=1)


class FieldRequired(Refusal):
    def __init__(self, field: str) -> None:
        super().__init__("field_required", f"Required field: this site needs the {REQUIRABLE[field]}.")
        self.field = field


def _count(number: int, unit: str) -> str:
    return f"{number} {unit}{'s' * (number != 1)}"


def in_words(rules: BookingRules) -> dict[str, str]:
    """Return a sentence for each rule about time that is set, by the code of its refusal."""
    sentences = {}
    if rules.notice_hours:
        sentences["notice_needed"] = f"Book at least {_count(rules.notice_hours, 'hour')} before the start."
    if rules.book_by is not None:
        sentences["book_by_passed"] = f"Book by {rules.book_by:%H:%M} on the day before."
    if rules.days_ahead:
        sentences["too_far_ahead"] = f"Book at most {_count(rules.days_ahead, 'day')} ahead."
    if rules.cutoff_hours:
        sentences["past_cutoff"] = (
            f"Move or cancel at least {_count(rules.cutoff_hours, 'hour')} before the start."
        )
    return sentences


def slot_starts(site: Site, day: date) -> list[datetime]:
    """Return when the day's slots start, whether or not the site is open then. They follow the site's clocks."""
    length, first = _grid(site, day)
    midnight = datetime.combine(day, time())
    return sorted(
        moment
        for minutes in range(first, _DAY_MINUTES, length)
        for moment in clock.moments_of(site, midnight + timedelta(minutes=minutes))
    )


def next_slot(site: Site, moment: datetime) -> datetime:
    """Return the start of the day's first slot from that moment on, or else the moment itself."""
    if not BookingRules.of(site).slot_minutes:
        return moment
    return next((one for one in slot_starts(site, clock.local_date(site, moment)) if one >= moment), moment)


def _grid(site: Site, day: date) -> tuple[int, int]:
    """Return the slots' length and the first one's minute of the day, so that one starts when the site opens."""
    length = BookingRules.of(site).slot_minutes
    if not length:
        return USUAL_SLOT_MINUTES, 0
    text = site.special_days.get(day.isoformat(), {}).get("hours", site.opening_hours)
    openings = [opens for weekday, opens, _ in hours.parse(text) if weekday == day.weekday()]
    return length, min(openings, default=0) % length


def is_past_cutoff(site: Site, appointment: Appointment, now: datetime) -> bool:
    """Say whether it is too late to move or cancel the booking. A request is no promise yet, so it never is."""
    cutoff = BookingRules.of(site).cutoff_hours
    if not cutoff or appointment.requested or appointment.cancelled:
        return False
    if appointment.stranded_start == appointment.start:
        return False  # the site has taken its door away
    return now > appointment.start - timedelta(hours=cutoff)


class Rulebook:
    """A site's rules, for bookings that start between ``first`` and ``last``.

    Its checks take a booking as it will be and, unless it is new, as it was. They look only at what changes,
    so a booking from before a rule, or one that staff let through, can still be edited.
    """

    def __init__(self, site: Site, first: datetime, last: datetime) -> None:
        self.site, self.now, self.rules = site, clock.now(site), BookingRules.of(site)
        self._span = clock.day_span(site, clock.local_date(site, first))[0], last + 2 * _DAY
        self._sentences = in_words(self.rules)
        self._counted_in: dict[UUID, list[Hashable]] = {}

    def breaches(self, after: Appointment, before: Appointment | None = None) -> list[Refusal]:
        """Return a refusal for each rule and limit that the change breaks."""
        return [*self.broken_rules(after, before), *self.broken_limits(after)]

    def broken_rules(self, after: Appointment, before: Appointment | None = None) -> Iterator[Refusal]:
        """Yield the refusals that do not depend on other bookings."""
        if before and is_past_cutoff(self.site, before, self.now):
            is_other_load = after.load_type_id != before.load_type_id
            if after.cancelled or is_other_load or needs(after) != needs(before):
                yield self._refusal("past_cutoff", "Cut-off for changes")
        if after.cancelled:
            return
        if not before or before.cancelled or before.start != after.start:
            yield from self._broken_by_start(after.start)
        for field in self.rules.required_fields:
            if _lacks(after, field) and not (before and _lacks(before, field)):
                yield FieldRequired(field)

    def _broken_by_start(self, start: datetime) -> Iterator[Refusal]:
        rules, local = self.rules, start.astimezone(self.site.zone)
        if rules.notice_hours and start < self.now + timedelta(hours=rules.notice_hours):
            yield self._refusal("notice_needed", "Notice needed")
        if rules.book_by is not None:
            deadline = datetime.combine(local.date() - _DAY, rules.book_by, self.site.zone)
            if self.now.timestamp() > deadline.timestamp():
                yield self._refusal("book_by_passed", "Notice needed")
        if rules.days_ahead and local.date() > self.last_day:
            yield self._refusal("too_far_ahead", "Too far ahead")
        if rules.slot_minutes:
            length, first = _grid(self.site, local.date())
            if (local.hour * 60 + local.minute - first) % length or local.second or local.microsecond:
                yield Refusal(
                    "off_slot", f"Slots’ length: one starts every {length} min, and none at {local:%H:%M}."
                )

    def _refusal(self, code: str, name: str) -> Refusal:
        sentence = self._sentences[code]
        return Refusal(code, f"{name}: {sentence[0].lower()}{sentence[1:]}")

    @property
    def first_day(self) -> date:
        """The first day on which the notice lets anything be booked."""
        rules, local = self.rules, self.now.astimezone(self.site.zone)
        day = clock.local_date(self.site, self.now + timedelta(hours=rules.notice_hours or 0))
        if rules.book_by is None:
            return day
        return max(day, local.date() + _DAY * (1 + (local.time() > rules.book_by)))

    @property
    def last_day(self) -> date:
        return clock.local_date(self.site, self.now) + _DAY * (self.rules.days_ahead or 366)

    @cached_property
    def limits(self) -> list[BookingLimit]:
        return list(self.site.booking_limits.select_related("carrier", "load_type"))

    def broken_limits(self, after: Appointment) -> Iterator[Refusal]:
        for limit, count in self._counts_of(after):
            counted = self._counted[count]
            if after.pk not in counted and len(counted) >= limit.most:
                words = str(limit)
                yield Refusal("limit_reached", f"Limit reached: {words[0].lower()}{words[1:]}.")

    def add(self, appointment: Appointment) -> None:
        """Count the booking as it now is, in place of what it was."""
        self.vacate(appointment)
        self._count(self._counted, appointment)

    def vacate(self, after: Appointment) -> None:
        """Stop counting a booking in the hours and days that it is about to leave."""
        counted, staying = self._counted, {count for _, count in self._counts_of(after)}
        for count in set(self._counted_in.get(after.pk, ())) - staying:
            counted[count].discard(after.pk)

    @cached_property
    def _counted(self) -> dict[Hashable, set[UUID]]:
        """The bookings in each count, which is a limit's in one hour or day."""
        counted: dict[Hashable, set[UUID]] = defaultdict(set)
        if self.limits:
            booked = self.site.appointments.filter(cancelled=False, start__range=self._span).order_by()
            for one in booked.select_related("carrier").only(
                "site", "start", "cancelled", "load_type", "carrier__key"
            ):
                self._count(counted, one)
        return counted

    def _count(self, counted: dict[Hashable, set[UUID]], appointment: Appointment) -> None:
        self._counted_in[appointment.pk] = [count for _, count in self._counts_of(appointment)]
        for count in self._counted_in[appointment.pk]:
            counted[count].add(appointment.pk)

    def _counts_of(self, appointment: Appointment) -> Iterator[tuple[BookingLimit, Hashable]]:
        """Yield each limit that holds for the booking, with the count that it falls in."""
        if appointment.cancelled or not self.limits:
            return
        # By key, since a carrier that an import brings has no id yet.
        carrier = appointment.carrier.key if appointment.carrier else None
        local = appointment.start.astimezone(self.site.zone)
        for limit in self.limits:
            is_for_others = (
                limit.carrier.key != carrier if limit.carrier else limit.each_carrier and not carrier
            )
            if is_for_others or limit.load_type_id not in (None, appointment.load_type_id):
                continue
            if _is_within(limit.times, local):
                # The hour that happens twice counts as two.
                hour = (local.hour, local.fold) if limit.per == BookingLimit.Per.HOUR else None
                yield limit, (limit.pk, local.date(), hour, limit.each_carrier and carrier)


def _lacks(appointment: Appointment, field: str) -> bool:
    if field == "reference":
        return appointment.has_made_reference
    if field == "trailer_plate" and appointment.mode == Mode.PICK_UP:
        return not appointment.pick_up_trailer
    return getattr(appointment, field) in ("", None)


def _is_within(times: str, local: datetime) -> bool:
    shifts, week = hours.parse(times), 7 * _DAY_MINUTES
    minute = local.weekday() * _DAY_MINUTES + local.hour * 60 + local.minute
    return not shifts or any(
        (minute - weekday * _DAY_MINUTES - opens) % week < closes - opens for weekday, opens, closes in shifts
    )
