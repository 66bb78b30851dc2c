"""What reaches a site without a login: tokens, and the scanners and screens that hold them."""

from django.core.exceptions import ValidationError
from django.db import models

from yard.languages import LANGUAGES
from yard.models.sites import Door, Site, between


class Token(models.Model):
    class Role(models.TextChoices):
        GATE = "gate", "Gate: posts arrivals"
        OPERATOR = "operator", "Operator: a dispatcher’s rights"
        DISPLAY = "display", "Display: reads the board"
        ADMIN = "admin", "Administrator: an operator who also sets the site up"
        CARRIER = "carrier", "A carrier’s booking link"

    site = models.ForeignKey(Site, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=80)
    role = models.CharField(max_length=10, choices=Role)
    # SHA-256 of the secret, which is random and long, so a slow hash would add nothing.
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    revoked_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.name


class Scanner(models.Model):
    site = models.ForeignKey(Site, models.CASCADE, related_name="scanners")
    name = models.CharField(max_length=80)
    token = models.OneToOneField(Token, models.RESTRICT, related_name="scanner")
    silent_minutes = models.PositiveSmallIntegerField(
        "warn after silence of (min)",
        default=120,
        null=True,
        blank=True,
        validators=between(1, 7 * 24 * 60),
        help_text="Counted in opening hours, once it has sent a read. Empty means never.",
    )
    last_seen_at = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return self.name


class Detection(models.Model):
    """One read at the gate."""

    site = models.ForeignKey(Site, models.CASCADE, related_name="detections")
    # Who sent it, such as "scanner:3". Each sender has event ids of its own.
    source = models.CharField(max_length=40)
    scanner = models.ForeignKey(Scanner, models.SET_NULL, null=True, related_name="detections")
    event_id = models.CharField(max_length=200, blank=True)
    plate = models.CharField(max_length=40)
    at = models.DateTimeField()
    visit = models.ForeignKey("yard.Visit", models.CASCADE, related_name="detections")

    class Meta:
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
