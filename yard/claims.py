"""Has the database keep one thing in a spot, across trucks, trailers and taken moves. See ``Claim``."""

from collections import Counter
from uuid import UUID

from django.db import IntegrityError

from yard.lib.errors import Refusal
from yard.models import Claim, Move, Operation, Site

# The ids of a place, of a door, and of the visit or trailer that holds one of them.
Held = tuple[int | None, int | None, UUID]


def held(site: Site) -> set[Held]:
    """Return who holds which spot, by the tables of trucks, trailers and moves."""
    trailers = site.trailers.filter(left_at=None).values_list("place", "door", "pk")
    taken = site.moves.filter(closed_at=None, status=Move.Status.TAKEN).order_by()
    parked = site.visits.filter(closed_at=None, parking__isnull=False).values_list("parking", "pk")
    at_doors = site.operations.filter(
        finished_at=None, status__in=(Operation.Status.CALLED, Operation.Status.WORKING)
    ).order_by()
    rows: list[Held] = [*trailers, *taken.values_list("to_place", "to_door", "trailer")]
    rows += [(place, None, visit) for place, visit in parked]
    rows += [(None, door, visit) for door, visit in at_doors.values_list("door", "visit")]
    return {row for row in rows if row[0] or row[1]}


def settle(site: Site) -> None:
    """Bring the claims in line at the end of a change. If two things claim one spot, the change is refused."""
    if not site.drops_trailers:
        return
    wanted = held(site)
    rows = site.claims.values_list("place", "door", "holder", "pk")
    stored = {(place, door, holder): key for place, door, holder, key in rows}
    if stale := [key for row, key in stored.items() if row not in wanted]:
        Claim.objects.filter(pk__in=stale).delete()
    new = [
        Claim(site=site, place_id=place, door_id=door, holder=holder)
        for place, door, holder in wanted - stored.keys()
    ]
    # The spot's name is read first, since a transaction answers no query after a failed one.
    contested = _contested(site, wanted)
    try:
        Claim.objects.bulk_create(new)
    except IntegrityError as error:
        raise Refusal(
            "spot_taken",
            f"{contested} is taken: a truck or a trailer stands there, or is on its way. Free it, or choose another.",
        ) from error


def _contested(site: Site, wanted: set[Held]) -> str:
    for (place, door), count in Counter(row[:2] for row in wanted).most_common(1):
        if count > 1:
            return str(site.doors.get(pk=door) if door else site.places.get(pk=place or 0))
    return "The spot"
