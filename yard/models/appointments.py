"""Carriers, and the appointments of their trucks."""

import uuid
from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.db import models

from yard.lib.text import match_key
from yard.models.devices import Token
from yard.models.sites import Direction, LoadType, Mode, Site, mode_label

ON_TIME = timedelta(minutes=30)  # either side of the appointment
NO_SHOW_AFTER = timedelta(hours=2)
# A truck that is later than this needs another booking.
LONGEST_DELAY = timedelta(hours=12)


class Carrier(models.Model):
    site = models.ForeignKey(Site, models.CASCADE, related_name="carriers")
    name = models.CharField(max_length=80)
    key = models.CharField(max_length=240, editable=False)
    email = models.EmailField("e-mail", blank=True, help_text="It is told of its bookings there.")
    token = models.OneToOneField(Token, models.SET_NULL, null=True, blank=True, related_name="carrier")
    # The spellings that were merged into this one, by their keys.
    other_names = models.JSONField(default=dict, blank=True)
    # The carrier of which this may be a misspelling, until someone has merged the two or kept them apart.
    looks_like = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["site", "key"],
                name="carrier_once",
                violation_error_message="This site already has a carrier of that name.",
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def keys(self) -> set[str]:
        """The match keys of all its spellings."""
        return {self.key, *self.other_names}

    def clean(self) -> None:
        self.key = match_key(self.name)[:240]
        if self.name and not self.key:
            raise ValidationError({"name": "The name needs at least one letter or digit."})
        others = Carrier.objects.filter(site=self.site_id).exclude(pk=self.pk)
        if self.key and (kept := others.filter(other_names__has_key=self.key).first()):
            raise ValidationError({"name": f"That name was merged into “{kept}”."})


class AppointmentQuerySet(models.QuerySet["Appointment"]):
    def live(self) -> "AppointmentQuerySet":
        """Return those whose truck needs a door. A tractor that drops or fetches a trailer does not."""
        return self.filter(mode=Mode.LIVE)

    def unclaimed(self, since: datetime, until: datetime) -> "AppointmentQuerySet":
        """Return the appointments that are due in that time, and whose truck has not come."""
        return self.filter(cancelled=False, requested=False, visit=None, start__range=(since, until))

    def expected(self, since: datetime, until: datetime) -> "AppointmentQuerySet":
        """Return the same, but with a truck that is running late at the time that was given for it."""
        is_due = models.Q(start__gte=since) | models.Q(eta__gte=since)
        return self.unclaimed(since - LONGEST_DELAY, until).filter(is_due).exclude(eta__gt=until)


