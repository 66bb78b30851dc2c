"""Plans a site's trailers along with its trucks, and opens and withdraws the shunters' moves to match."""

from collections.abc import Callable
from dataclasses import dataclass

from scheduler import live, shunting
from yard.control.trailers import open_move, withdraw_move
from yard.lib import clock
from yard.lib.rows import write
from yard.models import Move
from yard.models.plans import ForeseenMove, TrailerSlot
from yard.models.trailers import Spot
from yard.planning import trailer_inputs
from yard.spots import RANKS_AN_URGENCY
from yard.state import YardState
from yard.transaction import Change

Planner = Callable[[live.Yard], live.Decisions]

# A stored plan has the moves of this many seconds ahead. Later ones would be guesses, and make every plan large.
MOVES_AHEAD = 8 * 3600
_NOTHING = shunting.Schedule((), ())


@dataclass(frozen=True)
class Decisions(live.Decisions):
    """The decisions for the trucks, and the trailers' schedule."""

    schedule: shunting.Schedule = _NOTHING


def occupy(state: YardState, yard: live.Yard) -> tuple[live.Yard, shunting.Occupation | None]:
    """Block the doors that trailers hold. A site without trailers gets its yard back as it is."""
    if not state.trailers:
        return yard, None
    occupation = shunting.Occupation(yard, trailer_inputs.lot(state))
    return occupation.block(yard), occupation


def plan(
    yard: live.Yard, occupation: shunting.Occupation | None, planner: Planner
) -> tuple[live.Yard, live.Decisions]:
    if occupation is None:
        return yard, planner(yard)
    yard, decisions, schedule = shunting.plan(yard, occupation, planner)
    return yard, Decisions(**vars(decisions), schedule=schedule)


def rows(state: YardState, decisions: live.Decisions) -> dict[str, list[TrailerSlot] | list[ForeseenMove]]:
    """Return the trailers' part of a stored plan, by its fields' names."""
    slots, moves = [], []
    horizon = clock.to_seconds(state.now) + MOVES_AHEAD
    for stay in _schedule(decisions).stays:
        trailer = stay.trailer.id
        slots += [TrailerSlot(trailer, int(job), stay.door, *span) for job, span in stay.work.items()]
        if stay.bring and stay.bring[0] < horizon:
            moves.append(ForeseenMove(trailer, stay.door, True, *stay.bring))
        if stay.pull and stay.pull[0] < horizon:
            moves.append(ForeseenMove(trailer, stay.door, False, *stay.pull))
    return {"trailer_rows": slots, "move_rows": moves}


def order_moves(change: Change, state: YardState, decisions: live.Decisions) -> None:
    """Make the open moves those that the plan orders. A move that is taken, or a person's own, stays as it is."""
    if not state.trailers:
        return
    orders = {order.trailer: order for order in _schedule(decisions).orders}
    turn = max((move.rank % RANKS_AN_URGENCY for move in state.moves), default=0)
    for move in list(state.moves):
        order = orders.get(str(move.trailer_id))
        if move.by_hand or move.status == Move.Status.TAKEN:
            orders.pop(str(move.trailer_id), None)
        elif order is None or order.to != trailer_inputs.key(move.to):
            withdraw_move(change, move, _why_withdrawn(move, decisions))
            state.moves.remove(move)
        elif (rank := _rank(orders.pop(order.trailer), move.rank % RANKS_AN_URGENCY)) != move.rank:
            write(move, rank=rank)
    if orders:
        trailers = {str(trailer.pk): trailer for trailer in state.trailers}
        every_spot: list[Spot] = [*state.doors, *state.places]
        targets = {trailer_inputs.key(spot): spot for spot in every_spot}
        for later, order in enumerate(orders.values(), start=turn + 1):
            state.moves.append(
                open_move(change, trailers[order.trailer], targets[order.to], _rank(order, later))
            )
    state.moves.sort(key=lambda move: (move.turn is None, move.turn, move.rank, move.opened_at))


def _schedule(decisions: live.Decisions) -> shunting.Schedule:
    return decisions.schedule if isinstance(decisions, Decisions) else _NOTHING


def _rank(order: shunting.Order, turn: int) -> int:
    return order.urgency * RANKS_AN_URGENCY + min(turn, RANKS_AN_URGENCY - 1)


def _why_withdrawn(move: Move, decisions: live.Decisions) -> str:
    if move.to_door is None:
        return "It is no longer needed"
    if move.to_door.closed:
        return "The door is out of service"
    if any(order.to == move.to_door.number for order in _schedule(decisions).orders):
        return "A trailer that is due gets the door"
    if any(slot.door == move.to_door.number for slot in decisions.slots):
        return "A truck needs the door"
    return "Its turn comes later"
