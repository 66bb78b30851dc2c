"""A site, with its doors, parking places and load types."""

from decimal import Decimal
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from yard import hours
from yard.crews import validate as validate_crews
from yard.languages import LANGUAGES

MAX_MINUTES = 24 * 60
MAX_PALLETS = 200
MAX_DOOR_NUMBER = 999


def between(low: int, high: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def validate_time_zone(name: str) -> None:
    if name not in time_zones():
        raise ValidationError(f"“{name}” is not a time zone. Use a name such as Europe/Berlin.")


class Direction(models.TextChoices):
    INBOUND = "inbound", "Unload"
    OUTBOUND = "outbound", "Load"


class Mode(models.TextChoices):
    """Why a truck comes. A drop that names a trailer to pick up does both."""

    LIVE = "live", "Live: the driver waits"
    DROP = "drop", "Drop a trailer"
    PICK_UP = "pick_up", "Pick up a trailer"


def mode_label(mode: str, pick_up_trailer: str) -> str:
    if mode == Mode.DROP:
        return "Drop and pick-up" if pick_up_trailer else "Drop"
    return "Pick-up" if mode == Mode.PICK_UP else "Live"


def metres(name: str) -> "models.FloatField[float | None, float | None]":
    return models.FloatField(
        f"{name} (m)",
        null=True,
        blank=True,
        validators=between(-9999, 9999),
        help_text="For shunters’ distances and the yard map. Empty means by its order.",
    )


class Site(models.Model):
    """One yard, with its settings. Every change to the yard locks this row."""

    class Goal(models.TextChoices):
        PROMISE = "promise", "Promise: short waits, and the ticket’s door holds"
        BALANCED = "balanced", "Balanced: short waits and little detention"
        FINISH = "finish", "Finish: the last truck done soonest"
        FIFO = "fifo", "First come, first served"
        FIS = "fis", "Sarhan et al.: FIS"
        SIS = "sis", "Sarhan et al.: SIS"
        TIS = "tis", "Sarhan et al.: TIS"
        OIS = "ois", "Sarhan et al.: OIS"
        FIS_VNS = "fis-vns", "Sarhan et al.: FIS with VNS"
        SIS_VNS = "sis-vns", "Sarhan et al.: SIS with VNS"
        TIS_VNS = "tis-vns", "Sarhan et al.: TIS with VNS"
        OIS_VNS = "ois-vns", "Sarhan et al.: OIS with VNS"

    class PhoneCheckIn(models.TextChoices):
        OFF = "off"
        CONFIRMED = "confirmed", "The guard or a camera confirms that the truck is there"
        AT_ONCE = "at_once", "The truck gets its turn at once"

    slug = models.SlugField(
        "short name", max_length=40, unique=True, help_text="Used in addresses and the API."
    )
    name = models.CharField(max_length=80)
    time_zone = models.CharField(max_length=64, default="UTC", validators=[validate_time_zone])
    opening_hours = models.CharField(
        max_length=200,
        blank=True,
        validators=[hours.validate],
        help_text="Such as: Mon-Fri 06:00-22:00, Sat 06:00-14:00. Empty means always open.",
    )
    break_minutes = models.PositiveSmallIntegerField(
        "longest break (min)",
        default=90,
        validators=between(0, 360),
        help_text="A gap in the hours up to this long is a break: work pauses for it, and then goes on.",
    )
    overtime_minutes = models.PositiveSmallIntegerField(
        "overtime allowed (min)",
        default=0,
        validators=between(0, 360),
        help_text="A truck is still called before closing if it will be done within this time after it.",
    )
    # These two are no tables, since every plan needs them and this row is read anyway.
    # {"2026-12-24": {"hours": "06:00-12:00", "reason": ""}}, where no hours mean closed.
    special_days = models.JSONField(default=dict, blank=True)
    # From "stay open longer": [{"start": seconds, "end": seconds, "own_hours": [those of its doors]}].
    extensions = models.JSONField(default=list, blank=True)
    language = models.CharField("drivers’ language", max_length=2, choices=LANGUAGES, default="en")
    directions = models.CharField(
        max_length=160, blank=True, help_text="Shown on the yard board, tickets and drivers’ phones."
    )
    goal = models.CharField("planning goal", max_length=10, choices=Goal, default=Goal.PROMISE)
    default_minutes = models.PositiveSmallIntegerField(
        "default time at the door (min)", default=45, validators=between(1, MAX_MINUTES)
    )
    learn_durations = models.BooleanField("learn times at the door from this site’s history", default=True)
    call_minutes = models.PositiveSmallIntegerField(
        "time to answer a call (min)",
        default=10,
        validators=between(1, 240),
        help_text="After this, a called truck goes on the attention list. A skipped one waits this long.",
    )
    call_ahead = models.BooleanField("tell the next truck to get ready before its door is free", default=True)
    lead_minutes = models.PositiveSmallIntegerField(
        "get ready this long before (min)",
        null=True,
        blank=True,
        validators=between(1, 120),
        help_text="Empty means as long as this site’s drivers need.",
    )
    pull_off_minutes = models.PositiveSmallIntegerField(
        "time to pull off a door (min)",
        default=0,
        validators=between(0, 60),
        help_text="After a finish, the next call waits this long, or until that truck is checked out.",
    )
    crews = models.CharField(
        max_length=400,
        blank=True,
        validators=[validate_crews],
        help_text="If fewer than doors. Such as: Mon-Fri 06:00-14:00 = 4, 14:00-22:00 = 2. Other hours have no limit.",
    )
    free_minutes = models.PositiveSmallIntegerField(
        "free time (min)",
        default=120,
        validators=between(0, MAX_MINUTES),
        help_text="Detention starts this long after the later of appointment and arrival.",
    )
    detention_rate = models.DecimalField(
        "detention cost an hour",
        max_digits=10,
        decimal_places=2,
        default=Decimal(50),
        validators=[MinValueValidator(0)],
    )
    currency = models.CharField(max_length=3, default="EUR")
    booking_limit = models.PositiveSmallIntegerField(
        "most appointments at once",
        null=True,
        blank=True,
        validators=between(1, MAX_DOOR_NUMBER),
        help_text="Keeps doors free for walk-ins. Empty means one a door.",
    )
    retention_days = models.PositiveSmallIntegerField(
        "erase plates after (days)",
        null=True,
        blank=True,
        validators=between(1, 3660),
        help_text="Plates are personal data. The figures stay, and erasing cannot be undone. Empty means never.",
    )

    # The first drop switches it on. Without it, nothing reads the trailers' tables.
    drops_trailers = models.BooleanField("trailers are dropped here", default=False)
    shunters = models.PositiveSmallIntegerField("shunters at work", default=1, validators=between(1, 50))
    move_minutes = models.PositiveSmallIntegerField(
        "usual time for a move (min)", default=6, validators=between(1, 120)
    )
    trailer_free_days = models.PositiveSmallIntegerField(
        "free days of a trailer",
        default=3,
        validators=between(1, 365),
        help_text="A trailer whose free days are running out goes before other work.",
    )
    trailer_longest_days = models.PositiveSmallIntegerField(
        "longest stay of a trailer (days)",
        default=7,
        validators=between(1, 365),
        help_text="After this, it goes on the attention list.",
    )

    phone_check_in = models.CharField(
        "check-in on drivers’ phones", max_length=9, choices=PhoneCheckIn, default=PhoneCheckIn.OFF
    )
    # Stored as it is, since the poster is printed again.
    poster_secret = models.CharField(max_length=32, blank=True)
    reminder_hour = models.PositiveSmallIntegerField(
        "remind carriers of tomorrow’s bookings at (hour)",
        null=True,
        blank=True,
        default=14,
        validators=between(0, 23),
        help_text="14 means 14:00. Empty means no reminders.",
    )
    reminded_on = models.DateField(null=True, blank=True)

    # What ``yard.planning.habits`` has learned of its drivers and walk-ins. Here, it costs a plan no query.
    habits = models.JSONField(default=dict, blank=True)

    is_demo = models.BooleanField(default=False)
    clock_rate = models.FloatField(default=1)
    clock_set_at = models.DateTimeField(null=True, blank=True)
    clock_set_to = models.DateTimeField(null=True, blank=True)

    # The server's clock at the last housekeeping, and both ends of a jump that no administrator has accepted.
    clock_seen_at = models.DateTimeField(default=timezone.now)
    clock_jumped_from = models.DateTimeField(null=True, blank=True)
    clock_jumped_to = models.DateTimeField(null=True, blank=True)

    # Counts every change and every plan; it numbers the screens' snapshots too.
    revision = models.PositiveBigIntegerField(default=0)
    planned_revision = models.PositiveBigIntegerField(default=0)
    # For ``planning.reading``: the revision of the last change that was not a visit's routine step, and the ids of
    # the visits that such steps have changed since the last plan. Null if those are too many.
    unusual_revision = models.PositiveBigIntegerField(default=0)
    changed_visits = models.JSONField(null=True, blank=True)
    # In real time. Set with each change, and cleared by the worker's plan alone.
    needs_plan_since = models.DateTimeField(null=True, blank=True)
    worker_planned_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["is_demo", "name"]

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)


