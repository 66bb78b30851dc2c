"""Dropped trailers, their work at the doors, and the shunters' moves. Only ``yard.control`` changes them."""

import uuid

from django.db import models
from django.db.models import Q

from yard.models.appointments import Carrier
from yard.models.sites import Direction, Door, LoadType, ParkingPlace, Site
from yard.models.visits import Visit

Spot = ParkingPlace | Door


def spot_name(spot: Spot | None) -> str:
    """Return a spot as a shunter reads it: ``Door 3``, or a place's code."""
    return spot.code if isinstance(spot, ParkingPlace) else str(spot or "")


class TrailerQuerySet(models.QuerySet["Trailer"]):
    def on_site(self) -> "TrailerQuerySet":
        return self.filter(left_at=None)

    def in_full(self) -> "TrailerQuerySet":
        """Load all that pages and the API show of a trailer, in two queries."""
        jobs = models.Prefetch("jobs", TrailerJob.objects.select_related("door"))
        return self.select_related("carrier", "load_type", "place", "door").prefetch_related(jobs)


class Trailer(models.Model):
    """One stay of a trailer without its tractor, from its drop until it is picked up."""

    class State(models.TextChoices):
        LOADED = "loaded"
        EMPTY = "empty"
        WORKING = "working", "Being worked"
        READY = "ready", "Ready to leave"
        ON_HOLD = "on_hold", "On hold"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    site = models.ForeignKey(Site, models.CASCADE, related_name="trailers")
    plate = models.CharField(max_length=40)
    plate_key = models.CharField(max_length=80)
    # Its plate and all typed text are gone, as the site's retention time asks.
    erased = models.BooleanField(default=False)
    carrier = models.ForeignKey(Carrier, models.RESTRICT, null=True, related_name="trailers")
    reference = models.CharField(max_length=40, blank=True)
    load_type = models.ForeignKey(LoadType, models.RESTRICT, null=True, related_name="trailers")
    pallets = models.PositiveSmallIntegerField(null=True)
    seal = models.CharField(max_length=40, blank=True)
    note = models.CharField(max_length=200, blank=True)
    loaded = models.BooleanField(default=True)
    on_hold = models.BooleanField(default=False)
    hold_reason = models.CharField(max_length=200, blank=True)
    # A dispatcher wants it worked before other trailers, and before waiting drivers.
    priority = models.BooleanField(default=False)

    # Where it stands, until its move is done. With neither, the yard was full or the trailer is missing.
    place = models.OneToOneField(ParkingPlace, models.RESTRICT, null=True, related_name="trailer")
    door = models.OneToOneField(Door, models.RESTRICT, null=True, related_name="trailer")
    # Since when nobody knows where it stands.
    missing_since = models.DateTimeField(null=True)
    # The name of the spot in which it was last recorded, which stays when it goes missing or leaves.
    last_spot = models.CharField(max_length=12, blank=True)
    # A person has cancelled its move, so no plan orders another before this.
    not_before = models.DateTimeField(null=True)
    # It was found in the yard with no record of its coming, and no dispatcher has looked at it yet.
    unknown = models.BooleanField(default=False)

    arrived_at = models.DateTimeField()
    left_at = models.DateTimeField(null=True)
    # Nobody recorded its leaving. ``left_at`` is then when it was missed.
    left_unrecorded = models.BooleanField(default=False)
    dropped_by = models.OneToOneField(Visit, models.SET_NULL, null=True, related_name="dropped")
    # The tractor that is here to fetch it, or that took it away.
    fetched_by = models.OneToOneField(Visit, models.SET_NULL, null=True, related_name="fetches")

    objects = TrailerQuerySet.as_manager()
    # Set by what reads trailers together with their jobs.
    loaded_jobs: list["TrailerJob"] | None = None

    class Meta:
        indexes = [
            models.Index(fields=["site", "left_at"]),
            models.Index(fields=["site", "plate_key"]),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["site", "plate_key"], condition=Q(left_at=None), name="one_stay_a_trailer"
            ),
            models.CheckConstraint(condition=Q(place=None) | Q(door=None), name="trailer_in_one_spot"),
            models.CheckConstraint(
                condition=Q(left_at=None) | Q(place=None, door=None), name="no_spot_after_leaving"
            ),
        ]

    def __str__(self) -> str:
        return self.plate

    @property
    def spot(self) -> Spot | None:
        return self.door or self.place

    @property
    def equipment(self) -> str:
        return self.load_type.equipment if self.load_type else ""

    @property
    def all_jobs(self) -> list["TrailerJob"]:
        return list(self.jobs.all()) if self.loaded_jobs is None else self.loaded_jobs

    @property
    def job(self) -> "TrailerJob | None":
        """The job whose turn it is, if any is left."""
        return next((job for job in self.all_jobs if not job.finished_at), None)

    @property
    def state(self) -> State:
        job = self.job
        if job and job.started_at:
            return self.State.WORKING
        if self.on_hold:
            return self.State.ON_HOLD
        if not self.loaded:
            return self.State.EMPTY
        return self.State.LOADED if job else self.State.READY

    @property
    def may_leave(self) -> bool:
        """Whether it has no work left and no hold. An empty trailer may leave too."""
        return self.job is None and not self.on_hold


