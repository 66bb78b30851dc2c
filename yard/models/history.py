"""The audit log, and the summaries and durations that are computed from a site's history."""

from typing import Any

from django.db import models

from yard.models.appointments import Appointment
from yard.models.sites import Site
from yard.models.trailers import Move, Trailer
from yard.models.visits import Visit


class Event(models.Model):
    """Who did what, and when. Append-only, and without plates, so that those can be corrected and erased."""

    class Kind(models.TextChoices):
        ARRIVED = "arrived"
        COMPLETED = "completed", "Details added"
        TICKETED = "ticketed", "Ticket issued"
        PARKED = "parked", "Parking place"
        DOOR_CHANGED = "door_changed", "Door changed"
        GET_READY = "get_ready", "Told to get ready"
        STOOD_DOWN = "stood_down", "Get-ready taken back"
        CALLED = "called"
        STARTED = "started"
        FINISHED = "finished"
        DEPARTED = "departed"
        PINNED = "pinned"
        UNPINNED = "unpinned"
        RETIMED = "retimed", "Time changed"
        PRIORITISED = "prioritised", "Priority"
        HELD = "held", "Put on hold"
        RELEASED = "released"
        SKIPPED = "skipped"
        RECALLED = "recalled", "Call taken back"
        REQUEUED = "requeued", "Queued again"
        INTERRUPTED = "interrupted", "Work broken off"
        STOPPED = "stopped", "Work stopped"
        EDITED = "edited", "Details changed"
        DIFFERED = "differed", "Check-in differed"
        TIMES_CORRECTED = "times_corrected", "Times corrected"
        TURNED_AWAY = "turned_away", "Turned away"
        CANCELLED = "cancelled"
        PLATE_CORRECTED = "plate_corrected", "Plate corrected"
        TRAILER_NOTED = "trailer_noted", "Trailer’s plate noted"
        DOUBTED = "doubted", "Read left to the guard"
        REVIEWED = "reviewed", "Read checked"
        REPRINTED = "reprinted", "Ticket reprinted"
        UNDONE = "undone"
        LINKED = "linked", "Appointment linked"
        UNLINKED = "unlinked", "Appointment unlinked"
        BOOKED = "booked", "Appointment booked"
        REBOOKED = "rebooked", "Appointment changed"
        UNBOOKED = "unbooked", "Appointment cancelled"
        RESTORED = "restored", "Appointment restored"
        REQUESTED = "requested", "Appointment requested"
        APPROVED = "approved", "Request approved"
        DECLINED = "declined", "Request declined"
        RULE_OVERRIDDEN = "rule_overridden", "Booking rule overridden"
        RUNNING_LATE = "running_late", "Running late"
        LINK_REPLACED = "link_replaced", "Booking’s link replaced"
        PHONE_CHECK_IN = "phone_check_in", "Check-in by phone"
        TEXTED = "texted", "Driver texted"
        DOOR_CLOSED = "door_closed", "Door closed"
        DOOR_OPENED = "door_opened", "Door reopened"
        HOURS_CHANGED = "hours_changed", "Hours changed"
        CARRIERS_MERGED = "carriers_merged", "Carriers merged"
        PLAN_RELEASED = "plan_released", "Plan released"
        PLAN_WITHDRAWN = "plan_withdrawn", "Plan withdrawn"
        OVERRIDDEN = "overridden", "Plan overridden"
        TRAILER_DROPPED = "trailer_dropped", "Trailer dropped"
        TRAILER_ENTERED = "trailer_entered", "Trailer entered"
        TRAILER_EDITED = "trailer_edited", "Trailer’s details changed"
        TRAILER_PLACED = "trailer_placed", "Trailer’s spot set"
        TRAILER_STARTED = "trailer_started", "Work on trailer started"
        TRAILER_FINISHED = "trailer_finished", "Work on trailer finished"
        TRAILER_HELD = "trailer_held", "Trailer put on hold"
        TRAILER_RELEASED = "trailer_released", "Trailer released"
        TRAILER_MISSING = "trailer_missing", "Trailer missing"
        TRAILER_LEFT = "trailer_left", "Trailer left"
        TRAILER_UNDONE = "trailer_undone", "Trailer’s step undone"
        EXIT_OVERRIDDEN = "exit_overridden", "Warning at the exit overridden"
        MOVE_OPENED = "move_opened", "Move ordered"
        MOVE_CHANGED = "move_changed", "Move changed"
        MOVE_TAKEN = "move_taken", "Move taken"
        MOVE_RETURNED = "move_returned", "Move open again"
        MOVE_DONE = "move_done", "Move done"
        MOVE_CANCELLED = "move_cancelled", "Move cancelled"
        YARD_CHECKED = "yard_checked", "Yard check"
        SET_UP = "set_up", "Set-up"

    site = models.ForeignKey(Site, models.CASCADE, related_name="events")
    at = models.DateTimeField()
    actor = models.CharField(max_length=160)
    kind = models.CharField(max_length=16, choices=Kind)
    visit = models.ForeignKey(Visit, models.CASCADE, null=True, related_name="events")
    appointment = models.ForeignKey(Appointment, models.CASCADE, null=True, related_name="events")
    trailer = models.ForeignKey(Trailer, models.CASCADE, null=True, related_name="events")
    door_number = models.PositiveSmallIntegerField(null=True)
    detail = models.CharField(max_length=400, blank=True)

    # Set by the change that logs a move's step, for its webhooks.
    move: Move | None = None

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(fields=["site", "id"]),
            models.Index(fields=["site", "at"]),
            models.Index(fields=["site", "kind", "at"]),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} by {self.actor}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if self.pk is not None:
            raise ValueError("An event is never changed; write a new one.")
        super().save(*args, **kwargs)


class DailySummary(models.Model):
    """A past day's sums, so that long reports need not read visits. A change to the day deletes its row."""

    site = models.ForeignKey(Site, models.CASCADE, related_name="summaries")
    day = models.DateField()
    # {"all" | "door:NUMBER" | "carrier:ID": {name of a sum: value}}; see yard.interpreter.summaries.
    # Null while it is being worked out.
    sums = models.JSONField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["site", "day"], name="one_summary_a_day")]

    def __str__(self) -> str:
        return self.day.isoformat()


class LearnedDurations(models.Model):
    """What ``yard.estimates`` has learned from a site's finished operations."""

    site = models.OneToOneField(Site, models.CASCADE, related_name="learned")
    fitted_at = models.DateTimeField()
    samples = models.PositiveIntegerField()
    weights = models.JSONField()

    def __str__(self) -> str:
        return f"Learned from {self.samples} operations"
