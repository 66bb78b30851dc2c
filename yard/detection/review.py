"""The guard's review list holds the passages for which no visit could be found or made."""

from django.db.models import Max, Q, QuerySet

from yard.control import steps
from yard.detection import trailer_reads
from yard.detection.checkin import BY_HAND_WITHIN, CLOCK_SKEW, Read, check_in_locked
from yard.lib import clock
from yard.lib.errors import NotFound, Refusal
from yard.lib.text import clean_plate, match_key
from yard.models import Event, Lane, Mode, Passage, Site, Visit
from yard.transaction import Change, changing


def waiting(site: Site) -> QuerySet[Passage]:
    """Return the passages that the guard must look at, oldest first."""
    doubted = site.passages.exclude(doubt="").filter(dismissed=False).exclude(held_until__gt=clock.now(site))
    return doubted.select_related("scanner").order_by("at")


def _open(change: Change, key: int) -> Passage:
    if not change.site.passages.filter(pk=key).exists():
        raise NotFound("This site has no such read.")
    passage = waiting(change.site).filter(pk=key).first()
    if passage is None:
        raise Refusal("already_reviewed", "That read has been dealt with already.")
    return passage


def confirm(site: Site, actor: str, key: int, plate: str) -> Visit:
    """Check the truck of a passage in, or out, under the plate that the guard gives."""
    with changing(site, actor) as change:
        passage = _open(change, key)
        if passage.lane == Lane.ENTRY:
            details = steps.Details(trailer_plate=passage.trailer_plate)
            visit, _ = check_in_locked(change, Read(plate), details, seen_at=passage.at)
        else:
            visit = _leaving(change, passage, plate)
        passage.visit, passage.doubt = visit, ""
        passage.save()
        change.log(Event.Kind.REVIEWED, visit, f"Confirmed, at the {passage.lane}")
    return visit


def _leaving(change: Change, passage: Passage, plate: str) -> Visit:
    """End the visit that the plate had at the time of the read, unless it is over, and return it.

    A visit that began later is ended only if the guard was asked because of the read's age.
    """
    key = match_key(clean_plate(plate))
    at = passage.at
    if passage.doubt == Passage.Doubt.LATE:
        at = passage.detections.aggregate(received=Max("received_at", default=at))["received"]
    stays = change.site.visits.filter(
        Q(plate_key=key) | Q(trailer_key=key, mode=Mode.LIVE), arrived_at__lte=at + CLOCK_SKEW
    )
    found = stays.exclude(closed_at__lt=at - BY_HAND_WITHIN).order_by("-arrived_at").first()
    if found is None:
        raise Refusal("not_on_site", "No truck with that plate was on site at that time.")
    visit = change.visit(found.pk)
    if not visit.closed_at:
        trailer_reads.leave(change, visit, passage, at)
    return visit


def dismiss(site: Site, actor: str, key: int) -> None:
    with changing(site, actor) as change:
        passage = _open(change, key)
        passage.dismissed = True
        passage.save()
        change.log(Event.Kind.REVIEWED, detail=f"Dismissed, at the {passage.lane}")
