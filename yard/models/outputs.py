"""What leaves the yard for other machines: printed tickets and webhooks. Their times are real ones."""

import base64
import secrets
import uuid

from django.db import models
from django.utils import timezone

from yard import addresses
from yard.models.devices import Scanner
from yard.models.sites import Site, between
from yard.models.trailers import Trailer
from yard.models.visits import Visit


class Printer(models.Model):
    class Paper(models.IntegerChoices):
        WIDE = 576, "80 mm, 576 dots"
        WIDE_COARSE = 512, "80 mm, 512 dots"
        NARROW = 384, "58 mm, 384 dots"

    site = models.ForeignKey(Site, models.CASCADE, related_name="printers")
    name = models.CharField(max_length=80)
    host = models.CharField(max_length=200, validators=[addresses.validate_printer_host])
    port = models.PositiveIntegerField(default=9100, validators=between(1, 65535))
    dots = models.PositiveSmallIntegerField("paper", choices=Paper, default=Paper.WIDE)
    cuts = models.BooleanField("has a cutter", default=True)
    scanner = models.ForeignKey(
        Scanner,
        models.SET_NULL,
        null=True,
        blank=True,
        verbose_name="prints for",
        help_text="Empty means every check-in whose scanner has no printer of its own.",
    )

    def __str__(self) -> str:
        return self.name


class OutboxMessage(models.Model):
    """A message that is tried until it has gone out; see ``yard.outbox``.

    A subclass adds ``site``, a foreign key to its target, and a ``status`` that can be queued, sent or failed.
    """

    created_at = models.DateTimeField(default=timezone.now)
    # Null once there is nothing more to try.
    due_at = models.DateTimeField(default=timezone.now, null=True, db_index=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.CharField(max_length=200, blank=True)

    class Meta:
        abstract = True


class PrintJob(OutboxMessage):
    class Status(models.TextChoices):
        QUEUED = "queued"
        SENDING = "sending"
        SENT = "sent"
        FAILED = "failed"
        UNSURE = "unsure", "May have printed"
        DROPPED = "dropped", "No longer needed"

    site = models.ForeignKey(Site, models.CASCADE, related_name="print_jobs")
    printer = models.ForeignKey(Printer, models.CASCADE, related_name="jobs")
    # Null for a test page.
    visit = models.ForeignKey(Visit, models.CASCADE, null=True, related_name="print_jobs")
    reprint = models.BooleanField(default=False)
    status = models.CharField(max_length=8, choices=Status, default=Status.QUEUED)

    def __str__(self) -> str:
        return f"Print job {self.pk}"


def signing_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(24)).decode()


class Webhook(models.Model):
    site = models.ForeignKey(Site, models.CASCADE, related_name="webhooks")
    name = models.CharField(max_length=80)
    url = models.CharField("address", max_length=500, validators=[addresses.validate_webhook_url])
    # Not hashed, since it signs.
    secret = models.CharField(max_length=60, default=signing_secret)
    # Off for the targets of 0.1.0, which may take each message for a visit's.
    trailer_events = models.BooleanField("tell it of dropped trailers and their moves too", default=True)

    def __str__(self) -> str:
        return self.name


class Delivery(OutboxMessage):
    """One event to be posted to one webhook."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        SENT = "sent", "Delivered"
        FAILED = "failed"

    site = models.ForeignKey(Site, models.CASCADE, related_name="deliveries")
    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="deliveries")
    # Both are null for news of the site itself.
    visit = models.ForeignKey(Visit, models.CASCADE, null=True, related_name="deliveries")
    trailer = models.ForeignKey(Trailer, models.CASCADE, null=True, related_name="deliveries")
    message_id = models.UUIDField(default=uuid.uuid4)
    type = models.CharField(max_length=20)
    body = models.TextField()
    status = models.CharField(max_length=8, choices=Status, default=Status.QUEUED)

    def __str__(self) -> str:
        return f"{self.type} {self.message_id}"
