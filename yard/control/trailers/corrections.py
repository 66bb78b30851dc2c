"""Sets right what was recorded of a trailer: undo, times, and a shunter's "not there" and "spot taken"."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from uuid import UUID

from yard.control import audit
from yard.control.trailers import finding, jobs, moves, placing, shunting, stays, times, work
from yard.control.trailers.leaving import leave
from yard.control.trailers.times import timeline
from yard.lib.errors import BadInput, Refusal
from yard.lib.rows import write
from yard.lib.text import clean_optional_plate, clean_text, match_key
from yard.models import Direction, Event, Move, ParkingPlace, Site, Trailer, TrailerJob, Visit
from yard.models.trailers import Spot, spot_name
from yard.transaction import Change, changing

Kind = Event.Kind
Status = Move.Status

# After a truck was found in a move's way, no plan orders that move again for this long.
_TO_DRIVE_OFF = timedelta(minutes=5)


def not_there(site: Site, actor: str, move_id: UUID, found_at: Spot | None = None) -> None:
    """Record that the trailer is not where its move starts. It is missing, unless the shunter has found it."""
    with changing(site, actor) as change:
        move = finding.find_move(change.site, move_id)
        trailer = move.trailer
        finding.require_on_site(trailer, "look for it")
        if found_at:
            placing.put(change, trailer, finding.current(change, found_at), "A shunter found it there")
        elif trailer.spot and spot_name(trailer.spot) != move.origin:
            raise Refusal(
                "moved_since", f"{trailer.plate} has been moved. It is at {spot_name(trailer.spot)}."
            )
        else:
            placing.mark_missing(change, trailer, "A shunter did not find it")


def spot_taken(site: Site, actor: str, move_id: UUID, plate: str = "") -> Move | None:
    """Record that something stands at the move's target: a known trailer or truck, or else an unknown trailer.

    Returns the move that replaces this one. There is none yet if the target was a door: the next plan chooses one.
    """
    plate = clean_optional_plate(plate)
    with changing(site, actor) as change:
        move = finding.find_move(change.site, move_id)
        shunting.require(move, "report its spot as taken", Status.OPEN, Status.TAKEN, Status.CANCELLED)
        if move.to and not (move.to_door and move.to_door.retired):
            _record_occupant(change, move, move.to, plate)
        return finding.move_of(move.trailer)


def _record_occupant(change: Change, move: Move, spot: Spot, plate: str) -> None:
    site = change.site
    if plate and (known := finding.find(site, plate)):
        placing.put(change, known, spot, "A shunter found it there")
    elif plate and (truck := site.visits.on_site().filter(plate_key=match_key(plate)).first()):
        _record_truck(change, move, spot, change.visit(truck.pk))
    elif plate or not finding.obstacle(site, spot, move.trailer):
        stays.note_stranger(change, spot, plate)


def _record_truck(change: Change, move: Move, spot: Spot, truck: Visit) -> None:
    waits = truck.status in (Visit.Status.WAITING, Visit.Status.ON_HOLD, Visit.Status.CALLED)
    if isinstance(spot, ParkingPlace) and waits and not finding.obstacle(change.site, spot, move.trailer):
        write(truck, parking=spot)
    change.log(Kind.PARKED, truck, f"A shunter found it at {spot_name(spot)}")
    if not move.closed_at and not placing.turn_aside(change, move, "A truck stands there"):
        write(move.trailer, not_before=change.now + _TO_DRIVE_OFF)


def last_step(trailer: Trailer) -> str | None:
    """Return the name of the step that ``undo`` would take back: leaving, start, finish or move."""
    if trailer.left_at:
        return "leaving"
    if trailer.state == Trailer.State.WORKING:
        return "start"
    return "move" if _last_move(trailer) else "finish" if _last_finished(trailer) else None


def _last_finished(trailer: Trailer) -> TrailerJob | None:
    return next((job for job in reversed(trailer.all_jobs) if job.finished_at), None)


def _last_move(trailer: Trailer) -> Move | None:
    """Return the move that brought the trailer to its spot, unless it has been worked there since."""
    if trailer.spot is None or trailer.state == Trailer.State.WORKING:
        return None
    done = trailer.moves.filter(status=Status.DONE, **finding.columns(trailer.spot, "to_"))
    move, job = done.order_by("closed_at").last(), _last_finished(trailer)
    if move and move.closed_at and job and job.finished_at:
        at_once = job.finished_at == move.closed_at and job.door_id and job.door_id == trailer.door_id
        return None if at_once or job.finished_at > move.closed_at else move
    return move


def undo(site: Site, actor: str, trailer_id: UUID, step: str | None = None) -> None:
    """Take the last step back. Naming the ``step`` keeps a double click from taking back two."""
    with changing(site, actor) as change:
        trailer = finding.find_trailer(change.site, trailer_id)
        last = last_step(trailer)
        if last is None or step not in (None, last):
            raise Refusal(
                "nothing_to_undo", f"{trailer.plate} has no {'such step' if step else 'step'} to undo."
            )
        if last == "leaving":
            stays.come_back(change, trailer)
            write(trailer, fetched_by=None)
        elif last == "start":
            jobs.break_off(change, trailer, "It was a mistake")
        elif move := _last_move(trailer):
            _undo_move(change, trailer, move)
        elif job := _last_finished(trailer):
            _undo_finish(change, trailer, job)


def undo_move(site: Site, actor: str, move_id: UUID) -> None:
    """Take back a move's "done", if nothing has happened to its trailer since."""
    with changing(site, actor) as change:
        move = finding.find_move(change.site, move_id)
        if _last_move(move.trailer) != move:
            raise Refusal(
                "nothing_to_undo",
                f"This move is not the last step of {move.trailer.plate}. Say where the trailer stands instead.",
            )
        _undo_move(change, move.trailer, move)


