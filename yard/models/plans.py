from django.db import models

from yard.models.appointments import Appointment
from yard.models.sites import Door, Site
from yard.models.visits import Operation


class Plan(models.Model):
    site = models.ForeignKey(Site, models.CASCADE, related_name="plans")
    version = models.PositiveBigIntegerField()
    made_at = models.DateTimeField()
    goal = models.CharField(max_length=10)
    # Made by the web process with a simple rule, because the worker did not answer.
    provisional = models.BooleanField(default=False)
    # The fields of scheduler.live.Outlook.
    outlook = models.JSONField(null=True)
    milliseconds = models.FloatField(default=0)
    # From the oldest change that it covers until it was stored.
    delay_seconds = models.FloatField(default=0)

    class Meta:
        ordering = ["-version"]
        constraints = [models.UniqueConstraint(fields=["site", "version"], name="plan_version_once")]

    def __str__(self) -> str:
        return f"Plan {self.version}"


class Assignment(models.Model):
    """A plan's door and time for an operation, or the room that it keeps for an appointment."""

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="assignments")
    operation = models.ForeignKey(Operation, models.CASCADE, null=True)
    appointment = models.ForeignKey(Appointment, models.CASCADE, null=True)
    door = models.ForeignKey(Door, models.CASCADE)
    start = models.DateTimeField()
    end = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.door} at {self.start}"