class TrailerJob(models.Model):
    """One spell of work on a trailer at a door."""

    site = models.ForeignKey(Site, models.CASCADE, related_name="trailer_jobs")
    trailer = models.ForeignKey(Trailer, models.CASCADE, related_name="jobs")
    sequence = models.PositiveSmallIntegerField(default=1)
    direction = models.CharField(max_length=8, choices=Direction, default=Direction.INBOUND)
    minutes = models.PositiveSmallIntegerField()
    # The door at which it was worked. Until its start, the plan's rows say where and when that will be.
    door = models.ForeignKey(Door, models.RESTRICT, null=True, related_name="trailer_jobs")
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    # Nobody recorded its times, so they count in no time at the door.
    unrecorded = models.BooleanField(default=False)

    class Meta:
        ordering = ["sequence"]
        indexes = [models.Index(fields=["site", "finished_at"])]

    def __str__(self) -> str:
        return f"{self.get_direction_display()} {self.trailer_id}"


_UNDER_WAY = Q(status__in=["open", "taken"])


class Move(models.Model):
    """An order for a shunter: take this trailer from its spot to another."""

    class Status(models.TextChoices):
        OPEN = "open"
        TAKEN = "taken"
        DONE = "done"
        CANCELLED = "cancelled"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    site = models.ForeignKey(Site, models.CASCADE, related_name="moves")
    trailer = models.ForeignKey(Trailer, models.CASCADE, related_name="moves")
    status = models.CharField(max_length=9, choices=Status, default=Status.OPEN)
    # The spots' names, which outlive the spots. The move starts wherever its trailer stands.
    origin = models.CharField(max_length=12, blank=True)
    target = models.CharField(max_length=12)
    to_place = models.ForeignKey(ParkingPlace, models.SET_NULL, null=True, related_name="moves")
    to_door = models.ForeignKey(Door, models.SET_NULL, null=True, related_name="moves")
    # A person added it or chose its target, so no plan changes or withdraws it.
    by_hand = models.BooleanField(default=False)
    # Open moves go by ``turn``, which a dispatcher sets, and then by ``rank``, which each plan sets. Least first.
    turn = models.IntegerField(null=True)
    rank = models.IntegerField(default=0)
    shunter = models.CharField(max_length=160, blank=True)
    opened_at = models.DateTimeField()
    taken_at = models.DateTimeField(null=True)
    # When it was done or cancelled.
    closed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = [models.F("turn").asc(nulls_last=True), "rank", "opened_at"]
        indexes = [models.Index(fields=["site", "closed_at"])]
        constraints = [
            models.UniqueConstraint(fields=["trailer"], condition=_UNDER_WAY, name="one_move_a_trailer"),
            models.UniqueConstraint(fields=["to_place"], condition=_UNDER_WAY, name="one_move_to_a_place"),
            models.UniqueConstraint(fields=["to_door"], condition=_UNDER_WAY, name="one_move_to_a_door"),
            models.CheckConstraint(condition=Q(to_place=None) | Q(to_door=None), name="move_to_one_spot"),
        ]

    def __str__(self) -> str:
        return f"{self.origin} to {self.target}"

    @property
    def to(self) -> Spot | None:
        return self.to_door or self.to_place


class Claim(models.Model):
    """A spot that a truck or a trailer holds, or that a taken move is bound for.

    Trucks and trailers are in different tables, and a constraint spans only one. So at a site with trailers, each
    change ends by copying who holds what into this table, and is rolled back if two things claim one spot.
    """

    site = models.ForeignKey(Site, models.CASCADE, related_name="claims")
    place = models.OneToOneField(ParkingPlace, models.CASCADE, null=True, related_name="claim")
    door = models.OneToOneField(Door, models.CASCADE, null=True, related_name="claim")
    # The id of the visit or the trailer.
    holder = models.UUIDField()

    def __str__(self) -> str:
        return f"{self.door or self.place}: {self.holder}"


class YardCheck(models.Model):
    """One walk through the yard, on which somebody confirms or corrects each spot."""

    site = models.ForeignKey(Site, models.CASCADE, related_name="yard_checks")
    actor = models.CharField(max_length=160)
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)
    # What became of each spot that was looked at, by the spot's name. It holds no plate.
    spots = models.JSONField(default=dict)

    class Meta:
        ordering = ["-started_at"]
        constraints = [
            models.UniqueConstraint(fields=["site"], condition=Q(finished_at=None), name="one_open_check")
        ]

    def __str__(self) -> str:
        return f"Yard check by {self.actor}"
