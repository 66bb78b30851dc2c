"""What shunters and dispatchers do to moves."""

from datetime import timedelta
from uuid import UUID

from yard.control.trailers import finding, moves, placing
from yard.lib import clock
from yard.lib.errors import BadInput, Refusal
from yard.lib.rows import write
from yard.lib.text import clean_text
from yard.models import Door, Event, Move, Site, Trailer
from yard.models.trailers import Spot, spot_name
from yard.transaction import Change, changing

Status = Move.Status

# A taken move is open again after this many usual moves' time, and no sooner than ``LEAST_PATIENCE``.
FORGOTTEN_AFTER_MOVES = 4
LEAST_PATIENCE = timedelta(minutes=20)
# After a person has cancelled a move, no plan orders another for that trailer for this long.
REST = timedelta(minutes=30)


def add_move(site: Site, actor: str, trailer_id: UUID, spot: Spot | None = None) -> Move:
    """Order a move to a free spot or, without one, to a free place. It replaces the trailer's present move."""
    with changing(site, actor) as change:
        trailer = finding.on_site(change, trailer_id, "move it")
        _require_movable(trailer)
        target = finding.current(change, spot) if spot else placing.choose(change, trailer)
        if target is None:
            raise Refusal("yard_full", "No place is free. Add places, or choose a door.")
        if target == trailer.spot:
            raise Refusal("already_there", f"{trailer.plate} is at {spot_name(target)} already.")
        _require_free(change, target, trailer)
        if (other := finding.move_to(target)) and other.trailer_id != trailer.pk:
            moves.withdraw_move(change, other, "Another trailer was given its spot")
        write(trailer, not_before=None)
        own = finding.move_of(trailer)
        if own is None:
            return moves.open_move(change, trailer, target, by_hand=True)
        if own.to != target:
            return moves.redirect(change, own, target, "It goes elsewhere", by_hand=True)
        if not own.by_hand:
            write(own, by_hand=True)
            moves.log(change, Event.Kind.MOVE_CHANGED, own, "Confirmed by hand")
        return own


def _require_movable(trailer: Trailer) -> None:
    if trailer.state == Trailer.State.WORKING:
        raise Refusal("being_worked", f"{trailer.plate} is being worked. Finish that, or undo its start.")
    if trailer.missing_since:
        raise Refusal("missing", f"{trailer.plate} is missing. Say where it stands first.")


def _require_free(change: Change, spot: Spot, trailer: Trailer) -> None:
    if isinstance(spot, Door) and spot.closed:
        raise Refusal("door_closed", f"{spot} is out of service. Reopen it, or choose another.")
    if why := finding.obstacle(change.site, spot, trailer):
        raise Refusal("spot_taken", f"{spot} is taken: {why}. Choose another spot, or free that one first.")


def require(move: Move, action: str, *statuses: str) -> None:
    """Refuse the action unless the move has one of the statuses, and say who has it or what became of it."""
    if move.status in statuses:
        return
    if move.status == Status.TAKEN:
        raise Refusal("move_taken", f"Cannot {action}: {move.shunter} has taken this move.")
    states = {Status.OPEN: "has not been taken", Status.DONE: "is done", Status.CANCELLED: "was withdrawn"}
    raise Refusal("wrong_status", f"Cannot {action}: this move {states[Status(move.status)]}.")


def take_move(site: Site, actor: str, move_id: UUID, strict: bool = False) -> Move:
    """Give an open move to this shunter. His own second tap changes nothing, and is refused only if ``strict``."""
    with changing(site, actor) as change:
        move = finding.find_move(change.site, move_id)
        if move.status == Status.TAKEN and move.shunter == actor and not strict:
            return move
        require(move, "take it", Status.OPEN)
        _require_free(change, _target(move), move.trailer)
        moves.take(change, move, actor)
    return move


def _target(move: Move) -> Spot:
    if move.to is None or (move.to_door and move.to_door.retired):
        raise Refusal("spot_removed", f"{move.target} has been removed. Say where the trailer stands.")
    return move.to