def _undo_move(change: Change, trailer: Trailer, move: Move) -> None:
    origin = finding.spot_named(change.site, move.origin)
    if origin and (why := finding.obstacle(change.site, origin, trailer)):
        raise Refusal(
            "spot_taken", f"Cannot undo the move: {origin} is taken, as {why}. Say where the trailer stands."
        )
    change.outdate_summaries(move.opened_at)
    work.stay_put(change, trailer, "The move before it is not done")
    moves.reopen(change, move)
    placing.stand(change, trailer, origin)
    if move.to == origin or (move.to_door and move.to_door.closed):
        moves.withdraw_move(change, move, "It cannot be done now")


def _undo_finish(change: Change, trailer: Trailer, job: TrailerJob) -> None:
    if any(one.direction == job.direction and not one.finished_at for one in trailer.all_jobs) or (
        trailer.job and trailer.job.direction == Direction.INBOUND
    ):
        raise Refusal("work_changed", f"{trailer.plate} has been given new work since. Take that away first.")
    work.stay_put(change, trailer, "The trailer is not finished")
    jobs.reopen(change, trailer, job)


def correct_times(site: Site, actor: str, trailer_id: UUID, reason: str, **given: datetime | None) -> None:
    """Correct the times that are named by their keys in ``timeline``. A time for a forgotten step takes that step."""
    reason = clean_text(reason, "reason", 200)
    if not reason:
        raise BadInput("reason", "Say why the times are corrected.")
    if not any(given.values()):
        raise BadInput("times", "Give at least one time to correct.")
    with changing(site, actor) as change:
        trailer = finding.find_trailer(change.site, trailer_id)
        new = times.in_order(change, trailer, {key: moment for key, moment in given.items() if moment})
        changed = [time for time in timeline(trailer) if new.get(time.key, time.recorded) != time.recorded]
        if not changed:
            return
        lines = [
            f"{time.label}: {times.text(change, time.recorded)} → {times.text(change, new[time.key])}"
            for time in changed
        ]
        change.outdate_summaries(min(trailer.arrived_at, *new.values()))
        _store_times(change, trailer, new)
        for detail in audit.packed([*lines, f"Reason: {reason}"]):
            change.log(Kind.TRAILER_EDITED, detail=detail, trailer=trailer)


def _store_times(change: Change, trailer: Trailer, new: Mapping[str, datetime]) -> None:
    line = timeline(trailer)
    for start, end in zip(line[1:-1:2], line[2:-1:2], strict=True):
        if isinstance(start.row, TrailerJob) and (start.key in new or end.key in new):
            began, ended = new.get(start.key, start.recorded), new.get(end.key, end.recorded)
            _store_job(change, trailer, start.row, began, ended)
    if "left_at" in new:
        leave(change, trailer, note="By a correction of its times")
        write(trailer, left_at=new["left_at"], left_unrecorded=False)
    write(trailer, arrived_at=new.get("arrived_at", trailer.arrived_at))
    _fit_unrecorded(trailer)


def _store_job(
    change: Change, trailer: Trailer, job: TrailerJob, began: datetime | None, ended: datetime | None
) -> None:
    if job.unrecorded and not (began and ended):
        raise BadInput("times", "Nobody recorded this job’s times. Give both its start and its finish.")
    if not job.finished_at:
        if job != trailer.job:
            raise BadInput("times", "The job before this one is not finished. Give its times too.")
        if ended:
            jobs.finish(change, trailer, job, ended, unrecorded=not began)
        elif not job.started_at:
            if not trailer.door:
                raise Refusal("not_at_door", f"{trailer.plate} is at no door. Give the job’s finish too.")
            work.stay_put(change, trailer, "Work on the trailer has started")
            jobs.start(change, trailer, job)
    write(job, started_at=began or ended, finished_at=ended, unrecorded=not began)


def _fit_unrecorded(trailer: Trailer) -> None:
    """Move the times that nobody recorded to where they keep the others in order."""
    latest, line = trailer.arrived_at, timeline(trailer)
    for index, time in enumerate(line):
        if time.stored and not time.recorded:
            following = [one.recorded for one in line[index:] if one.recorded]
            write(time.row, **{time.field: min([max(time.stored, latest), *following])})
        latest = time.stored or latest
