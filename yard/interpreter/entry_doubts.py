"""Finds the tractors whose check-in has left a doubt about a trailer."""

from collections.abc import Iterator

from yard.control import leaving, namesakes
from yard.detection.likeness import look_alike, nearly
from yard.lib import clock
from yard.lib.text import match_key
from yard.models import Lane, Mode, Visit
from yard.state import YardState

Doubt = tuple[str, Visit]


def find(state: YardState) -> list[Doubt]:
    """Return each doubt with its visit. Setting the visit's trailer right ends it."""
    if not state.site.drops_trailers:
        return []
    unnamed = [one for one in state.visits if one.mode == Mode.PICK_UP and not one.pick_up_trailer]
    found = [("Has come for a trailer, and nobody has said which", one) for one in unnamed]
    return list(dict.fromkeys([*found, *_ended_stays(state), *_other_plates(state)]))


def _ended_stays(state: YardState) -> Iterator[Doubt]:
    recent = namesakes.ended(state.site).filter(at__gte=state.now - leaving.FLAGGED_FOR)
    for event in recent.select_related("visit", "trailer"):
        if (visit := event.visit) and (earlier := event.trailer):
            where = f", at {earlier.last_spot}" if earlier.last_spot else ""
            said = f"{_dropped(state, earlier.plate, visit)}, which was on record as here{where}"
            yield f"{said}. That stay was ended: check the plate", visit


def _other_plates(state: YardState) -> Iterator[Doubt]:
    dropped = {one.dropped_by_id: one for one in state.trailers}
    entries = state.site.passages.filter(
        lane=Lane.ENTRY, at__gte=state.now - leaving.FLAGGED_FOR, visit__mode=Mode.DROP
    )
    for passage in entries.exclude(trailer_plate="").select_related("visit"):
        if (visit := passage.visit) and (trailer := dropped.get(visit.pk)):
            read = match_key(passage.trailer_plate)
            # The camera may also see the trailer that it takes away, as it leaves.
            known = (trailer.plate_key, match_key(visit.pick_up_trailer))
            if not any(look_alike(read, key) or nearly(read, key) for key in known):
                said = _dropped(state, trailer.plate, visit)
                yield f"{said}, but the entry camera read {passage.trailer_plate} behind it", visit


def _dropped(state: YardState, plate: str, visit: Visit) -> str:
    return f"Dropped {plate} at {clock.clock_text(state.site, visit.arrived_at)}"
