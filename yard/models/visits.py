"""A truck's stay, its work at the doors, and its ticket. Only ``yard.control`` changes the first two."""

import secrets
import uuid
from datetime import datetime, timedelta

from django.conf import settings
from django.db import models

from yard.languages import LANGUAGES
from yard.models.appointments import Appointment, Carrier, punctuality
from yard.models.sites import Direction, Door, LoadType, Mode, ParkingPlace, Site, mode_label


class VisitQuerySet(models.QuerySet["Visit"]):
    def on_site(self) -> "VisitQuerySet":
        return self.filter(closed_at=None)

    def live(self) -> "VisitQuerySet":
        """Return those whose driver waits for work at a door."""
        return self.filter(mode=Mode.LIVE)

    def in_full(self) -> "VisitQuerySet":
        """Load all that pages and the API show of a visit, in two queries."""
        operations = models.Prefetch("operations", Operation.objects.select_related("door"))
        return self.select_related(*Visit.SHOWN_WITH).prefetch_related(operations)


class Visit(models.Model):
    """One stay of a truck on the site, from check-in until it leaves."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        CALLED = "called"
        UNLOADING = "unloading"
        DONE = "done"
        DEPARTED = "departed"
        ON_HOLD = "on_hold", "On hold"
        TURNED_AWAY = "turned_away", "Turned away"
        CANCELLED = "cancelled"

    SHOWN_WITH = ("carrier", "load_type", "parking", "appointment", "ticket")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    site = models.ForeignKey(Site, models.CASCADE, related_name="visits")
    identifier = models.CharField(max_length=100)
    plate = models.CharField(max_length=40)
    plate_key = models.CharField(max_length=80)
    trailer_plate = models.CharField(max_length=40, blank=True)
    trailer_key = models.CharField(max_length=80, blank=True)
    mode = models.CharField(max_length=7, choices=Mode, default=Mode.LIVE)
    # The plate of the trailer that it has come to fetch, as it was given.
    pick_up_trailer = models.CharField(max_length=40, blank=True)
    # Its plates and reference are gone, as the site's retention time asks.
    erased = models.BooleanField(default=False)
    status = models.CharField(max_length=12, choices=Status, default=Status.WAITING)
    arrived_at = models.DateTimeField()
    # When it departed, was turned away or was cancelled.
    closed_at = models.DateTimeField(null=True)
    # Nobody recorded its leaving. ``closed_at`` is then its last recorded time, and so adds no detention.
    closed_unrecorded = models.BooleanField(default=False)
    # A person has corrected its times. Its ``times_corrected`` events say from what, to what and why.
    times_corrected = models.BooleanField(default=False)
    carrier = models.ForeignKey(Carrier, models.RESTRICT, null=True, related_name="visits")
    reference = models.CharField(max_length=40, blank=True)
    load_type = models.ForeignKey(LoadType, models.RESTRICT, null=True)
    pallets = models.PositiveSmallIntegerField(null=True)
    language = models.CharField(max_length=2, choices=LANGUAGES, default="en")
    # The driver's, as +4915123456789. It goes into no event, log or webhook.
    phone = models.CharField(max_length=20, blank=True)
    priority = models.BooleanField(default=False)
    # For staff alone: no driver or carrier is shown it.
    note = models.CharField(max_length=200, blank=True)
    appointment = models.OneToOneField(Appointment, models.SET_NULL, null=True, related_name="visit")
    # One-to-one, so that the database keeps a place to one truck.
    parking = models.OneToOneField(ParkingPlace, models.RESTRICT, null=True, related_name="visit")

    objects = VisitQuerySet.as_manager()
    # Set by what reads visits together with their operations.
    loaded_operations: list["Operation"] | None = None
    # Set by the check-in that made it or the check-out that ended it, if its booking or a trailer is in doubt.
    warning = ""
    # Set by its finish, if another may be waiting for its door.
    freed_wanted_door = False

    class Meta:
        indexes = [
            models.Index(fields=["site", "arrived_at"]),
            models.Index(fields=["site", "closed_at"]),
            models.Index(fields=["site", "plate_key"]),
            models.Index(
                fields=["site", "closed_at"], condition=models.Q(erased=False), name="visits_to_erase"
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["site", "plate_key"],
                condition=models.Q(closed_at=None),
                name="one_open_visit_a_plate",
            ),
            models.UniqueConstraint(fields=["site", "identifier"], name="identifier_once"),
        ]

    def __str__(self) -> str:
        return self.identifier

    @property
    def all_operations(self) -> list["Operation"]:
        return list(self.operations.all()) if self.loaded_operations is None else self.loaded_operations

    @property
    def operation(self) -> "Operation":
        """The operation whose turn it is; when all are done, the last."""
        for operation in self.all_operations:
            if operation.status != Operation.Status.DONE:
                break
        return operation

    @property
    def is_tractor(self) -> bool:
        """Whether it drops or fetches a trailer. It is then ``done`` from the start, and waits for no door."""
        return self.mode != Mode.LIVE

    @property
    def picks_up(self) -> bool:
        return self.mode == Mode.PICK_UP or bool(self.pick_up_trailer)

    @property
    def mode_label(self) -> str:
        return mode_label(self.mode, self.pick_up_trailer)

    @property
    def unrecorded(self) -> list[str]:
        """The names of the times that nobody recorded. Their values only keep the visit's times in order."""
        marks = {
            "started_at": any(one.start_unrecorded for one in self.all_operations),
            "finished_at": any(one.finish_unrecorded for one in self.all_operations),
            "closed_at": self.closed_unrecorded,
        }
        return [name for name, marked in marks.items() if marked]

    @property
    def stopped(self) -> bool:
        return any(one.stopped for one in self.all_operations)

    @property
    def work_label(self) -> str:
        if self.is_tractor:
            return self.mode_label
        jobs = dict.fromkeys(one.get_direction_display() for one in self.all_operations)
        return ", then ".join(jobs).capitalize()

    @property
    def next_job(self) -> "Operation | None":
        """The operation that follows the one whose turn it is."""
        return next((one for one in self.all_operations if one.sequence > self.operation.sequence), None)

    @property
    def stays_at_door(self) -> bool:
        """Whether it is called for its second job to the door at which it has just had its first."""
        now = self.operation
        return self.status == self.Status.CALLED and any(
            (one.door_id, one.finished_at) == (now.door_id, now.called_at) for one in self.all_operations
        )

    @property
    def equipment(self) -> str:
        return self.load_type.equipment if self.load_type else ""

    @property
    def getting_ready(self) -> bool:
        """Whether it has been told to get ready, and waits for its call. This is no status of its own."""
        return self.operation.ready_door_id is not None

    @property
    def former_door(self) -> int | None:
        """The number of the door that its driver was told before the present one, until it starts there."""
        operation = self.operation
        return operation.former_door if operation.door_id and not operation.started_at else None

    @property
    def status_label(self) -> str:
        if self.getting_ready:
            return "Getting ready"
        if self.status == self.Status.DONE and self.is_tractor:
            return self.mode_label
        if self.status == self.Status.UNLOADING and self.operation.direction == Direction.OUTBOUND:
            return "Loading"
        if self.status == self.Status.DONE and self.operation.stopped:
            return "Stopped"
        return self.get_status_display()

    @property
    def needs_parking(self) -> bool:
        """Whether it has to wait and has no place. Once a plan is made, that means that the yard is full."""
        return self.status in (self.Status.WAITING, self.Status.ON_HOLD) and self.parking_id is None

    @property
    def punctuality(self) -> Appointment.State | None:
        return (
            punctuality(self.appointment.start, self.arrived_at, self.arrived_at)
            if self.appointment
            else None
        )

    def detention_at(self, site: Site) -> datetime:
        return detention_start(site, self.arrived_at, self.appointment.start if self.appointment else None)


