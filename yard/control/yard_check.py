"""The yard check: somebody walks the yard, and says of each spot what stands there.

The yard works on during the walk. So each answer is compared with the record of that moment, a trailer goes missing
only when its own spot is seen without it, and a trailer that is being moved, dropped or fetched is left alone.
"""

from collections import Counter
from dataclasses import asdict, dataclass, field, replace
from datetime import timedelta
from enum import StrEnum

from yard.control import trailers
from yard.control.trailers.stays import NO_PLATE, note_stranger
from yard.lib.errors import NotFound, Refusal
from yard.lib.text import clean_plate, match_key
from yard.models import Door, Event, Move, Site, Trailer, Visit, YardCheck
from yard.models.trailers import Spot, spot_name
from yard.state import YardState
from yard.transaction import Change, changing

# A tractor that has been here for longer was probably never checked out, and excuses no trailer.
TRACTOR_STAYS = timedelta(hours=1)
_REASON = "Yard check"


class Finding(StrEnum):
    RIGHT = "right"
    # The recorded trailer is not there, and no other is.
    MISSING = "missing"
    # A trailer stands there that was recorded elsewhere, or nowhere.
    FOUND = "found"
    UNKNOWN = "unknown"
    # It differs from the record because a shunter or a tractor has the trailer.
    MOVING = "moving"


@dataclass(frozen=True)
class Entry:
    """What a check has found at one spot, as ``YardCheck.spots`` stores it. Trailers are named by their ids."""

    finding: str
    trailer: str = ""
    # Where a trailer that was found here had been recorded.
    origin: str = ""
    # The trailers that were recorded here, and went missing.
    lost: list[str] = field(default_factory=list)


def entries(check: YardCheck) -> dict[str, Entry]:
    return {name: Entry(**values) for name, values in check.spots.items()}


def current(site: Site) -> YardCheck | None:
    return site.yard_checks.filter(finished_at=None).first()


def find(site: Site, key: int) -> YardCheck:
    check = site.yard_checks.filter(pk=key).first()
    if check is None:
        raise NotFound("This site has no such yard check.")
    return check


def begin(site: Site, actor: str) -> YardCheck:
    """Start a check, or join the one that is under way."""
    with changing(site, actor, urgent=False) as change:
        if not change.site.drops_trailers:
            raise Refusal("no_trailers", "No trailers are dropped at this site.")
        check = current(site)
        if check is None:
            check = site.yard_checks.create(actor=actor, started_at=change.now)
            change.log(Event.Kind.YARD_CHECKED, detail="Started")
    return check


def finish(site: Site, actor: str, key: int) -> YardCheck:
    """End a check, however far it has come. Spots that nobody looked at stay as they are."""
    with changing(site, actor, urgent=False) as change:
        check = find(site, key)
        if check.finished_at is None:
            check.finished_at = change.now
            check.save()
            counts = Counter(entry.finding for entry in entries(check).values())
            corrected = counts.total() - counts[Finding.RIGHT] - counts[Finding.MOVING]
            change.log(
                Event.Kind.YARD_CHECKED,
                detail=f"Finished. Spots seen: {counts.total()}, corrected: {corrected}",
            )
    return check


def record(site: Site, actor: str, key: int, spot_text: str, shown: str, plate: str) -> Entry:
    """Record that the trailer with this plate stands at a spot. An empty plate means that none does.

    ``shown`` is the id of the trailer that the walker's page gave for the spot, or empty. If the record has changed
    since and does not agree with the answer, nobody knows which of the two is newer, and the answer is refused.
    """
    plate = plate if plate in ("", NO_PLATE) else clean_plate(plate)
    with changing(site, actor) as change:
        check, spot = find(site, key), trailers.find_spot(site, spot_text)
        name, state = spot_name(spot), YardState.load(change.site)
        if check.finished_at:
            raise Refusal(
                "check_finished", f"This check was finished, so {name} is not saved. Start a new one."
            )
        recorded = trailer_at(state, spot)
        seen = next((one for one in state.trailers if one.plate_key == match_key(plate)), None)
        if recorded and recorded.plate == plate:  # which may be NO_PLATE
            seen = recorded
        if seen is None and is_live_truck(state, plate):
            plate = ""
        earlier = entries(check).get(name, Entry(Finding.RIGHT))
        if seen == recorded and (seen or not plate):
            stands = earlier.finding != Finding.MOVING and earlier.trailer == _id(seen)
            entry = earlier if stands else Entry(Finding.RIGHT, _id(seen), lost=earlier.lost)
        elif shown != _id(recorded):
            now = f"{recorded} is recorded there now" if recorded else "its trailer has been taken away"
            raise Refusal("spot_changed", f"{name} has just changed: {now}. Look again.")
        else:
            entry = _correct(change, state, earlier, spot, seen, plate)
        check.spots[name] = asdict(entry)
        check.save()
    return entry


