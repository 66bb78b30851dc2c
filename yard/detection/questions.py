"""What the guard is asked before a check-in that may be a slip. Programs and cameras are asked nothing."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from yard.appointments import matching
from yard.control import loose_ends
from yard.control.details import Details
from yard.detection import checkin
from yard.detection.likeness import look_alike, mistyped, one_slip_apart
from yard.lib import clock
from yard.lib.text import clean_plate, match_key
from yard.models import Appointment, Site, Trailer, Visit

_MOST_CHOICES = 6
# Sooner than this after its arrival, another trailer’s plate is a correction.
_SHORTEST_TRIP = timedelta(minutes=10)
_LONGEST_PLATE = 12  # letters and digits
_ON_PLATES = " -–.·・•"


class Topic(StrEnum):
    GARBLED = "garbled"
    RETURNING = "returning"
    DIFFERS = "differs"
    SEVERAL = "several"
    CANCELLED = "cancelled"
    NEAR = "near"
    TWIN = "twin"
    NO_TRAILER_PLATE = "no_trailer_plate"
    TRAILER_HERE = "trailer_here"
    WHICH_TRAILER = "which_trailer"
    FOR_TRAILER = "for_trailer"
    TRAILER_TAKEN = "trailer_taken"


@dataclass(frozen=True)
class Choice:
    """A booking that the truck may have come for."""

    appointment: Appointment
    # What was typed in the plate's field is, or is nearly, this booking's reference.
    typed_reference: bool = False
    # It is nearly this plate of the booking.
    near_plate: str = ""


@dataclass(frozen=True)
class Question:
    topic: Topic
    choices: Sequence[Choice] = ()
    visit: Visit | None = None
    detail: str = ""
    trailers: Sequence[Trailer] = ()


def before_check_in(site: Site, plate: str, details: Details, new_visit: bool = False) -> Question | None:
    """Return what to ask about the text in the plate's field, which may also be a reference, or None."""
    now = clock.now(site)
    known = None if new_visit else checkin.visit_at(site, plate, now, dated=False)
    if known:
        # One that is done is ended without a question, by the check-in itself.
        doubt = "" if known.status == Visit.Status.DONE else loose_ends.doubt(known, now)
        if (
            known.is_tractor
            and now - known.arrived_at > _SHORTEST_TRIP
            and _names_other_trailers(known, details)
        ):
            doubt = "It came for other trailers then."
        return Question(Topic.RETURNING, visit=known, detail=doubt) if doubt else None
    if details.appointment:
        return None
    match = matching.search(
        site, plate, details.reference, now, details.trailer_plate, details.carrier, details.pick_up_trailer
    )
    if match.appointment:
        return None
    as_reference = (
        matching.Match() if details.reference else matching.search(site, "", plate, now, "", details.carrier)
    )
    for found, typed_reference in ((match, False), (as_reference, True)):
        if found.cancelled:
            return Question(Topic.CANCELLED, [Choice(found.cancelled, typed_reference)])
        if found.rivals:
            return Question(
                Topic.SEVERAL, _nearest([Choice(one, typed_reference) for one in found.rivals], now)
            )
    if near := _near(site, match_key(plate), match_key(details.reference), now):
        return Question(Topic.NEAR, _nearest(near, now))
    others = site.visits.on_site().exclude(plate_key=match_key(plate))
    if match.taken and (holder := others.filter(appointment=match.taken).first()):
        return Question(Topic.TWIN, visit=holder, detail="It came with the same reference.")
    if alike := on_site_like(site, plate):
        return Question(Topic.TWIN, visit=alike, detail="Its plate is nearly the same.")
    return Question(Topic.GARBLED) if looks_garbled(clean_plate(plate)) else None


def _names_other_trailers(visit: Visit, details: Details) -> bool:
    own, typed = (
        {match_key(one.trailer_plate), match_key(one.pick_up_trailer)} - {""} for one in (visit, details)
    )
    return bool(own and typed) and not own & typed


def on_site_like(site: Site, plate: str) -> Visit | None:
    """Return the latest truck on site whose plate is a slip away from this one."""
    key = match_key(plate)
    plates = site.visits.on_site().values_list("arrived_at", "pk", "plate_key")
    alike = [(arrived, pk) for arrived, pk, other in plates if mistyped(key, other)]
    return site.visits.in_full().get(pk=max(alike)[1]) if alike else None


def not_on_site(site: Site, text: str, advice: str = "") -> str:
    """Return the answer to a ticket or plate that no truck has. It names a plate that may be meant."""
    if alike := on_site_like(site, text):
        advice = f"Did you mean \u2068{alike.plate}\u2069?"
    return f"No truck on site has that ticket or plate. {advice}".strip()


def looks_garbled(plate: str) -> bool:
    """Say whether the text has signs that no plate has, or is too short or too long for one."""
    odd = any(unicodedata.category(sign)[0] not in "LMN" and sign not in _ON_PLATES for sign in plate)
    return odd or not 2 <= len(match_key(plate)) <= _LONGEST_PLATE


def _near(site: Site, plate: str, reference: str, now: datetime) -> list[Choice]:
    def is_near(typed: str, booked: str) -> bool:
        return one_slip_apart(typed, match_key(booked)) or look_alike(typed, match_key(booked))

    found = []
    for one in matching.claimable(site, now, matching.REFERENCE_WINDOW).filter(cancelled=False):
        plates = (one.plate, one.trailer_plate) if abs(one.start - now) <= matching.PLATE_WINDOW else ()
        if near_plate := next((own for own in plates if is_near(plate, own)), ""):
            found.append(Choice(one, near_plate=near_plate))
        elif any(is_near(reference or plate, own) for own in one.references):
            found.append(Choice(one, typed_reference=not reference))
    return found


def _nearest(choices: list[Choice], now: datetime) -> list[Choice]:
    return sorted(choices, key=lambda one: abs(one.appointment.start - now))[:_MOST_CHOICES]