def finish_move(
    site: Site, actor: str, move_id: UUID, spot: Spot | None = None, strict: bool = False
) -> Move:
    """Record that the trailer stands at the move's target, or in ``spot`` if it was really put there.

    Unless ``strict``, the shunter's word also holds for a move that was not taken, came back or was withdrawn.
    """
    with changing(site, actor) as change:
        move = finding.find_move(change.site, move_id)
        trailer = move.trailer
        if strict:
            require(move, "mark it done", Status.TAKEN)
        if move.status == Status.DONE and spot is None:
            return move
        finding.require_on_site(trailer, "mark it done")
        where = finding.current(change, spot) if spot else _target(move)
        if move.status == Status.DONE:
            placing.put(change, trailer, where, "By its shunter’s word")
            return move
        notes = [] if where == move.to else [f"It was ordered to {move.target}"]
        if move.status == Status.CANCELLED:
            _make_way_for_late_word(change, move, where, insists=spot is not None)
            notes.append("It had been withdrawn")
        elif move.status == Status.OPEN:
            notes.append("It was not marked as taken")
        moves.close(change, move, where, ". ".join(notes), shunter=actor)
        placing.stand(change, trailer, where)
    return move


def _make_way_for_late_word(change: Change, move: Move, where: Spot, insists: bool) -> None:
    """Withdraw the trailer's newer move. If it has been seen elsewhere since, the shunter must name the spot."""
    trailer = move.trailer
    moved = trailer.moves.filter(status=Status.DONE, opened_at__gte=move.closed_at).exists()
    if (
        (moved or trailer.state == Trailer.State.WORKING)
        and trailer.spot not in (where, None)
        and not insists
    ):
        raise Refusal(
            "moved_since",
            f"This move was withdrawn, and {trailer.plate} has since been seen at {spot_name(trailer.spot)}. "
            "If it stands elsewhere now, say where.",
        )
    if newer := finding.move_of(trailer):
        moves.withdraw_move(change, newer, "An earlier move was done after all")


def return_move(site: Site, actor: str, move_id: UUID) -> None:
    """Make a taken move open again, for any shunter."""
    with changing(site, actor) as change:
        move = finding.find_move(change.site, move_id)
        require(move, "give it back", Status.OPEN, Status.TAKEN)
        if move.status == Status.TAKEN:
            moves.give_back(change, move, "Given back")


def return_forgotten_moves(site: Site, actor: str = "Yardline") -> None:
    """Make the moves open again that were taken long ago, by the site's clock, and never marked done."""
    if not site.drops_trailers:
        return
    patience = max(FORGOTTEN_AFTER_MOVES * timedelta(minutes=site.move_minutes), LEAST_PATIENCE)
    forgotten = site.moves.filter(closed_at=None, taken_at__lte=clock.now(site) - patience)
    if forgotten.exists():
        with changing(site, actor) as change:
            for move in forgotten.select_related("trailer", "to_door"):
                late = clock.length_text(patience.total_seconds())
                moves.give_back(change, move, f"{move.shunter} did not mark it done within {late}")


def cancel_move(site: Site, actor: str, move_id: UUID, reason: str = "") -> None:
    """Cancel a move. The plan then leaves its trailer where it is for a while, or it would order the same again."""
    reason = clean_text(reason, "reason", 200)
    with changing(site, actor) as change:
        move = finding.find_move(change.site, move_id)
        require(move, "cancel it", Status.OPEN, Status.TAKEN)
        write(move.trailer, not_before=change.now + REST)
        moves.withdraw_move(change, move, reason or "By hand")


def reorder_move(site: Site, actor: str, move_id: UUID, position: int) -> None:
    """Put an open move at this position among the open ones, counted from 1. No plan changes that."""
    if position < 1:
        raise BadInput("position", "The position must be 1 or more.")
    with changing(site, actor) as change:
        move = finding.find_move(change.site, move_id)
        require(move, "reorder it", Status.OPEN)
        order = list(change.site.moves.filter(closed_at=None, status=Status.OPEN).exclude(pk=move.pk))
        position = min(position, len(order) + 1)
        order.insert(position - 1, move)
        # Those before it need a turn too. Those behind it that have none are still the plan's to order.
        for turn, one in enumerate(order, start=1):
            if (turn <= position or one.turn is not None) and one.turn != turn:
                write(one, turn=turn)
        moves.log(change, Event.Kind.MOVE_CHANGED, move, f"Now number {position}")
