"""What a door's crew and a dispatcher do to a trailer's work: start, finish, hold and release."""

from uuid import UUID

from yard.control.trailers import finding, jobs, moves, placing
from yard.lib.errors import Refusal
from yard.lib.rows import write
from yard.lib.text import clean_text
from yard.models import Door, Event, Move, Site, Trailer, TrailerJob
from yard.models.trailers import spot_name
from yard.transaction import Change, changing


def start(site: Site, actor: str, trailer_id: UUID, door: int | None = None, strict: bool = False) -> Trailer:
    """Start the trailer's next job at its door, or at ``door`` if the crew has it there.

    A move to a door that nobody marked done counts as done, unless ``strict``.
    """
    with changing(site, actor) as change:
        trailer = finding.on_site(change, trailer_id, "start")
        job = _job_of(trailer, "start")
        if job.started_at:
            raise Refusal("wrong_status", f"Cannot start: {trailer.plate} is being worked already.")
        if trailer.on_hold:
            raise Refusal("on_hold", f"Cannot start: {trailer.plate} is on hold. Release it first.")
        move = finding.move_of(trailer)
        at = change.door(door) if door is not None else _door_of(trailer, None if strict else move)
        if at is None:
            where = f"stands at {spot_name(trailer.spot)}" if trailer.spot else "is at no door"
            way = (
                f"Mark its move to {move.target} done."
                if move and move.to_door
                else "Order a move to a door."
            )
            raise Refusal("not_at_door", f"Cannot start: {trailer.plate} {where}. {way}")
        if at.closed:
            raise Refusal("door_closed", f"{at} is out of service. Reopen it, or have the trailer moved.")
        if strict and move and move.status == Move.Status.TAKEN and move.to_door != at:
            raise Refusal("move_taken", f"Cannot start: {move.shunter} is taking it to {move.target}.")
        placing.put(change, trailer, at, "Its work started there")
        stay_put(change, trailer, "Work on the trailer has started")
        jobs.start(change, trailer, job)
    return trailer


def finish(
    site: Site, actor: str, trailer_id: UUID, door: int | None = None, strict: bool = False
) -> Trailer:
    """Finish the trailer's job. It blocks its door until it is pulled.

    A job that nobody started is finished without times, unless ``strict``.
    """
    with changing(site, actor) as change:
        trailer = finding.on_site(change, trailer_id, "finish")
        job = _job_of(trailer, "finish")
        if not job.started_at:
            if strict:
                raise Refusal("wrong_status", f"Cannot finish: work on {trailer.plate} has not started.")
            _refuse_second_tap(change, trailer)
        at = change.door(door) if door is not None else _door_of(trailer, finding.move_of(trailer))
        if at:
            placing.put(change, trailer, at, "Its work was finished there")
        jobs.finish(change, trailer, job, change.now)
    return trailer


def _job_of(trailer: Trailer, action: str) -> TrailerJob:
    if job := trailer.job:
        return job
    raise Refusal("wrong_status", f"Cannot {action}: {trailer.plate} has no work left. Give it a load first.")


def _door_of(trailer: Trailer, move: Move | None) -> Door | None:
    """Return the door at which a crew most likely has the trailer."""
    bound = move.to_door if move else None
    return bound if move and bound and move.status == Move.Status.TAKEN else trailer.door or bound


def _refuse_second_tap(change: Change, trailer: Trailer) -> None:
    """Keep a double tap on the first job's Finish from finishing the second job too."""
    ends = [job.finished_at for job in trailer.all_jobs if job.finished_at]
    if ends and (change.now - max(ends)).total_seconds() < 60:
        raise Refusal(
            "wrong_status", f"{trailer.plate} has just finished one job. Start the next before you finish it."
        )


def stay_put(change: Change, trailer: Trailer, reason: str) -> None:
    if move := finding.move_of(trailer):
        moves.withdraw_move(change, move, reason)


def hold(site: Site, actor: str, trailer_id: UUID, reason: str = "") -> None:
    """Keep the trailer from being started and from leaving. Work that has begun goes on."""
    reason = clean_text(reason, "reason", 200)
    with changing(site, actor) as change:
        put_on_hold(change, finding.on_site(change, trailer_id, "hold it"), reason)


def put_on_hold(change: Change, trailer: Trailer, reason: str) -> None:
    if trailer.on_hold and reason in ("", trailer.hold_reason):
        return
    write(trailer, on_hold=True, hold_reason=reason)
    change.log(Event.Kind.TRAILER_HELD, detail=reason, trailer=trailer)
    move = finding.move_of(trailer)
    if move and move.status == Move.Status.OPEN and move.to_door_id:
        moves.withdraw_move(change, move, "The trailer is on hold")


def release(site: Site, actor: str, trailer_id: UUID) -> None:
    with changing(site, actor) as change:
        trailer = finding.on_site(change, trailer_id, "release it")
        if trailer.on_hold:
            write(trailer, on_hold=False, hold_reason="")
            change.log(Event.Kind.TRAILER_RELEASED, trailer=trailer)
