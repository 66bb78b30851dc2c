"""Checks a truck in at the kiosk, and decides who is given its ticket's link.

Anyone can read a plate. So the link goes to the first who checks the truck in, and later only to someone who knows
its reference. Any other try leaves the visit as it is.
"""

from dataclasses import replace
from datetime import timedelta
from enum import StrEnum
from uuid import UUID

from dashboard.models import WrongReference
from yard.control import editing, interventions, leaving, links, steps
from yard.detection import checkin
from yard.lib.errors import Refusal
from yard.lib.text import clean_plate, clean_text, match_key
from yard.models import Kiosk, Visit
from yard.transaction import Change, changing

MAX_WRONG_REFERENCES = 5
_DOUBLE_TAP = timedelta(minutes=1)


class Outcome(StrEnum):
    """How a check-in at the kiosk ended. Each value names the phrase that the driver reads."""

    TICKET = "take_ticket"
    ALREADY_IN = "already_in"
    WRONG_REFERENCE = "wrong_reference"
    ASK_AT_GATE = "ask_at_gate"


def check_in(kiosk: Kiosk, plate: str, details: steps.Details, attempt: str) -> tuple[Visit, Outcome]:
    """Check a truck in at a kiosk.

    ``attempt`` names the form that was sent, so that sending it twice gives the same ticket.
    """
    site, source = kiosk.site, f"kiosk:{kiosk.pk}"
    plate, details, attempt = clean_plate(plate), details.checked(), clean_text(attempt, "attempt", 40)
    with changing(site, f"{kiosk.name} (kiosk)") as change:
        known = truck_on_site(change, plate)
        if attempt and (earlier := checkin.stored_reads(site, source, attempt).first()):
            if known and earlier.visit_id == known.pk and change.now - earlier.received_at < _DOUBLE_TAP:
                return known, Outcome.TICKET
            attempt = ""
        is_reprint = known is not None and not _is_unclaimed(change, known)
        if known and (refused := refusal_of(known, details.reference, is_reprint)):
            return known, refused
        if known and not is_reprint:
            editing.complete(change, known, details)
        elif known:
            editing.fill_in(change, known, replace(details, reference="", language=""))
        read = checkin.Read(plate, source, event_id=attempt)
        visit, _ = checkin.check_in_locked(change, read, steps.Details() if known else details)
    if is_reprint:
        interventions.reprint(site, change.actor, visit.pk, on_printer=False)
    return visit, Outcome.TICKET


def may_take_back(kiosk: Kiosk, visit: Visit) -> bool:
    """Say whether the visit stands on nothing but one check-in at this kiosk, and its work has not begun."""
    return (
        list(visit.detections.values_list("source", flat=True)) == [f"kiosk:{kiosk.pk}"]
        and not visit.passages.exists()
        and not any(operation.started_at for operation in visit.all_operations)
    )


def take_back(kiosk: Kiosk, visit_id: UUID) -> None:
    """Cancel a check-in that the driver has mistyped. That frees its door, its place and its booking."""
    with changing(kiosk.site, f"{kiosk.name} (kiosk)") as change:
        visit = change.visit(visit_id)
        if visit.status == Visit.Status.CANCELLED:
            return
        if not may_take_back(kiosk, visit):
            raise Refusal("too_late", "Only the gate can take this check-in back now.")
        leaving.cancel(change, visit, "The driver took the check-in back")
        if visit.appointment:
            links.detach(change, visit, visit.appointment)


def truck_on_site(change: Change, plate: str) -> Visit | None:
    found = checkin.visit_at(change.site, plate, change.now, dated=False)
    visit = found and change.visit(found.pk)
    return None if not visit or checkin.end_if_missed_leaving(change, visit, change.now) else visit


def _is_unclaimed(change: Change, visit: Visit) -> bool:
    """Say whether a camera or scanner has just admitted the truck, and no guard or kiosk has dealt with it."""
    return (
        change.now - visit.arrived_at <= checkin.BY_HAND_WITHIN
        and not any(operation.started_at for operation in visit.all_operations)
        and not visit.ticket.reprints
        and not visit.detections.filter(scanner=None).exists()
    )


def refusal_of(visit: Visit, reference: str, needs_reference: bool) -> Outcome | None:
    """Return why the ticket's link is not given, or None if it is. A wrong reference is counted."""
    stored = (visit.reference, visit.appointment.reference if visit.appointment else "")
    right, typed = set(map(match_key, stored)) - {""}, match_key(reference)
    if not needs_reference and not (typed and right):
        return None
    tries_left = MAX_WRONG_REFERENCES - WrongReference.objects.filter(visit=visit).count()
    if tries_left <= 0:
        return Outcome.ASK_AT_GATE
    if not typed:
        return Outcome.ALREADY_IN
    if typed in right:
        return None
    WrongReference.objects.create(visit=visit)
    return Outcome.WRONG_REFERENCE if tries_left > 1 else Outcome.ASK_AT_GATE
