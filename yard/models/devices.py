"""Tokens, the scanners, kiosks and screens that hold them, and what the scanners send."""

from functools import cached_property

from django.core.exceptions import ValidationError
from django.db import models

from yard.languages import LANGUAGES
from yard.models.sites import Door, Site, between


class Token(models.Model):
    """The credential of a program, a device or a carrier, with its role at one site."""

    class Role(models.TextChoices):
        GATE = "gate", "Gate: posts arrivals"
        OPERATOR = "operator", "Operator: a dispatcher’s rights"
        DISPLAY = "display", "Display: reads the board"
        ADMIN = "admin", "Administrator: an operator who also sets the site up"
        CARRIER = "carrier", "A carrier’s booking link"
        KIOSK = "kiosk", "A kiosk’s link"

    # The others belong to a scanner, a carrier or a kiosk.
    FOR_PROGRAMS = (Role.OPERATOR, Role.DISPLAY, Role.ADMIN)

    site = models.ForeignKey(Site, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=80)
    role = models.CharField(max_length=10, choices=Role)
    # SHA-256 of the secret, which is random and long, so a slow hash would add nothing.
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    revoked_at = models.DateTimeField(null=True, blank=True)
    # For the link of a carrier that was merged into one with a link of its own. Both open the same page.
    merged_into = models.ForeignKey(
        "yard.Carrier", models.SET_NULL, null=True, blank=True, related_name="other_tokens"
    )

    def __str__(self) -> str:
        return self.name


class Lane(models.TextChoices):
    ENTRY = "entry"
    EXIT = "exit"


class Scanner(models.Model):
    """A plate camera, or any program that posts plates."""

    class Movement(models.TextChoices):
        FORWARD = "forward", "Forward, or “in”"
        REVERSE = "reverse", "Reverse, or “out”"

    site = models.ForeignKey(Site, models.CASCADE, related_name="scanners")
    name = models.CharField(max_length=80)
    token = models.OneToOneField(Token, models.RESTRICT, related_name="scanner")
    lane = models.CharField(
        max_length=5, choices=Lane, default=Lane.ENTRY, help_text="An exit read ends the visit."
    )
    lane_number = models.PositiveSmallIntegerField(
        default=1, validators=between(1, 99), help_text="Cameras of one lane have the same number."
    )
    sees_rear = models.BooleanField("it reads rear plates, behind a front camera", default=False)
    least_confidence = models.PositiveSmallIntegerField(
        "least confidence (%)",
        default=70,
        validators=between(0, 100),
        help_text="Below it, the guard checks a read.",
    )
    ignored_movement = models.CharField(
        "ignore trucks that move",
        max_length=7,
        choices=Movement,
        blank=True,
        help_text="For a lane used both ways.",
    )
    camera_id = models.CharField(
        max_length=80,
        blank=True,
        help_text="Only if several cameras post to one address, as with Rekor or Frigate. "
        "Reads with this id count here, whichever scanner’s address they come to.",
    )
    counts_to_255 = models.BooleanField(
        "its confidence runs to 255, as some Dahuas’ does",
        default=False,
    )
    silent_minutes = models.PositiveSmallIntegerField(
        "warn after silence of (min)",
        default=120,
        null=True,
        blank=True,
        validators=between(1, 7 * 24 * 60),
        help_text="Counted in opening hours, from its first contact on. Empty means never.",
    )

    last_seen_at = models.DateTimeField(null=True, blank=True)
    last_format = models.CharField(max_length=40, blank=True)
    last_other_message = models.TextField(blank=True)
    last_other_at = models.DateTimeField(null=True, blank=True)
    # It gives each passage an id, so its single video frames are not needed.
    sends_passages = models.BooleanField(default=False)
    # Seconds that its clock is ahead: as allowed for, and as last seen. See yard.detection.skew.
    skew = models.FloatField(default=0)
    last_skew = models.FloatField(null=True, blank=True)
    steady_since = models.DateTimeField(null=True, blank=True)
    steady_messages = models.PositiveSmallIntegerField(default=0)
    # The camera was left in another time zone than the site's. It is null until a post has told.
    wrong_zone = models.BooleanField(null=True, blank=True)

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        twins = Scanner.objects.filter(site=self.site_id, camera_id=self.camera_id).exclude(pk=self.pk)
        for twin in twins if self.camera_id else ():
            if {twin.ignored_movement, self.ignored_movement} != set(self.Movement.values):
                message = (
                    f"{twin} has it too. Two scanners share an id only if they ignore opposite directions."
                )
                raise ValidationError({"camera_id": message})

    @cached_property
    def cameras_heard(self) -> list[str]:
        """The camera ids in its latest reads."""
        return sorted(set(self.detections.order_by("-pk").values_list("camera_id", flat=True)[:200]) - {""})[
            :10
        ]


