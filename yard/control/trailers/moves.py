"""A move's statuses. Each function takes one step inside the caller's change, and logs it.

open → taken → done        (also: open again, cancelled)
"""

from yard.control.trailers.finding import columns
from yard.lib.rows import write
from yard.models import Event, Move, Trailer
from yard.models.trailers import Spot, spot_name
from yard.transaction import Change

Kind = Event.Kind
Status = Move.Status


def log(change: Change, kind: Event.Kind, move: Move, note: str = "") -> None:
    route = f"{move.origin} to {move.target}" if move.origin else f"To {move.target}"
    detail = f"{route}. {note}" if note else route
    change.log(kind, detail=detail, door=move.to_door, trailer=move.trailer).move = move


def open_move(change: Change, trailer: Trailer, spot: Spot, rank: int = 0, by_hand: bool = False) -> Move:
    """Order a move. The caller has made sure that the spot is free, and that the trailer has no other move."""
    move = Move.objects.create(
        site=change.site,
        trailer=trailer,
        origin=spot_name(trailer.spot),
        target=spot_name(spot),
        by_hand=by_hand,
        rank=rank,
        opened_at=change.now,
        **columns(spot, "to_"),
    )
    log(change, Kind.MOVE_OPENED, move, "By hand" if by_hand else "")
    return move


def withdraw_move(change: Change, move: Move, reason: str) -> None:
    write(move, status=Status.CANCELLED, closed_at=max(change.now, move.taken_at or move.opened_at))
    log(change, Kind.MOVE_CANCELLED, move, reason)


def take(change: Change, move: Move, shunter: str) -> None:
    write(move, status=Status.TAKEN, shunter=shunter, taken_at=max(change.now, move.opened_at))
    log(change, Kind.MOVE_TAKEN, move, "" if shunter == change.actor else f"{shunter} goes on with it")


def give_back(change: Change, move: Move, reason: str) -> None:
    write(move, status=Status.OPEN, shunter="", taken_at=None, origin=spot_name(move.trailer.spot))
    log(change, Kind.MOVE_RETURNED, move, reason)


def close(change: Change, move: Move, spot: Spot, note: str = "", shunter: str = "") -> None:
    """Count the move as done, to this spot. The caller stands the trailer there."""
    write(
        move,
        status=Status.DONE,
        closed_at=max(change.now, move.taken_at or move.opened_at),
        shunter=move.shunter or shunter,
        target=spot_name(spot),
        **columns(spot, "to_"),
    )
    log(change, Kind.MOVE_DONE, move, note)


def reopen(change: Change, move: Move) -> None:
    """Undo ``close``. A move that a shunter had taken is his again."""
    taken = move.taken_at is not None
    write(
        move,
        status=Status.TAKEN if taken else Status.OPEN,
        shunter=move.shunter if taken else "",
        closed_at=None,
    )
    log(change, Kind.TRAILER_UNDONE, move, "The move is not done")


def redirect(change: Change, move: Move, spot: Spot, reason: str, by_hand: bool = False) -> Move:
    """Replace a move by one to another spot, with the same shunter and turn.

    It is a new row, so that "done" from a page that still shows the old target is not taken for the new one.
    """
    shunter = move.shunter if move.status == Status.TAKEN else ""
    withdraw_move(change, move, reason)
    new = open_move(change, move.trailer, spot, move.rank, by_hand or move.by_hand)
    write(new, turn=move.turn)
    if shunter:
        take(change, new, shunter)
    return new