class Door(models.Model):
    class Use(models.TextChoices):
        BOTH = "both", "Inbound and outbound"
        INBOUND = "inbound", "Inbound"
        OUTBOUND = "outbound", "Outbound"

    site = models.ForeignKey(Site, models.CASCADE, related_name="doors")
    number = models.PositiveSmallIntegerField(validators=between(1, MAX_DOOR_NUMBER))
    direction = models.CharField(max_length=8, choices=Use, default=Use.BOTH)
    equipment = models.CharField(
        max_length=200, blank=True, help_text="With commas between, such as: cold chain, tail lift."
    )
    opening_hours = models.CharField(
        max_length=200,
        blank=True,
        validators=[hours.validate],
        help_text="Such as: Mon-Fri 06:00-22:00. Empty means the site’s hours.",
    )
    directions = models.CharField(max_length=60, blank=True, help_text="For drivers, such as: North side.")
    x = metres("along the building")
    y = metres("away from the building")
    closed = models.BooleanField(default=False)
    closed_reason = models.CharField(max_length=120, blank=True)
    # Removed by an administrator, and kept for the history that points at it.
    retired = models.BooleanField(default=False)

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(
                fields=["site", "number"],
                condition=models.Q(retired=False),
                name="door_number_once",
                violation_error_message="This site already has a door with that number.",
            )
        ]

    def __str__(self) -> str:
        return f"Door {self.number}"

    def takes(self, direction: str, equipment: str) -> bool:
        return self.direction in (self.Use.BOTH, direction) and tags(equipment) <= tags(self.equipment)


