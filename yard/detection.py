"""Inbound truck detection: stores each gate read, and turns it into a visit."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from yard import clock
from yard.control import steps
from yard.control.change import Change, changing
from yard.errors import BadInput, Refusal
from yard.models import Detection, Scanner, Site, Visit
from yard.text import clean_plate, clean_text, match_key

# A scanner's clock may be this far ahead; the read then counts as made now.
CLOCK_SKEW = timedelta(minutes=5)
OLDEST_READ = timedelta(days=7)


@dataclass(frozen=True)
class Read:
    plate: str
    # Who sent it. Event ids need only be unique for one source.
    source: str = "gate"
    scanner: Scanner | None = None
    event_id: str = ""
    at: datetime | None = None


def check_in(site: Site, actor: str, read: Read, details: steps.Details | None = None) -> tuple[Visit, bool]:
    """The read's visit, and whether it is new. Follow it with ``planning.await_plan`` for the ticket."""
    plate = clean_plate(read.plate)
    event_id = clean_text(read.event_id, "event_id", 200)
    details = (details or steps.Details()).checked()
    with changing(site, actor) as change:
        if read.scanner:
            Scanner.objects.filter(pk=read.scanner.pk).update(last_seen_at=change.now)
        if event_id and (earlier := site.detections.filter(source=read.source, event_id=event_id).first()):
            if match_key(earlier.plate) != match_key(plate):
                raise Refusal("event_id_reused", "This event_id was already sent with another plate.")
            return earlier.visit, False
        at = _time_of(change, read)
        known = _visit_at(site, plate, at, dated=read.at is not None)
        visit = known or steps.admit(change, plate, at, details)
        Detection.objects.create(
            site=site,
            source=read.source,
            scanner=read.scanner,
            event_id=event_id,
            plate=plate,
            at=at,
            visit=visit,
        )
    return visit, known is None


def _time_of(change: Change, read: Read) -> datetime:
    if read.at is None:
        return change.now
    if not change.now - OLDEST_READ <= read.at <= change.now + CLOCK_SKEW:
        when = "in the future" if read.at > change.now else f"more than {OLDEST_READ.days} days ago"
        raise BadInput("at", f"The read’s time is {when}: here it is {clock.iso(change.site, change.now)}.")
    return min(read.at.astimezone(change.now.tzinfo), change.now)


def _visit_at(site: Site, plate: str, at: datetime, dated: bool) -> Visit | None:
    """The visit that a read repeats: the plate's open one or, for a late read, one that ended after it."""
    visits = site.visits.filter(plate_key=match_key(plate))
    ended = visits.filter(closed_at__gt=at, arrived_at__lte=at + CLOCK_SKEW).first() if dated else None
    return ended or visits.on_site().first()
