"""What a camera's read of a dropped trailer's plate means. At a site without such trailers, it means nothing."""

from datetime import datetime, timedelta

from django.db.models import Q

from yard.control import leaving, tractors
from yard.detection.likeness import look_alike, nearly
from yard.lib.text import match_key
from yard.models import Passage, Site, Trailer, Visit
from yard.transaction import Change


def trailer_read(site: Site, plate: str, since: datetime | None = None) -> Trailer | None:
    """Return the trailer that a camera's plate surely means: one on site, or one that has left ``since`` then."""
    if not (site.drops_trailers and plate):
        return None
    key, here = match_key(plate), Q(left_at=None) | (Q(left_at__gte=since) if since else Q())
    known = list(site.trailers.filter(here))
    found = [one for one in known if one.plate_key == key][:1] or [
        one for one in known if look_alike(key, one.plate_key)
    ]
    return found[0] if len(found) == 1 else None


def tractor_of(site: Site, passage: Passage) -> Visit | None:
    """Return the tractor on site that has come for the passage's trailer.

    A trailer that is read by itself and is not ready is on a shunter, more likely, and ends no visit.
    """
    trailer = trailer_read(site, passage.trailer_plate or passage.plate)
    return trailer.fetched_by if trailer and (passage.trailer_plate or trailer.may_leave) else None


def leave(change: Change, visit: Visit, passage: Passage, at: datetime) -> None:
    """End a visit at the exit, with the trailer that was read behind it or else the one that it came for."""
    trailer = trailer_read(change.site, passage.trailer_plate)
    leaving.leave(change, visit, at, hauls=trailer.plate if trailer else None)
    if trailer is None:
        _flag_stranger(change, visit, passage)


def look_again(change: Change, visit: Visit, passage: Passage) -> None:
    """Take the read of a trailer's plate that comes after its truck's visit was ended."""
    if not (change.site.drops_trailers and passage.trailer_plate and visit.status == Visit.Status.DEPARTED):
        return
    trailer = trailer_read(change.site, passage.trailer_plate, since=passage.at - timedelta(minutes=5))
    if trailer is None:
        _flag_stranger(change, visit, passage)
    elif not trailer.left_at:
        leaving.seen_with(change, change.visit(visit.pk), trailer)


def _flag_stranger(change: Change, visit: Visit, passage: Passage) -> None:
    """Flag a plate that no trailer has. It may be misread, or the yard may know the trailer by its fleet number."""
    if visit.is_tractor and passage.trailer_plate:
        taken = tractors.fetched_by(visit)
        if not (taken and nearly(match_key(passage.trailer_plate), taken.plate_key)):
            leaving.flag(change, "The exit camera read a trailer’s plate that is not on record here.", visit)


def flag_without_visit(change: Change, passage: Passage) -> None:
    if trailer := trailer_read(change.site, passage.trailer_plate):
        warning = "The exit camera read a trailer behind a truck that has no visit. It stays on record."
        leaving.flag(change, warning, trailer=trailer)
