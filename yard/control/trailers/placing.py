"""Records where a trailer stands. What a person has seen wins over what was recorded."""

from uuid import UUID

from yard import spots
from yard.control import lifecycle
from yard.control.trailers import finding, jobs, moves
from yard.control.trailers.details import NO_PLATE
from yard.control.trailers.leaving import leave
from yard.lib.errors import Refusal
from yard.lib.rows import write
from yard.lib.text import clean_text
from yard.models import Door, Event, Move, ParkingPlace, Site, Trailer, Visit
from yard.models.trailers import Spot, spot_name
from yard.state import YardState
from yard.transaction import Change, changing

Kind = Event.Kind


def choose(change: Change, trailer: Trailer) -> ParkingPlace | None:
    """Return a free place for the trailer, or None in a full yard."""
    return spots.choose(YardState.load(change.site), trailer)


def put(change: Change, trailer: Trailer, spot: Spot | None, reason: str = "") -> None:
    """Record that the trailer really stands in this spot, or in none.

    A trailer that was recorded there goes missing, and a truck gets another place or loses its call.
    """
    if spot == trailer.spot and not trailer.missing_since:
        return
    before, move = spot_name(trailer.spot), finding.move_of(trailer)
    if move and spot and move.to == spot:
        moves.close(change, move, spot, "Nobody marked it done")
    elif move:
        write(move, origin=spot_name(spot))
    stand(change, trailer, spot)
    where = spot_name(spot) or "No spot"
    detail = ". ".join(filter(None, (f"{where}, not {before}" if before else where, reason)))
    change.log(Kind.TRAILER_PLACED, detail=detail, door=trailer.door, trailer=trailer)


def stand(change: Change, trailer: Trailer, spot: Spot | None) -> None:
    """Clear the spot and give it to the trailer. The caller logs that, and sees to the trailer's own move."""
    bound = _clear(change, spot, trailer) if spot else None
    job = trailer.job
    if job and job.started_at and isinstance(spot, Door):
        write(job, door=spot)
    elif job and job.started_at:
        jobs.break_off(change, trailer, "It is no longer at the door")
    last = spot_name(spot or trailer.spot) or trailer.last_spot
    write(trailer, missing_since=None, last_spot=last, **finding.columns(spot))
    if bound:
        turn_aside(change, bound, "Another trailer stands there")


def _clear(change: Change, spot: Spot, trailer: Trailer) -> Move | None:
    """Take the spot from whatever else has it. Returns another trailer's move that is bound for it."""
    if truck := finding.truck_at(change.site, spot):
        _displace(change, truck, spot)
    if (other := finding.trailer_at(change.site, spot)) and other != trailer:
        give_up_spot(change, other, "Another trailer stands there")
    move = finding.move_to(spot)
    return move if move and move.trailer_id != trailer.pk else None


def give_up_spot(change: Change, trailer: Trailer, reason: str) -> None:
    """Take a trailer off a spot in which something else stands. Unless a shunter has it, it is missing."""
    move = finding.move_of(trailer)
    if move and move.status == Move.Status.TAKEN:
        write(trailer, place=None, door=None)
        change.log(Kind.TRAILER_PLACED, detail=f"On its way to {move.target}", trailer=trailer)
    else:
        mark_missing(change, trailer, reason)


def _displace(change: Change, truck: Visit, spot: Spot) -> None:
    if isinstance(spot, ParkingPlace):
        write(truck, parking=None)
        change.log(Kind.PARKED, truck, f"Lost {spot.code}: a trailer stands there")
    elif truck.status == Visit.Status.CALLED:
        lifecycle.recall(change, truck, "A trailer stands at the door")
    else:
        raise Refusal(
            "door_taken",
            f"{spot} is taken: {truck.plate} is {truck.status_label.lower()} there. "
            "Finish that truck first, or say where else the trailer stands.",
        )


def turn_aside(change: Change, move: Move, reason: str) -> Move | None:
    """Deal with a move whose target cannot be used, and return the move that replaces it.

    One to a place gets another place. One to a door is withdrawn, since only a plan can choose a door.
    """
    if move.to_place_id and (other := choose(change, move.trailer)):
        return moves.redirect(change, move, other, reason)
    moves.withdraw_move(change, move, reason)
    return None


def mark_missing(change: Change, trailer: Trailer, reason: str = "") -> None:
    """Record that nobody knows where the trailer stands. That frees its spot, and withdraws its move.

    Nobody could look for one whose plate was never read, so its stay ends instead.
    """
    if trailer.missing_since:
        return
    if trailer.plate == NO_PLATE:
        leave(change, trailer, note=reason, recorded=False)
        return
    if move := finding.move_of(trailer):
        moves.withdraw_move(change, move, "The trailer is missing")
    before, door = spot_name(trailer.spot), trailer.door
    stand(change, trailer, None)
    write(trailer, missing_since=change.now)
    detail = ". ".join(filter(None, (before and f"Not at {before}", reason)))
    change.log(Kind.TRAILER_MISSING, detail=detail, door=door, trailer=trailer)


def place(site: Site, actor: str, trailer_id: UUID, spot: Spot | None, reason: str = "") -> None:
    """Correct where the trailer stands. To have it brought somewhere, use ``add_move``."""
    reason = clean_text(reason, "reason", 200)
    with changing(site, actor) as change:
        trailer = finding.on_site(change, trailer_id, "set its spot")
        put(change, trailer, spot and finding.current(change, spot), reason)


def report_missing(site: Site, actor: str, trailer_id: UUID, reason: str = "") -> None:
    reason = clean_text(reason, "reason", 200)
    with changing(site, actor) as change:
        mark_missing(change, finding.on_site(change, trailer_id, "report it missing"), reason)