@lru_cache(maxsize=256)
def tags(text: str) -> frozenset[str]:
    return frozenset(" ".join(tag.split()).casefold() for tag in text.split(",")) - {""}


class DoorBlock(models.Model):
    """A span of time in which a door takes no truck."""

    site = models.ForeignKey(Site, models.CASCADE, related_name="blocks")
    door = models.ForeignKey(Door, models.CASCADE, related_name="blocks")
    start = models.DateTimeField("from")
    end = models.DateTimeField("until")
    reason = models.CharField(max_length=120, blank=True)

    class Meta:
        ordering = ["start"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(end__gt=models.F("start")),
                name="block_ends_after_start",
                violation_error_message="The blocked time must end after it starts.",
            )
        ]

    def __str__(self) -> str:
        return f"Blocked time at door {self.door.number}"


class ParkingPlace(models.Model):
    site = models.ForeignKey(Site, models.CASCADE, related_name="places")
    code = models.CharField(max_length=8, help_text="As it is painted on the ground.")
    door = models.ForeignKey(
        Door,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="lane",
        verbose_name="in the lane of",
        help_text="Empty for the overflow area.",
    )
    position = models.PositiveSmallIntegerField(
        default=1, validators=between(1, 9999), help_text="1 is nearest to the door."
    )
    for_trailers = models.BooleanField("for dropped trailers only", default=False)
    x = metres("along the building")
    y = metres("away from the building")

    class Meta:
        ordering = ["position", "code"]
        constraints = [
            models.UniqueConstraint(
                fields=["site", "code"],
                name="place_code_once",
                violation_error_message="This site already has a place with that code.",
            )
        ]

    def __str__(self) -> str:
        return f"Place {self.code}"


class LoadType(models.Model):
    site = models.ForeignKey(Site, models.CASCADE, related_name="load_types")
    name = models.CharField(max_length=60)
    minutes = models.PositiveSmallIntegerField("time at the door (min)", validators=between(1, MAX_MINUTES))
    minutes_per_pallet = models.FloatField(
        "plus, for each pallet (min)",
        default=0,
        validators=between(0, 60),
        help_text="Where pallets are known.",
    )
    equipment = models.CharField(
        "equipment needed", max_length=200, blank=True, help_text="Only doors that have it take this load."
    )
    retired = models.BooleanField(default=False)

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(
                fields=["site", "name"],
                condition=models.Q(retired=False),
                name="load_type_name_once",
                violation_error_message="This site already has a load type of that name.",
            )
        ]

    def __str__(self) -> str:
        return self.name
