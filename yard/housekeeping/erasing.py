"""Erases what may name a truck or a person, once the site's retention time is up.

Plates, phone numbers, references, seals, typed text and ticket links go. Times, doors, carriers and the figures stay.
"""

from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import CharField, Max, QuerySet, Value
from django.db.models.functions import Cast, Concat, Left, Replace, Upper
from django.utils import timezone

from yard.control import lifecycle, trailers
from yard.desk import anonymising
from yard.desk.models import Job, Run, Study
from yard.housekeeping import clock_jumps
from yard.lib import background, clock
from yard.lib.rows import write
from yard.lib.text import ERASED
from yard.models import (
    BookingNotice,
    Delivery,
    Detection,
    Event,
    Passage,
    PhoneCheckIn,
    Site,
    TextMessage,
    Ticket,
    Trailer,
    Visit,
)
from yard.models.visits import ticket_secret
from yard.releases.models import Step
from yard.transaction import changing, locked

Kind = Event.Kind

ACTOR = "Retention"
# Their details hold a typed reason, a plan's name or references. Erasing those is the one change to an event.
_WITH_FREE_TEXT = (
    Kind.HELD,
    Kind.STOPPED,
    Kind.COMPLETED,
    Kind.EDITED,
    Kind.DIFFERED,
    Kind.TIMES_CORRECTED,
    Kind.CANCELLED,
    Kind.TURNED_AWAY,
    Kind.DOOR_CLOSED,
    Kind.HOURS_CHANGED,
    Kind.PLAN_RELEASED,
    Kind.PLAN_WITHDRAWN,
    Kind.OVERRIDDEN,
    Kind.DECLINED,
    Kind.TRAILER_EDITED,
    Kind.TRAILER_PLACED,
    Kind.TRAILER_HELD,
    Kind.TRAILER_MISSING,
    Kind.TRAILER_LEFT,
    Kind.EXIT_OVERRIDDEN,
    Kind.MOVE_CANCELLED,
)
# These happen to a visit with nobody looking at it.
_NO_SIGN_OF_LIFE = (Kind.ARRIVED, Kind.LINKED, Kind.TICKETED, Kind.PARKED, Kind.CALLED, Kind.RECALLED)
_VISITS_A_BATCH = 20
_ROWS_A_BATCH = 100


def erase_old_plates(site: Site) -> None:
    """Erase all that is due, unless the clock is in doubt."""
    if not site.retention_days:
        return
    real, now = timezone.now(), clock_jumps.check(site)
    if now is None or not site.retention_days:
        return
    retention = timedelta(days=site.retention_days)
    before = now - retention
    _close_forgotten_visits(site, before)
    due = site.visits.filter(closed_at__lt=before, erased=False).values_list("pk", flat=True)
    for keys in background.in_batches(due, _VISITS_A_BATCH):
        _erase_visits(site, keys, before)
    _close_lost_trailers(site, before)
    _erase_trailers(site, before)
    _erase_appointments(site, before)
    _erase_reasons(site, before)
    _erase_plans(site, before)
    studies = Study.objects.filter(site=site, created_at__lt=real - retention).values("pk")
    _update(site, Job.objects.filter(pk__in=studies, erased=False), name=ERASED, erased=True)
    silent = site.scanners.exclude(last_other_message="").exclude(last_other_at__gte=before)
    _update(site, silent, last_other_message="")


def _update(site: Site, rows: QuerySet[Any], **values: Any) -> None:
    for keys in background.in_batches(rows.order_by().values_list("pk", flat=True), _ROWS_A_BATCH):
        with locked(site):
            rows.model._default_manager.filter(pk__in=keys).update(**values)


def _close_forgotten_visits(site: Site, before: datetime) -> None:
    """End each open visit that nobody has touched for the whole retention time, at its last sign of life."""
    old = site.visits.on_site().filter(arrived_at__lt=before).values_list("pk", flat=True)
    for key in background.paced([key for key in old if _last_sign(key) < before]):
        with changing(site, ACTOR) as change:
            visit, last = change.visit(key), _last_sign(key)
            if not visit.closed_at and last < before:
                note = f"Closed unseen: nothing was recorded for {site.retention_days} days"
                lifecycle.leave(change, visit, last, note, recorded=False)


def _last_sign(key: UUID) -> datetime:
    signs = Event.objects.filter(visit=key).exclude(kind__in=_NO_SIGN_OF_LIFE)
    last: datetime | None = signs.aggregate(last=Max("at"))["last"]
    return last or Visit.objects.get(pk=key).arrived_at