def detention_start(site: Site, arrived: datetime, due: datetime | None) -> datetime:
    return max(arrived, due or arrived) + timedelta(minutes=site.free_minutes)


class Operation(models.Model):
    """One spell of work at one door.

    Visits are read through their operations. So a tractor has one too, which is done and has no door and no times.
    """

    class Status(models.TextChoices):
        WAITING = "waiting"
        CALLED = "called"
        WORKING = "working"
        DONE = "done"

    class Source(models.TextChoices):
        GIVEN = "given", "as given"
        BOOKED = "booked", "as booked"
        LEARNED = "learned", "learned from history"
        LOAD_TYPE = "load_type", "from the load type"
        DEFAULT = "default", "the site’s default"

    site = models.ForeignKey(Site, models.CASCADE, related_name="operations")
    visit = models.ForeignKey(Visit, models.CASCADE, related_name="operations")
    sequence = models.PositiveSmallIntegerField(default=1)
    direction = models.CharField(max_length=8, choices=Direction, default=Direction.INBOUND)
    status = models.CharField(max_length=8, choices=Status, default=Status.WAITING)
    minutes = models.PositiveSmallIntegerField()
    minutes_source = models.CharField(max_length=10, choices=Source, default=Source.GIVEN)
    # The planned door while it waits, and the real one from its call on.
    door = models.ForeignKey(Door, models.RESTRICT, null=True, related_name="operations")
    pinned = models.BooleanField(default=False)
    not_before = models.DateTimeField(null=True)
    planned_start = models.DateTimeField(null=True)
    planned_end = models.DateTimeField(null=True)
    # The window in which it is expected to start, as its driver sees it now.
    earliest_start = models.DateTimeField(null=True)
    latest_start = models.DateTimeField(null=True)
    # The numbers of the door that its driver was last told, and of the one before that if it has changed.
    told_door = models.PositiveSmallIntegerField(null=True)
    former_door = models.PositiveSmallIntegerField(null=True)
    # Set while it is getting ready. One-to-one, so that the database keeps that to one truck a door.
    ready_door = models.OneToOneField(Door, models.SET_NULL, null=True, related_name="getting_ready")
    # When it was told to get ready. That stays after its call to the same door.
    get_ready_at = models.DateTimeField(null=True)
    # When a get-ready or a call was taken back, until the next of either.
    stood_down_at = models.DateTimeField(null=True)
    # When its crew expects to finish, if they have said so.
    expected_end = models.DateTimeField(null=True)
    called_at = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    # One part of work that was broken off at a door, so its length says nothing about the load.
    partial = models.BooleanField(default=False)
    # Staff ended it for good before it was complete, as for a rejected load. Its ``stopped`` event says why.
    stopped = models.BooleanField(default=False)
    # Nobody recorded these times, so they count in no wait and no time at the door.
    start_unrecorded = models.BooleanField(default=False)
    finish_unrecorded = models.BooleanField(default=False)

    class Meta:
        ordering = ["sequence"]
        indexes = [models.Index(fields=["site", "finished_at"])]
        constraints = [
            models.UniqueConstraint(
                fields=["door"], condition=models.Q(status__in=["called", "working"]), name="one_truck_a_door"
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_direction_display()} {self.visit_id}"

    @property
    def length(self) -> timedelta:
        return timedelta(minutes=self.minutes)

    @property
    def holds_door(self) -> bool:
        return self.status in (self.Status.CALLED, self.Status.WORKING)


def ticket_secret() -> str:
    # Hex, because a hand scanner with the wrong keyboard layout or Caps Lock garbles anything else.
    return secrets.token_hex(16)


class Ticket(models.Model):
    """The entry permission. It shows the visit's present door, place and window, and keeps what it first promised."""

    site = models.ForeignKey(Site, models.CASCADE, related_name="tickets")
    visit = models.OneToOneField(Visit, models.CASCADE, related_name="ticket")
    secret = models.CharField(max_length=32, unique=True, default=ticket_secret)
    issued_at = models.DateTimeField(null=True)
    # The gate placed the truck itself, and the worker has not planned it yet.
    provisional = models.BooleanField(default=True)
    # The promise: a door's number, and a window for the start. Null if no door could take the truck.
    door_number = models.PositiveSmallIntegerField(null=True)
    earliest_start = models.DateTimeField(null=True)
    latest_start = models.DateTimeField(null=True)
    reprints = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"Ticket of {self.visit_id}"

    @property
    def url(self) -> str:
        return f"{settings.YARDLINE_URL}/t/{self.secret}"
