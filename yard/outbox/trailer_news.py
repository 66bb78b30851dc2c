"""What webhooks are told of dropped trailers and their moves."""

import json
from collections.abc import Sequence

from yard.lib import clock
from yard.models import Event, Move, Site, Trailer

Kind = Event.Kind

TYPES: dict[str, str] = {
    Kind.TRAILER_DROPPED: "trailer.dropped",
    Kind.TRAILER_ENTERED: "trailer.entered",
    Kind.TRAILER_STARTED: "trailer.started",
    Kind.TRAILER_FINISHED: "trailer.finished",
    Kind.TRAILER_HELD: "trailer.held",
    Kind.TRAILER_RELEASED: "trailer.released",
    Kind.TRAILER_MISSING: "trailer.missing",
    Kind.TRAILER_LEFT: "trailer.left",
    Kind.MOVE_OPENED: "move.opened",
    Kind.MOVE_TAKEN: "move.taken",
    Kind.MOVE_RETURNED: "move.returned",
    Kind.MOVE_DONE: "move.done",
    Kind.MOVE_CANCELLED: "move.cancelled",
}
# Each of these is told as ``trailer.corrected``, once a change.
_CORRECTIONS = (Kind.TRAILER_EDITED, Kind.TRAILER_PLACED, Kind.TRAILER_UNDONE)


def told(events: Sequence[Event]) -> list[tuple[str, Event]]:
    """Return the events of one change that webhooks hear of, each with its type."""
    events = [event for event in events if event.trailer_id]
    corrected = {event.trailer_id: event for event in events if event.kind in _CORRECTIONS}
    steps = [(TYPES[event.kind], event) for event in events if event.kind in TYPES]
    return steps + [("trailer.corrected", event) for event in corrected.values()]


def body(site: Site, kind: str, event: Event) -> str:
    """Return the message, with the move or the trailer as the whole change leaves it."""
    data: dict[str, object] = {"site": site.slug}
    if kind.startswith("move.") and event.move:
        data |= _of_move(event.move)
    elif event.trailer_id:
        # A change may hold several copies of a trailer, so the stored one is told.
        data |= _of_trailer(site, site.trailers.in_full().get(pk=event.trailer_id), event)
    return json.dumps({"type": kind, "timestamp": clock.iso(site, event.at), "data": data})


def _of_move(move: Move) -> dict[str, object]:
    return {
        "id": str(move.pk),
        "trailer": str(move.trailer_id),
        "plate": move.trailer.plate,
        "from": move.origin or None,
        "to": move.target,
        "status": move.status,
    }


def _of_trailer(site: Site, trailer: Trailer, event: Event) -> dict[str, object]:
    return {
        "id": str(trailer.pk),
        "plate": trailer.plate,
        "state": trailer.state,
        "may_leave": trailer.may_leave,
        "place": trailer.place.code if trailer.place else None,
        "door": trailer.door.number if trailer.door else None,
        "carrier": trailer.carrier.name if trailer.carrier else None,
        "reference": trailer.reference,
        "seal": trailer.seal,
        "arrived_at": clock.iso(site, trailer.arrived_at),
        "left_at": clock.iso(site, trailer.left_at),
        "visit": str(event.visit_id) if event.visit_id else None,
    }
