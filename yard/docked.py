"""Says which dropped trailer each door has or is getting, for the door's station and its screen."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from yard.models import Move, Trailer, TrailerJob


class Phase(StrEnum):
    # Its move to the door is open, and still yields to a truck.
    ORDERED = "ordered"
    COMING = "coming"
    WAITING = "waiting"
    WORKING = "working"
    ON_HOLD = "on_hold"
    # It has no work left at this door, and blocks it until it is pulled.
    DONE = "done"


_LABELS = {
    Phase.ORDERED: "Trailer ordered",
    Phase.COMING: "Trailer on its way",
    Phase.WAITING: "Trailer at the door",
    Phase.ON_HOLD: "Trailer on hold",
    Phase.DONE: "To be pulled",
}


@dataclass(frozen=True)
class Docked:
    trailer: Trailer
    phase: Phase
    # The move that brings it, or that takes it away.
    move: Move | None

    @property
    def label(self) -> str:
        job = self.trailer.job
        return _LABELS.get(self.phase) or ("Loading" if job and job.direction == "outbound" else "Unloading")

    @property
    def badge(self) -> str:
        """The state of a truck that its phase is drawn like."""
        return {Phase.ORDERED: "expected", Phase.COMING: "called"}.get(self.phase, self.phase)

    @property
    def finished(self) -> TrailerJob | None:
        """The last job that was finished at the door where it stands."""
        done = (job for job in reversed(self.trailer.all_jobs) if job.finished_at)
        return next((job for job in done if job.door_id and job.door_id == self.trailer.door_id), None)


def at_doors(trailers: Iterable[Trailer], moves: list[Move]) -> dict[int, Docked]:
    """Return each door's trailer by the door's id: the one that stands there, or else the one that is bound for it."""
    found = {
        move.to_door_id: Docked(move.trailer, Phase.COMING if move.taken_at else Phase.ORDERED, move)
        for move in moves
        if move.to_door_id
    }
    own_moves = {move.trailer_id: move for move in moves}
    for trailer in trailers:
        if trailer.door_id:
            move = own_moves.get(trailer.pk)
            found[trailer.door_id] = Docked(trailer, _phase(trailer, move), move)
    return found


def _phase(trailer: Trailer, move: Move | None) -> Phase:
    if trailer.state == Trailer.State.WORKING:
        return Phase.WORKING
    if trailer.job and trailer.on_hold:
        return Phase.ON_HOLD
    return Phase.WAITING if trailer.job and not move else Phase.DONE