class KeptPost(models.Model):
    """A camera's post that was not understood, or was refused. See ``yard.detection.kept``."""

    site = models.ForeignKey(Site, models.CASCADE, related_name="kept_posts")
    scanner = models.ForeignKey(Scanner, models.CASCADE, related_name="kept_posts")
    received_at = models.DateTimeField()
    problem = models.CharField(max_length=200)
    # The start of it, without pictures and secrets.
    raw = models.TextField(blank=True)
    seen = models.BooleanField(default=False)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.problem


class Kiosk(models.Model):
    site = models.ForeignKey(Site, models.CASCADE, related_name="kiosks")
    name = models.CharField(max_length=80)
    token = models.OneToOneField(Token, models.RESTRICT, related_name="kiosk")

    def __str__(self) -> str:
        return self.name


class Passage(models.Model):
    """One truck passing the cameras of one lane, however often it was read."""

    class Doubt(models.TextChoices):
        UNREADABLE = "unreadable", "No plate could be read"
        UNSURE = "unsure", "The camera is not sure"
        AMBIGUOUS = "ambiguous", "It looks like several trucks"
        LATE = "late", "An old read: the truck may be gone"
        DIRECTION = "direction", "The camera did not tell which way it went"
        TRAILER = "trailer", "It is a trailer that is on record as standing here"

    site = models.ForeignKey(Site, models.CASCADE, related_name="passages")
    scanner = models.ForeignKey(Scanner, models.SET_NULL, null=True, related_name="passages")
    lane = models.CharField(max_length=5, choices=Lane)
    at = models.DateTimeField()
    plate = models.CharField(max_length=40, blank=True)
    trailer_plate = models.CharField(max_length=40, blank=True)
    visit = models.ForeignKey("yard.Visit", models.CASCADE, null=True, related_name="passages")
    # Why the guard must look at it.
    doubt = models.CharField(max_length=10, choices=Doubt, blank=True)
    dismissed = models.BooleanField(default=False)
    # Until then the guard is not asked, since the camera may yet tell the direction.
    held_until = models.DateTimeField(null=True, blank=True)

    class Meta:
        indexes = [models.Index(fields=["site", "at"]), models.Index(fields=["site", "doubt"])]

    def __str__(self) -> str:
        return f"{self.plate or 'A truck'} at the {self.lane}"


class Detection(models.Model):
    """One read at the gate. A camera's read belongs to a passage, and any other directly to a visit."""

    site = models.ForeignKey(Site, models.CASCADE, related_name="detections")
    # Who sent it, such as "token:3". Each sender has event ids of its own.
    source = models.CharField(max_length=40)
    scanner = models.ForeignKey(Scanner, models.SET_NULL, null=True, related_name="detections")
    event_id = models.CharField(max_length=200, blank=True)
    # As it was read; empty if it was unreadable.
    plate = models.CharField(max_length=40, blank=True)
    at = models.DateTimeField()
    received_at = models.DateTimeField()
    visit = models.ForeignKey("yard.Visit", models.CASCADE, null=True, related_name="detections")

    passage = models.ForeignKey(Passage, models.CASCADE, null=True, related_name="detections")
    confidence = models.FloatField(null=True)
    sure = models.BooleanField(default=True)
    rear = models.BooleanField(default=False)
    # "forward", "reverse" or "unknown"; empty if the camera reports no direction.
    movement = models.CharField(max_length=7, blank=True)
    camera_id = models.CharField(max_length=80, blank=True)
    passage_ids = models.JSONField(default=list)
    alternatives = models.JSONField(default=list)
    raw = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["site", "at"]), models.Index(fields=["site", "received_at"])]
        constraints = [
            models.UniqueConstraint(
                fields=["site", "source", "event_id"],
                condition=~models.Q(event_id=""),
                name="event_stored_once",
            )
        ]

    def __str__(self) -> str:
        return self.plate


class DisplayUnit(models.Model):
    """A wall screen."""

    class Kind(models.TextChoices):
        BOARD = "board", "Yard board"
        GANTT = "gantt", "Gantt chart"
        DOOR = "door", "Door screen"

    site = models.ForeignKey(Site, models.CASCADE, related_name="displays")
    name = models.CharField(max_length=80)
    kind = models.CharField("shows", max_length=8, choices=Kind, default=Kind.BOARD)
    door = models.ForeignKey(Door, models.CASCADE, null=True, blank=True, help_text="For a door screen.")
    language = models.CharField(
        max_length=2, choices=LANGUAGES, blank=True, help_text="Empty means the site’s."
    )
    token = models.OneToOneField(Token, models.RESTRICT, related_name="display")

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.kind != self.Kind.DOOR:
            self.door = None
        elif self.door is None:
            raise ValidationError({"door": "A door screen needs its door."})