def _correct(
    change: Change, state: YardState, earlier: Entry, spot: Spot, seen: Trailer | None, plate: str
) -> Entry:
    """Make the record agree with what was seen at a spot."""
    name, recorded = spot_name(spot), trailer_at(state, spot)
    entry = Entry(Finding.RIGHT, lost=earlier.lost)
    if recorded and on_the_move(state, recorded):
        if not plate:
            return replace(entry, finding=Finding.MOVING, trailer=_id(recorded))
        if not _taken_move(state, recorded):  # with one, it gives up its spot by itself
            trailers.put(change, recorded, None, f"{_REASON}: another trailer stands there")
    elif recorded and not _take_back(change, state, earlier, recorded):
        trailers.mark_missing(change, recorded, _REASON)
        entry = replace(entry, lost=[*entry.lost, _id(recorded)])
    if not plate:
        return replace(entry, finding=Finding.MISSING) if entry.lost else entry
    if seen is None:
        new = note_stranger(change, spot, "" if plate == NO_PLATE else plate)
        return replace(entry, finding=Finding.UNKNOWN, trailer=_id(new))
    if (move := _taken_move(state, seen)) and move.to == spot:
        return replace(entry, finding=Finding.MOVING, trailer=_id(seen))
    origin = spot_name(seen.spot) or (seen.last_spot if seen.missing_since else "")
    trailers.put(change, seen, spot, _REASON)
    if origin == name:
        return Entry(Finding.RIGHT, _id(seen), lost=[one for one in entry.lost if one != _id(seen)])
    return replace(entry, finding=Finding.FOUND, trailer=_id(seen), origin=origin)


def _take_back(change: Change, state: YardState, earlier: Entry, recorded: Trailer) -> bool:
    """Clear the spot of a trailer that nobody will miss: one without a plate, or one that a wrong answer put there."""
    if recorded.plate == NO_PLATE:
        trailers.leave(change, recorded, note=f"{_REASON}: it has gone, or has a plate now", recorded=False)
        return True
    if earlier.trailer != _id(recorded):
        return False
    if earlier.finding == Finding.UNKNOWN and recorded.unknown:
        trailers.leave(change, recorded, note="Entered by mistake in a yard check", recorded=False)
        return True
    origin = next((spot for spot in free_spots(state) if spot_name(spot) == earlier.origin), None)
    if origin:
        trailers.put(change, recorded, origin, _REASON)
    return origin is not None


def trailer_at(state: YardState, spot: Spot) -> Trailer | None:
    return next((trailer for trailer in state.trailers if trailer.spot == spot), None)


def free_spots(state: YardState) -> list[Spot]:
    """Return the places and doors that hold nothing, and that no move is bound for."""
    held: set[Spot | None] = {trailer.spot for trailer in state.trailers} | {move.to for move in state.moves}
    held |= {visit.parking for visit in state.visits}
    held |= {visit.operation.door for visit in state.at_doors().values()}
    spots: list[Spot] = [*state.places, *state.doors]
    return [spot for spot in spots if spot not in held]


def truck_at(state: YardState, spot: Spot) -> Visit | None:
    if isinstance(spot, Door):
        return state.at_doors().get(spot.pk)
    return next((visit for visit in state.visits if visit.parking_id == spot.pk), None)


def is_live_truck(state: YardState, plate: str) -> bool:
    """Say whether the plate is that of a truck on site, or of the trailer that it pulls."""
    key = match_key(plate)
    return bool(key) and any(
        key == visit.plate_key or (key == visit.trailer_key and visit.mode == "live")
        for visit in state.visits
    )


def on_the_move(state: YardState, trailer: Trailer) -> str:
    """Say why the trailer need not be at its spot right now, or return an empty string if it should be."""
    if move := _taken_move(state, trailer):
        return f"{move.shunter} is taking it to {move.target}"
    tractors = {visit.pk for visit in state.visits if state.now - visit.arrived_at < TRACTOR_STAYS}
    if trailer.fetched_by_id in tractors:
        return "A tractor is here to pick it up"
    return "Its tractor is still here to drop it" if trailer.dropped_by_id in tractors else ""


def _taken_move(state: YardState, trailer: Trailer) -> Move | None:
    taken = (move for move in state.moves if move.status == Move.Status.TAKEN)
    return next((move for move in taken if move.trailer_id == trailer.pk), None)


def _id(trailer: Trailer | None) -> str:
    return str(trailer.pk) if trailer else ""
