"""Looks up trailers, moves and spots, and what holds a spot."""

import re
from uuid import UUID

from yard.lib.errors import BadInput, NotFound, Refusal
from yard.lib.text import match_key
from yard.models import Door, Move, Operation, Site, Trailer, Visit
from yard.models.trailers import Spot, spot_name
from yard.transaction import Change, find_visit

_DOOR = re.compile(r"(?:DOOR|D)?(\d{1,6})")


def _first(site: Site, **conditions: object) -> Trailer | None:
    related = ("carrier", "load_type", "place", "door")
    return site.trailers.filter(**conditions).select_related(*related).first()


def find(site: Site, plate: str) -> Trailer | None:
    """Return the trailer on site that has this plate, in any spelling."""
    return _first(site, plate_key=match_key(plate), left_at=None) if site.drops_trailers else None


def find_trailer(site: Site, trailer_id: UUID) -> Trailer:
    trailer = _first(site, pk=trailer_id)
    if trailer is None:
        raise NotFound("This site has no such trailer.")
    load_jobs(trailer)
    return trailer


def load_jobs(trailer: Trailer) -> None:
    """Read the trailer's jobs, and keep them on it, so that each step of a change sees the same ones."""
    trailer.loaded_jobs = list(trailer.jobs.select_related("door"))


def on_site(change: Change, trailer_id: UUID, action: str) -> Trailer:
    """Return the trailer, or refuse the action if it has left."""
    trailer = find_trailer(change.site, trailer_id)
    require_on_site(trailer, action)
    return trailer


def require_on_site(trailer: Trailer, action: str) -> None:
    if trailer.left_at:
        raise Refusal(
            "wrong_status", f"Cannot {action}: {trailer.plate} has left. Undo that, if it is still here."
        )


def require_plate_free(site: Site, plate: str) -> None:
    if other := find(site, plate):
        where = f", at {spot_name(other.spot)}" if other.spot else ""
        raise Refusal(
            "trailer_on_site",
            f"The trailer {other.plate} is already on site{where}. If it stands elsewhere, correct its spot.",
        )


def find_move(site: Site, move_id: UUID) -> Move:
    move = site.moves.filter(pk=move_id).select_related("to_place", "to_door").first()
    if move is None:
        raise NotFound("This site has no such move.")
    move.trailer = find_trailer(site, move.trailer_id)
    return move


def move_of(trailer: Trailer) -> Move | None:
    """Return the trailer's open or taken move."""
    return trailer.moves.filter(closed_at=None).select_related("to_place", "to_door").first()


def find_spot(site: Site, text: str) -> Spot:
    """Return the place or door that a person means by ``P7``, ``p07``, ``Door 3``, ``d3`` or ``3``."""
    if spot := spot_named(site, text):
        return spot
    raise BadInput(
        "spot", f"This site has no place or door “{text.strip()[:40]}”. Give a place’s code, or “Door 3”."
    )


def spot_named(site: Site, text: str) -> Spot | None:
    """Do as ``find_spot`` does, but return None for no match. A place's code wins over a door's short name."""
    places, key = list(site.places.all()), match_key(text)
    for fold in (str.strip, match_key, _without_zeros):
        wanted = fold(text)
        if wanted and (found := next((one for one in places if fold(one.code) == wanted), None)):
            return found
    door = _DOOR.fullmatch(key)
    return site.doors.filter(number=int(door[1]), retired=False).first() if door else None


def _without_zeros(text: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", match_key(text))


def current(change: Change, spot: Spot) -> Spot:
    """Read a spot again that was looked up before the site was locked."""
    spots = change.site.doors.filter(retired=False) if isinstance(spot, Door) else change.site.places.all()
    if found := spots.filter(pk=spot.pk).first():
        return found
    raise NotFound(f"This site has no {str(spot).lower()} any more.")


def columns(spot: Spot | None, prefix: str = "") -> dict[str, Spot | None]:
    """Return a spot as the two foreign keys that store it."""
    door = spot if isinstance(spot, Door) else None
    return {f"{prefix}door": door, f"{prefix}place": None if door else spot}


def trailer_at(site: Site, spot: Spot) -> Trailer | None:
    return _first(site, **columns(spot))


def move_to(spot: Spot) -> Move | None:
    """Return the open or taken move that is bound for the spot."""
    return spot.moves.filter(closed_at=None).select_related("trailer").first()


def truck_at(site: Site, spot: Spot) -> Visit | None:
    """Return the truck that has this place, or that is called to this door or at work there."""
    if isinstance(spot, Door):
        holding = spot.operations.filter(status__in=(Operation.Status.CALLED, Operation.Status.WORKING))
        found = holding.values_list("visit", flat=True).first()
    else:
        found = Visit.objects.filter(parking=spot).values_list("pk", flat=True).first()
    return find_visit(site, found) if found else None


def obstacle(site: Site, spot: Spot, trailer: Trailer) -> str:
    """Say what keeps the trailer out of the spot, or return an empty string. An open move does not: it yields."""
    if (other := trailer_at(site, spot)) and other != trailer:
        return f"the trailer {other.plate} stands there"
    if truck := truck_at(site, spot):
        return f"the truck {truck.plate} is {truck.status_label.lower()} there"
    move = move_to(spot)
    if move and move.status == Move.Status.TAKEN and move.trailer_id != trailer.pk:
        return f"{move.shunter} is bringing the trailer {move.trailer.plate} there"
    return ""
