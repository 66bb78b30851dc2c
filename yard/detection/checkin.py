"""Checks in a plate that a guard, a driver or a program vouches for."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Q, QuerySet

from yard.control import editing, leaving, lifecycle, loose_ends, steps, times
from yard.detection import awaited
from yard.lib import clock
from yard.lib.errors import BadInput, Refusal
from yard.lib.rows import write
from yard.lib.text import clean_plate, clean_text, match_key
from yard.models import Detection, Lane, Passage, Scanner, Site, Visit
from yard.transaction import Change, changing

# A scanner's clock may be this far ahead; the read then counts as made now.
CLOCK_SKEW = timedelta(minutes=5)
OLDEST_READ = timedelta(days=7)
# In an outage, the guard checks a truck in by hand up to this long after a camera saw it.
BY_HAND_WITHIN = timedelta(minutes=30)
_LEAVES_WITHIN = timedelta(hours=2)
# A request for a new visit that comes this soon after an arrival is that arrival’s own, sent twice.
_DOUBLE_TAP = timedelta(seconds=5)


@dataclass(frozen=True)
class Read:
    plate: str
    # Who sent it. Event ids need only be unique for one source.
    source: str = "gate"
    scanner: Scanner | None = None
    event_id: str = ""
    at: datetime | None = None
    # The truck has been away, so an open visit of its plate is one that nobody ended.
    new_visit: bool = False


def stored_reads(site: Site, source: str, event_id: str) -> QuerySet[Detection]:
    return Detection.objects.filter(site=site, source=source, event_id=event_id)


def check_in(site: Site, actor: str, read: Read, details: steps.Details | None = None) -> tuple[Visit, bool]:
    """Check a truck in, and return its visit and whether that is new.

    Follow it with ``yard.planning.await_plan`` for the ticket.
    """
    with changing(site, actor) as change:
        return check_in_locked(change, read, details or steps.Details())


def check_in_locked(
    change: Change, read: Read, details: steps.Details, seen_at: datetime | None = None
) -> tuple[Visit, bool]:
    site, plate, details = change.site, clean_plate(read.plate), details.checked()
    event_id = clean_text(read.event_id, "event_id", 200)
    if read.scanner:
        if read.scanner.lane == Lane.EXIT:
            raise Refusal("wrong_lane", "This scanner is on an exit lane. Post its reads to /g.")
        write(read.scanner, last_seen_at=change.now, last_format="Yardline’s API")
    earlier = stored_reads(site, read.source, event_id).first() if event_id else None
    if earlier and earlier.visit:
        if match_key(earlier.plate) != match_key(plate):
            raise Refusal("event_id_reused", "This event_id was already sent with another plate.")
        if details.given() and not earlier.visit.closed_at:
            editing.fill_in(change, change.visit(earlier.visit.pk), details)
        return earlier.visit, False
    at = seen_at or _time_of(change, read)
    known = visit_at(site, plate, at, dated=bool(read.at or seen_at))
    if known and not known.closed_at:
        known = change.visit(known.pk)
        if read.new_visit and at - known.arrived_at > _DOUBLE_TAP:
            times.end_anyway(
                change, known, None, served=False, reason="The truck has come again", came_again=True
            )
            known = None
        elif end_if_missed_leaving(change, known, at):
            known = None
        elif details != steps.Details():
            is_first_word = known.passages.exists() and not known.detections.exists()
            (editing.complete if is_first_word else editing.fill_in)(change, known, details)
    visit = known or steps.admit(change, plate, at, details)
    detection = Detection(
        site=site,
        source=read.source,
        scanner=read.scanner,
        event_id=event_id,
        plate=plate,
        at=at,
        received_at=change.now,
        visit=visit,
    )
    detection.save()
    if not known:
        awaited.arrived(change, visit, is_seen=read.source != awaited.SOURCE)
        # The guard has answered what the camera was unsure of.
        doubts = site.passages.filter(lane=Lane.ENTRY, doubt__in=Passage.Doubt.values, dismissed=False)
        for key, seen in doubts.values_list("pk", "plate"):
            if match_key(seen) == visit.plate_key:
                site.passages.filter(pk=key).update(visit=visit, doubt="")
    return visit, known is None


def end_if_missed_leaving(change: Change, visit: Visit, at: datetime) -> bool:
    """End the visit of a truck that is at the entry again long after its work, and say whether it did."""
    finished = loose_ends.done_since(visit)
    if finished is None or at - finished < _LEAVES_WITHIN:
        return False
    visit = change.visit(visit.pk)
    leaving.leave(change, visit, lifecycle.latest_time(visit), recorded=False)
    return True


def _time_of(change: Change, read: Read) -> datetime:
    if read.at is None:
        return change.now
    if not change.now - OLDEST_READ <= read.at <= change.now + CLOCK_SKEW:
        when = "in the future" if read.at > change.now else f"more than {OLDEST_READ.days} days ago"
        raise BadInput("at", f"The read’s time is {when}: here it is {clock.iso(change.site, change.now)}.")
    return min(read.at.astimezone(change.now.tzinfo), change.now)


def visit_at(site: Site, plate: str, at: datetime, dated: bool) -> Visit | None:
    """Return the visit that a read repeats: the plate's open one or, for a late read, one that ended after it."""
    key = match_key(plate)
    if dated and (
        ended := site.visits.filter(plate_key=key, closed_at__gt=at, arrived_at__lte=at + BY_HAND_WITHIN)
    ):
        return ended[0]
    present = site.visits.on_site().filter(Q(plate_key=key) | Q(trailer_key=key))
    return min(present, key=lambda visit: visit.plate_key != key, default=None)
