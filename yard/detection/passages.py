"""Decides whether a truck's passage starts a visit, belongs to one, ends one, or is a question for the guard.

``settle`` runs again after each read of the passage, and comes to the same end in whatever order they came.
"""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import TypeVar

from django.db.models import Q

from yard.appointments import matching
from yard.control import interventions, links, steps, tractors
from yard.detection import awaited, trailer_reads
from yard.detection.checkin import BY_HAND_WITHIN, end_if_missed_leaving
from yard.detection.likeness import look_alike
from yard.lib.errors import Refusal
from yard.lib.text import match_key
from yard.models import Appointment, Detection, Event, Lane, Mode, Passage, Visit
from yard.transaction import Change

# An older read is part of a backlog: its truck may be long gone.
LIVE_WITHIN = timedelta(minutes=5)
# A leaving truck shows its rear plate to the entry camera, and an entering one to the exit camera.
_JUST_LEFT = timedelta(minutes=3)
_JUST_PASSED = timedelta(minutes=1)
_LONGEST_STAY = timedelta(days=2)

Doubt = Passage.Doubt
Truck = TypeVar("Truck", Visit, Appointment, Passage)


def settle(change: Change, passage: Passage) -> None:
    """Work out the passage's plates from all its reads, act on them, and save it."""
    reads = list(passage.detections.defer("raw").order_by("pk"))
    passage.at = min(read.at for read in reads)
    front, rear = (
        best_plate(read for read in reads if read.sure and read.rear == end) for end in (False, True)
    )
    unsure = best_plate(read for read in reads if read.plate)
    passage.plate = front or rear or unsure
    passage.trailer_plate = rear if front and not look_alike(match_key(front), match_key(rear)) else ""

    if passage.visit and passage.lane == Lane.ENTRY and _pulled_by_another(passage, passage.visit):
        passage.visit = None
    if passage.visit_id:
        if passage.lane == Lane.ENTRY and (front or rear):
            _improve(change, passage, reads)
        elif passage.lane == Lane.EXIT and passage.visit:
            trailer_reads.look_again(change, passage.visit, passage)
    elif not (front or rear):
        _doubt(change, passage, Doubt.UNSURE if unsure else Doubt.UNREADABLE)
    elif passage.lane == Lane.ENTRY:
        _enter(change, passage, rear_alone=not front)
    else:
        _exit(change, passage, rear_alone=not front)
    passage.save()


def best_plate(reads: Iterable[Detection]) -> str:
    """Return the plate of the surest read. Of equally sure ones the last counts, since cameras refine theirs."""
    best = max(reads, key=lambda read: (read.confidence or 0, read.at, read.pk), default=None)
    return best.plate if best else ""


def _doubt(change: Change, passage: Passage, doubt: Doubt) -> None:
    if passage.doubt != doubt and not passage.dismissed:
        change.log(Event.Kind.DOUBTED, detail=f"{doubt.label}, at the {passage.lane}")
    passage.doubt = doubt


def _keys(truck: Visit | Appointment | Passage, lane: str = Lane.ENTRY) -> list[str]:
    # The trailer that a tractor has brought stays, and may leave behind any other.
    has_dropped = lane == Lane.EXIT and isinstance(truck, Visit) and truck.is_tractor
    return [match_key(plate) for plate in (truck.plate, "" if has_dropped else truck.trailer_plate) if plate]


def _matches(passage: Passage, trucks: list[Truck], exactly: bool) -> list[Truck]:
    """Return the trucks with the tractor's plate or, failing that, the trailer's, which may have been swapped."""
    for key in _keys(passage):
        found = [
            one
            for one in trucks
            if any(key == own if exactly else look_alike(key, own) for own in _keys(one, passage.lane))
        ]
        if found:
            return found
    return []