class Appointment(models.Model):
    """A truck that is expected. When it comes, its visit is linked to this."""

    class State(models.TextChoices):
        EXPECTED = "expected"
        EARLY = "early"
        ON_TIME = "on_time", "On time"
        LATE = "late"
        OVERDUE = "overdue", "Late, not here"
        NO_SHOW = "no_show", "No-show"
        CANCELLED = "cancelled"
        REQUESTED = "requested", "Awaits approval"
        DECLINED = "declined"

    class Work(models.TextChoices):
        INBOUND = "inbound", "Unload"
        OUTBOUND = "outbound", "Load"
        BOTH = "both", "Unload, then load"
        NONE = "none", "None: an empty drop"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    site = models.ForeignKey(Site, models.CASCADE, related_name="appointments")
    reference = models.CharField(max_length=40)
    reference_key = models.CharField(max_length=120)
    plate = models.CharField(max_length=40, blank=True)
    plate_key = models.CharField(max_length=80, blank=True)
    trailer_plate = models.CharField(max_length=40, blank=True)
    trailer_key = models.CharField(max_length=80, blank=True)
    mode = models.CharField(max_length=7, choices=Mode, default=Mode.LIVE)
    pick_up_trailer = models.CharField(max_length=40, blank=True)
    pick_up_key = models.CharField(max_length=80, blank=True)
    carrier = models.ForeignKey(Carrier, models.RESTRICT, null=True, related_name="appointments")
    start = models.DateTimeField()
    minutes = models.PositiveSmallIntegerField()
    direction = models.CharField(max_length=8, choices=Work, default=Work.INBOUND)
    load_type = models.ForeignKey(LoadType, models.RESTRICT, null=True)
    pallets = models.PositiveSmallIntegerField(null=True)
    note = models.CharField(max_length=200, blank=True)
    # The driver's, as +4915123456789.
    phone = models.CharField(max_length=20, blank=True)
    # When its driver or carrier has said that the truck will be here, if that is after its start.
    eta = models.DateTimeField(null=True)
    # Part of its link's signature, so that counting it up replaces the link.
    link_version = models.PositiveIntegerField(default=0)
    cancelled = models.BooleanField(default=False)
    # Its start when a change of hours or doors left it no door. Once it has moved, the two differ.
    stranded_start = models.DateTimeField(null=True, blank=True)
    # It waits for approval by staff. Until then it holds its slot, and the yard does not expect its truck.
    requested = models.BooleanField(default=False)
    # A declined request is cancelled as well. The carrier reads the reason.
    declined = models.BooleanField(default=False)
    decline_reason = models.CharField(max_length=200, blank=True)
    # Shared by the dates of a recurring booking.
    series = models.UUIDField(null=True, db_index=True)
    # A digest of the imported row, so that the row is known again after the booking has been changed.
    import_key = models.CharField(max_length=64, blank=True)
    # What the last import said of it, so that the next one changes only what the file has changed.
    imported = models.JSONField(default=dict, blank=True)
    # The truck's further orders, one a line.
    other_references = models.TextField(blank=True, default="")

    objects = AppointmentQuerySet.as_manager()
    # Set while a booking is checked, if nobody gave a reference and Yardline made one.
    has_made_reference = False

    class Meta:
        ordering = ["start", "reference"]
        indexes = [models.Index(fields=["site", "start"])]

    def __str__(self) -> str:
        return self.reference

    @property
    def references(self) -> list[str]:
        return [self.reference, *self.other_references.splitlines()]

    @property
    def is_tractor(self) -> bool:
        return self.mode != Mode.LIVE

    @property
    def mode_label(self) -> str:
        return mode_label(self.mode, self.pick_up_trailer)

    @property
    def work_label(self) -> str:
        """Such as "Unload, 45 min", or "Drop, to unload"."""
        work = self.get_direction_display()
        if not self.is_tractor:
            return f"{work}, {self.minutes} min"
        if self.direction == self.Work.NONE:
            return f"{self.mode_label}, empty"
        return self.mode_label + f", to {work.lower()}" * (self.mode == Mode.DROP)

    @property
    def expected_at(self) -> datetime:
        return max(self.start, self.eta or self.start)

    @property
    def directions(self) -> tuple[str, ...]:
        """Those of its one job, or of its two. An empty drop has none, but is unloaded if it comes live after all."""
        if self.direction == self.Work.NONE:
            return (Direction.INBOUND,)
        return tuple(Direction.values) if self.direction == self.Work.BOTH else (self.direction,)

    @property
    def first_direction(self) -> str:
        return self.directions[0]

    @property
    def end(self) -> datetime:
        return self.start + timedelta(minutes=self.minutes)

    @property
    def equipment(self) -> str:
        return self.load_type.equipment if self.load_type else ""

    def state(self, now: datetime) -> State:
        if self.cancelled:
            return self.State.DECLINED if self.declined else self.State.CANCELLED
        visit = getattr(self, "visit", None)
        if self.requested and not visit:
            return self.State.REQUESTED
        if not visit and self.start + ON_TIME < now <= self.expected_at + ON_TIME:
            return self.State.OVERDUE  # it has said when it comes, so it is no no-show yet
        return punctuality(self.start, visit.arrived_at if visit else None, now)


def punctuality(due: datetime, arrived: datetime | None, now: datetime) -> Appointment.State:
    State = Appointment.State
    if arrived is None:
        if now > due + NO_SHOW_AFTER:
            return State.NO_SHOW
        return State.OVERDUE if now > due + ON_TIME else State.EXPECTED
    if arrived < due - ON_TIME:
        return State.EARLY
    return State.LATE if arrived > due + ON_TIME else State.ON_TIME
