"""Ends a trailer's stay."""

from datetime import datetime

from yard.control.trailers import finding, jobs, moves
from yard.lib.rows import write
from yard.models import Event, Trailer, Visit
from yard.models.trailers import spot_name
from yard.transaction import Change

Kind = Event.Kind


def leave(
    change: Change,
    trailer: Trailer,
    visit: Visit | None = None,
    note: str = "",
    at: datetime | None = None,
    recorded: bool = True,
) -> None:
    """End the trailer's stay, in whatever state it is. ``visit`` is that of the tractor that took it.

    If its leaving was not ``recorded``, it counts as gone since it went missing, or else since now.
    """
    if trailer.left_at:
        return
    finding.load_jobs(trailer)
    if move := finding.move_of(trailer):
        moves.withdraw_move(change, move, "The trailer has left")
    job, before, door = trailer.job, spot_name(trailer.spot), trailer.door
    if visit:
        Trailer.objects.filter(fetched_by=visit).exclude(pk=trailer.pk).update(fetched_by=None)
    at = at or (visit and visit.closed_at) or (not recorded and trailer.missing_since) or change.now
    at = max(at, jobs.latest_time(trailer))
    if job and job.started_at:
        jobs.finish(change, trailer, job, at, unrecorded=True)
    write(
        trailer,
        left_at=at,
        left_unrecorded=not recorded,
        fetched_by=visit,
        place=None,
        door=None,
        missing_since=None,
        last_spot=before or trailer.last_spot,
    )
    change.outdate_summaries(at)
    notes = (before and f"From {before}", note, trailer.job and "It left with work undone")
    change.log(Kind.TRAILER_LEFT, visit, ". ".join(one for one in notes if one), door=door, trailer=trailer)