def _enter(change: Change, passage: Passage, rear_alone: bool) -> None:
    """Link an entry to the truck's visit, or admit the truck. ``rear_alone`` means that no front plate was read."""
    site, at = change.site, passage.at
    there = site.visits.filter(Q(closed_at=None) | Q(closed_at__gte=at - _JUST_LEFT))
    present = list(there.filter(arrived_at__lte=at + BY_HAND_WITHIN).order_by("-arrived_at"))
    expected = list(matching.unclaimed(site, at, matching.PLATE_WINDOW))
    plate = passage.plate
    for visit in _matches(passage, present, exactly=False):
        if end_if_missed_leaving(change, visit, at):
            present.remove(visit)
    if known := _matches(passage, present, exactly=True):
        if _pulled_by_another(passage, known[0]):
            return _doubt(change, passage, Doubt.AMBIGUOUS)
        return _belongs(passage, known[0])
    exits = site.passages.filter(lane=Lane.EXIT).exclude(doubt=Doubt.DIRECTION)
    just_left = exits.filter(visit=None, at__range=(at - _JUST_LEFT, at + _JUST_PASSED))
    if _matches(passage, list(just_left), exactly=False):
        passage.doubt = ""
        return None
    if not _matches(passage, expected, exactly=True):
        if not passage.trailer_plate and (
            trailer := trailer_reads.trailer_read(site, plate, at - _JUST_LEFT)
        ):
            if trailer.left_at:
                passage.doubt = ""
                return None
            return _doubt(change, passage, Doubt.TRAILER)
        alike: list[Visit | Appointment] = [
            *_matches(passage, present, False),
            *_matches(passage, expected, False),
        ]
        if len({_keys(one)[0] for one in alike}) > 1:
            return _doubt(change, passage, Doubt.AMBIGUOUS)
        if alike and isinstance(alike[0], Visit):
            return _belongs(passage, alike[0])
        if alike:
            plate = alike[0].plate or alike[0].trailer_plate
            if site.visits.on_site().filter(plate_key=match_key(plate)).exists():
                return _doubt(change, passage, Doubt.AMBIGUOUS)
        elif rear_alone and exits.filter(at__range=(at - _JUST_PASSED, at)).exists():
            return None

    later = exits.filter(visit=None, doubt__in=("", Doubt.LATE), at__gt=at, at__lte=at + _LONGEST_STAY)
    left = _matches(passage, list(later.order_by("at")), exactly=False)
    if left:
        _record_stay(change, passage, left[0], plate)
    elif change.now - at > LIVE_WITHIN:
        _doubt(change, passage, Doubt.LATE)
    else:
        visit = _admit(change, passage, plate)
        _belongs(passage, visit)
        awaited.arrived(change, visit, is_seen=True)
    return None


def _admit(change: Change, passage: Passage, plate: str, left: datetime | None = None) -> Visit:
    """Admit the truck of an entry. A tractor gets its mode and its trailers from its booking."""
    site, rear = change.site, passage.trailer_plate
    booked = matching.find(site, plate, "", passage.at, rear) if site.drops_trailers else None
    if not (booked and booked.is_tractor):
        return steps.admit(change, plate, passage.at, steps.Details(trailer_plate=rear), left)
    is_trailers = match_key(plate) == booked.trailer_key and booked.plate
    if is_trailers and not site.visits.on_site().filter(plate_key=booked.plate_key).exists():
        plate = booked.plate
    unnamed = booked.mode == Mode.DROP and not booked.trailer_plate and match_key(rear) != booked.pick_up_key
    details = steps.Details(appointment=booked.pk, trailer_plate=rear if unnamed else "")
    visit = steps.admit(change, plate, passage.at, details, left)
    _note_trailer(change, visit, rear)
    return visit


def _note_trailer(change: Change, visit: Visit, plate: str) -> None:
    if not plate or match_key(plate) in _keys(visit):
        return
    if not visit.is_tractor:
        interventions.set_trailer(change, visit, plate)
    elif not look_alike(match_key(plate), visit.trailer_key):
        tractors.note_rear_plate(change, visit, plate)


def _pulled_by_another(passage: Passage, visit: Visit) -> bool:
    """Say whether the trailer is that of an earlier visit, while the tractor is not."""
    earlier = visit.arrived_at < passage.at - _JUST_PASSED
    tractor = match_key(passage.plate)
    return (
        earlier and bool(passage.trailer_plate) and not any(look_alike(tractor, own) for own in _keys(visit))
    )