def _erase_visits(site: Site, keys: list[UUID], before: datetime) -> None:
    """Erase the visits' plates, references and ticket links.

    Each query goes by the visits' keys alone: given the site too, SQLite would read all of the site's rows.
    """
    # The day and minute of arrival, and the start of its key where the plate was.
    key_text = Upper(Left(Replace(Cast("pk", CharField()), Value("-")), 12))
    identifier = Concat(Left("identifier", 12), key_text)
    plates = ("plate_key", "trailer_plate", "trailer_key", "pick_up_trailer")
    blank = dict.fromkeys((*plates, "phone", "reference", "note"), "")
    with locked(site):
        # A check-out may have been undone since the keys were read.
        keys = list(Visit.objects.filter(pk__in=keys, closed_at__lt=before).values_list("pk", flat=True))
        Visit.objects.filter(pk__in=keys).update(plate=ERASED, identifier=identifier, erased=True, **blank)
        tickets = list(Ticket.objects.filter(visit__in=keys))
        for ticket in tickets:
            ticket.secret = ticket_secret()
        Ticket.objects.bulk_create(
            tickets, update_conflicts=True, unique_fields=["id"], update_fields=["secret"]
        )
        for model in (Detection, Passage, Delivery, PhoneCheckIn, TextMessage):
            model.objects.filter(visit__in=keys).delete()


def _close_lost_trailers(site: Site, before: datetime) -> None:
    """End the stay of each trailer that has been missing for the whole retention time. One in a spot stays."""
    lost = site.trailers.on_site().filter(missing_since__lt=before)
    for key in background.paced(list(lost.values_list("pk", flat=True))):
        with changing(site, ACTOR) as change:
            if trailer := lost.filter(pk=key).first():
                note = f"Closed unseen: it was missing for {site.retention_days} days"
                trailers.leave(change, trailer, note=note, recorded=False)


def _erase_trailers(site: Site, before: datetime) -> None:
    blank = dict.fromkeys(("plate_key", "reference", "seal", "note", "hold_reason"), "")
    due = site.trailers.filter(left_at__lt=before, erased=False).values_list("pk", flat=True)
    for keys in background.in_batches(due, _ROWS_A_BATCH):
        with locked(site):
            # A leaving may have been undone since the keys were read.
            gone = Trailer.objects.filter(pk__in=keys, left_at__lt=before)
            gone.update(plate=ERASED, erased=True, **blank)
            Delivery.objects.filter(trailer__in=gone).delete()


def _erase_appointments(site: Site, before: datetime) -> None:
    old = site.appointments.filter(start__lt=before).exclude(reference=ERASED, reference_key="")
    fields = (
        "phone",
        "plate",
        "plate_key",
        "trailer_plate",
        "trailer_key",
        "pick_up_trailer",
        "pick_up_key",
        "reference_key",
        "note",
        "import_key",
    )
    _update(site, old.exclude(decline_reason=""), decline_reason="")
    _update(
        site, BookingNotice.objects.filter(appointment__in=old).exclude(reference=ERASED), reference=ERASED
    )
    _update(site, old, reference=ERASED, other_references="", imported={}, **dict.fromkeys(fields, ""))


def _erase_reasons(site: Site, before: datetime) -> None:
    old = site.events.filter(at__lt=before)
    _update(site, old.filter(kind__in=_WITH_FREE_TEXT).exclude(detail=""), detail="")
    about_a_block = old.filter(kind=Kind.SET_UP, detail__startswith="Changed blocked time")
    _update(site, about_a_block.filter(detail__contains="reason to “"), detail="Changed blocked time")
    _update(site, site.blocks.filter(end__lt=before).exclude(reason=""), reason="")
    recent = site.events.filter(kind=Kind.DOOR_CLOSED, at__gte=before).values("detail")
    _update(site, site.doors.exclude(closed_reason="").exclude(closed_reason__in=recent), closed_reason="")
    last = clock.local_date(site, before).isoformat()
    if any(day < last and one["reason"] for day, one in site.special_days.items()):
        with locked(site) as current:
            days = current.special_days.items()
            write(
                current, special_days={day: one | {"reason": ""} if day < last else one for day, one in days}
            )


def _erase_plans(site: Site, before: datetime) -> None:
    runs = Run.objects.filter(site=site, starts_at__lt=before, erased=False).exclude(state__in=Job.ACTIVE)
    for key in background.paced(
        list(runs.exclude(releases__ends_at__gte=before).values_list("pk", flat=True))
    ):
        if run := Run.objects.filter(pk=key).first():
            changed = anonymising.anonymise(run)
            with locked(site):
                Run.objects.filter(pk=key).update(**changed)
    over = site.releases.filter(ends_at__lt=before)
    _update(site, Step.objects.filter(release__in=over).exclude(work="", goods=[]), work="", goods=[])
    _update(site, over.exclude(name=ERASED), name=ERASED)
