"""What the trucks' commands and the set-up must know of trailers. At a site without them, it reads no table."""

from yard.control.trailers import finding, jobs, moves
from yard.lib.errors import Refusal
from yard.models import Door, Move
from yard.models.trailers import Spot, spot_name
from yard.transaction import Change


def blocker(change: Change, door: Door) -> str:
    """Say which trailer keeps trucks from the door, and what frees it. Returns an empty string if none does."""
    if not change.site.drops_trailers:
        return ""
    if trailer := finding.trailer_at(change.site, door):
        move = finding.move_of(trailer)
        way = f"Mark its move to {move.target} done once it is pulled" if move else "Have it pulled"
        return f"the trailer {trailer.plate} stands there. {way}, or correct its spot if it has gone"
    move = finding.move_to(door)
    if move and move.status == Move.Status.TAKEN:
        return f"{move.shunter} is bringing the trailer {move.trailer.plate} there. Cancel that move first"
    return ""


def clear_door(change: Change, door: Door) -> None:
    """Make way for a truck that a person sends to this door. An open move yields, and a trailer cannot."""
    if why := blocker(change, door):
        raise Refusal("door_taken", f"Door {door.number} is taken: {why}.")
    withdraw_open_move(change, door)


def withdraw_open_move(change: Change, door: Door) -> None:
    move = finding.move_to(door) if change.site.drops_trailers else None
    if move and move.status == Move.Status.OPEN:
        moves.withdraw_move(change, move, "A truck was given its door")


def require_unused(change: Change, spot: Spot) -> None:
    """Refuse to remove a spot that a trailer needs. An open move to it is withdrawn."""
    if not change.site.drops_trailers:
        return
    if trailer := finding.trailer_at(change.site, spot):
        raise Refusal(
            "in_use", f"The trailer {trailer.plate} stands at {spot_name(spot)}. Have it moved first."
        )
    if move := finding.move_to(spot):
        if move.status == Move.Status.TAKEN:
            raise Refusal(
                "in_use",
                f"{move.shunter} is bringing the trailer {move.trailer.plate} to {move.target}. "
                "Send it elsewhere first.",
            )
        moves.withdraw_move(change, move, "Its spot is removed")


def follow_name(change: Change, spot: Spot) -> None:
    """Have the moves under way call a spot by its new name. Those that are over keep the old one."""
    if not change.site.drops_trailers:
        return
    name, under_way = spot_name(spot), change.site.moves.filter(closed_at=None)
    under_way.filter(**finding.columns(spot, "to_")).update(target=name)
    under_way.filter(**finding.columns(spot, "trailer__")).update(origin=name)


def vacate_door(change: Change, door: Door, break_off: bool) -> None:
    """Withdraw the move to a door that goes out of service. With ``break_off``, a trailer is finished elsewhere."""
    if not change.site.drops_trailers:
        return
    if move := finding.move_to(door):
        moves.withdraw_move(change, move, "The door is out of service")
    if break_off and (trailer := finding.trailer_at(change.site, door)):
        finding.load_jobs(trailer)
        jobs.break_off(change, trailer, "The door is out of service")