def _belongs(passage: Passage, visit: Visit) -> None:
    passage.visit, passage.doubt = visit, ""


def _record_stay(change: Change, entry: Passage, leaving: Passage, plate: str) -> None:
    """Record a truck that came and went during an outage. It gets no ticket and no call."""
    visit = _admit(change, entry, plate, left=leaving.at)
    trailer_reads.look_again(change, visit, leaving)
    for passage in (entry, leaving):
        _belongs(passage, visit)
        passage.save()


def _exit(change: Change, passage: Passage, rear_alone: bool) -> None:
    """End the visit of a leaving truck. If it has none, the passage waits for an entry that may come late."""
    site, at = change.site, passage.at
    asked, passage.doubt = passage.doubt, ""
    there = site.visits.filter(Q(closed_at=None) | Q(closed_at__gte=at - _JUST_LEFT))
    # Two cameras' clocks differ a little.
    since = at - _JUST_PASSED if rear_alone else at + _JUST_PASSED
    present = list(there.filter(arrived_at__lte=since).order_by("-arrived_at"))
    waiting = site.passages.filter(
        lane=Lane.ENTRY,
        doubt__in=(Doubt.LATE, Doubt.UNSURE),
        at__range=(at - _LONGEST_STAY, at - _JUST_PASSED),
    ).order_by("-at")
    # Late reads of its rear plate by the entry camera, which came before this one.
    echoes = site.passages.filter(
        lane=Lane.ENTRY, doubt=Doubt.LATE, at__range=(at - _JUST_PASSED, at + _JUST_LEFT)
    )
    echoes.filter(pk__in=[one.pk for one in _matches(passage, list(echoes), exactly=False)]).update(doubt="")
    exact = _matches(passage, present, exactly=True)[:1]
    if not exact and (entries := _matches(passage, list(waiting), exactly=False)):
        return _record_stay(
            change, entries[0], passage, entries[0].plate if entries[0].doubt == Doubt.LATE else passage.plate
        )
    found = exact or _matches(passage, present, exactly=False)
    if not found and (tractor := trailer_reads.tractor_of(site, passage)) in present:
        found = [tractor]
    if len(found) > 1:
        _doubt(change, passage, Doubt.AMBIGUOUS)
    elif found:
        _belongs(passage, found[0])
        if found[0].closed_at is None:
            trailer_reads.leave(change, change.visit(found[0].pk), passage, at)
        else:
            trailer_reads.look_again(change, found[0], passage)
    elif change.now - at <= LIVE_WITHIN:
        trailer_reads.flag_without_visit(change, passage)
    else:
        # The read is older than the truck's arrival: it is of an earlier stay, or the camera's clock is slow.
        came_since = site.visits.on_site().filter(arrived_at__gt=at + _JUST_PASSED)
        if _matches(passage, list(came_since), exactly=False):
            passage.doubt = asked
            _doubt(change, passage, Doubt.LATE)
    return None


def _improve(change: Change, passage: Passage, reads: list[Detection]) -> None:
    """Correct a visit that this passage made, unless a booking or a person has vouched for its plate."""
    visit = passage.visit
    if visit is None or visit.passages.filter(pk__lt=passage.pk, lane=Lane.ENTRY).exists():
        return
    visit = change.visit(visit.pk)
    by_hand = (
        visit.detections.exists()
        or visit.events.filter(kind=Event.Kind.PLATE_CORRECTED).exclude(actor__endswith="(camera)").exists()
    )
    booked = visit.appointment and visit.plate_key == visit.appointment.plate_key
    misread = visit.plate_key in {match_key(read.plate) for read in reads} - {match_key(passage.plate)}
    if misread and not by_hand and not booked:
        with suppress(Refusal):  # the better plate is another truck's, and the guard will see both
            interventions.set_plate(change, visit, passage.plate)
    _note_trailer(change, visit, passage.trailer_plate)
    if change.events:
        links.match_again(change, visit)
