"""A drop ends the stay of a trailer that is on record under the same plate. If that plate was a slip, it comes back."""

from django.db.models import QuerySet

from yard.control import trailers
from yard.lib.rows import write
from yard.lib.text import match_key
from yard.models import Event, Site, Trailer, Visit
from yard.transaction import Change

_ENDED = "The drop has ended an earlier stay under this plate"


def note(change: Change, visit: Visit, earlier: Trailer) -> None:
    change.log(Event.Kind.TRAILER_NOTED, visit, _ENDED, trailer=earlier)


def ended(site: Site) -> QuerySet[Event]:
    """Return an event for each stay that a drop has ended, and that nobody has brought back or seen leave."""
    return site.events.filter(
        kind=Event.Kind.TRAILER_NOTED, detail=_ENDED, trailer__left_unrecorded=True, trailer__erased=False
    )


def release(change: Change, visit: Visit, own: Trailer) -> None:
    """Take the visit's trailer, whose plate was a slip, from a tractor that has come for its namesake."""
    if not own.left_at and ended(change.site).filter(visit=visit, trailer__plate_key=own.plate_key).exists():
        write(own, fetched_by=None)


def bring_back(change: Change, visit: Visit) -> None:
    """Bring back the trailer whose stay the visit has ended, if its plate is free again."""
    for earlier in Trailer.objects.filter(pk__in=ended(change.site).filter(visit=visit).values("trailer")):
        stays = change.site.trailers.filter(plate_key=earlier.plate_key).exclude(dropped_by=visit)
        has_come_since = stays.filter(arrived_at__gt=visit.arrived_at).exists()
        if not (has_come_since or trailers.find(change.site, earlier.plate)):
            trailers.come_back(change, earlier)
            write(earlier, fetched_by=_first_for(change.site, earlier))


def _first_for(site: Site, trailer: Trailer) -> Visit | None:
    waiting = site.visits.on_site().exclude(pick_up_trailer="").filter(fetches=None).order_by("arrived_at")
    return next((one for one in waiting if match_key(one.pick_up_trailer) == trailer.plate_key), None)


def end_again(change: Change, visit: Visit, own: Trailer) -> None:
    """Make way for the visit's own trailer, whose drop counts after all."""
    earlier = trailers.find(change.site, own.plate)
    if earlier and earlier != own and earlier.events.filter(visit=visit, detail=_ENDED).exists():
        trailers.leave(change, earlier, note="It was dropped again, so it must have left", recorded=False)
