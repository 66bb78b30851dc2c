"""The live planner's stored plans."""

from functools import cached_property
from typing import NamedTuple

from django.db import models

from yard.models.sites import Site


class Assignment(NamedTuple):
    """A plan's door number and times for a visit's operation, or the room that it keeps for an appointment."""

    visit: str | None
    appointment: str | None
    door: int
    # In seconds since 1970.
    start: int
    end: int


class TrailerSlot(NamedTuple):
    """A plan's door number and times for a trailer's job. Both are named by their ids."""

    trailer: str
    job: int
    door: int
    start: int
    end: int


class ForeseenMove(NamedTuple):
    """When a plan expects a trailer to be brought to a door, or pulled from it."""

    trailer: str
    door: int
    to_door: bool
    start: int
    end: int


class Plan(models.Model):
    """One numbered answer of the live planner: a door and times for each truck."""

    site = models.ForeignKey(Site, models.CASCADE, related_name="plans")
    version = models.PositiveBigIntegerField()
    made_at = models.DateTimeField()
    goal = models.CharField(max_length=10)
    # Made by the web process with a simple rule, because the worker did not answer.
    provisional = models.BooleanField(default=False)
    # Each an ``Assignment``. A table of them would take a row for every truck on site with every change.
    rows = models.JSONField(default=list)
    # Each a ``TrailerSlot``, and each a ``ForeseenMove``.
    trailer_rows = models.JSONField(default=list)
    move_rows = models.JSONField(default=list)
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

    @cached_property
    def assignments(self) -> list[Assignment]:
        return [Assignment(*row) for row in self.rows]

    @cached_property
    def trailer_slots(self) -> list[TrailerSlot]:
        return [TrailerSlot(*row) for row in self.trailer_rows]

    @cached_property
    def foreseen_moves(self) -> list[ForeseenMove]:
        return [ForeseenMove(*row) for row in self.move_rows]
