"""A trailer's jobs: which it has, and their steps. Each function runs inside the caller's change."""

from datetime import datetime

from yard import estimates
from yard.control.trailers.details import WORK
from yard.control.trailers.finding import load_jobs
from yard.lib import clock
from yard.lib.errors import Refusal
from yard.lib.rows import write
from yard.models import Direction, Event, Trailer, TrailerJob
from yard.transaction import Change

Kind = Event.Kind


def latest_time(trailer: Trailer) -> datetime:
    """Return when the trailer last arrived, was started or was finished. No later step is timed before that."""
    times = (time for job in trailer.all_jobs for time in (job.started_at, job.finished_at))
    return max([trailer.arrived_at, *filter(None, times)])


def estimate(change: Change, trailer: Trailer, direction: str) -> int:
    return estimates.estimate(change.site, trailer.load_type, trailer.pallets, trailer.carrier, direction)[0]


def set_work(change: Change, trailer: Trailer, work: str) -> None:
    """Make the jobs that are left those of ``work``. Finished ones stay."""
    wanted, left = WORK[work], [job for job in trailer.all_jobs if not job.finished_at]
    # A single job may have been put down as unloading and be in fact loading, or the other way round.
    relabelled = len(left) == len(wanted) == 1
    if left and left[0].started_at and wanted[:1] != (left[0].direction,) and not relabelled:
        raise Refusal("work_begun", f"{trailer.plate} is being worked. Finish that, or undo its start.")
    for job, direction in zip(left, wanted, strict=False):
        if job.direction != direction:
            write(job, direction=direction)
    last = max((job.sequence for job in trailer.all_jobs), default=0)
    for sequence, direction in enumerate(wanted[len(left) :], start=last + 1):
        minutes = estimate(change, trailer, direction)
        trailer.jobs.create(site=change.site, sequence=sequence, direction=direction, minutes=minutes)
    for job in left[len(wanted) :]:
        job.delete()
    load_jobs(trailer)


def start(change: Change, trailer: Trailer, job: TrailerJob) -> None:
    write(job, door=trailer.door, started_at=max(change.now, latest_time(trailer)))
    change.log(Kind.TRAILER_STARTED, detail=job.get_direction_display(), door=job.door, trailer=trailer)


def finish(change: Change, trailer: Trailer, job: TrailerJob, at: datetime, unrecorded: bool = False) -> None:
    """End the job. If nobody recorded its start or its end, it is marked, and counts in no time at the door."""
    unrecorded = unrecorded or not job.started_at
    at = max(at, latest_time(trailer))
    began = job.started_at or at
    door = job.door or trailer.door
    write(job, door=door, started_at=began, finished_at=at, unrecorded=unrecorded)
    write(trailer, loaded=job.direction == Direction.OUTBOUND)
    change.outdate_summaries(at)
    detail = job.get_direction_display() + ". Nobody recorded it at the time" * unrecorded
    change.log(Kind.TRAILER_FINISHED, detail=detail, door=door, trailer=trailer)


def break_off(change: Change, trailer: Trailer, reason: str) -> None:
    """Put work that has begun back among the work to do. The history keeps when it began."""
    job = trailer.job
    if job and job.started_at:
        began = clock.date_and_clock_text(change.site, job.started_at)
        change.log(
            Kind.TRAILER_UNDONE, detail=f"The start at {began}. {reason}", door=job.door, trailer=trailer
        )
        write(job, door=None, started_at=None)


def reopen(change: Change, trailer: Trailer, job: TrailerJob) -> None:
    """Undo a finish. The work goes on if the trailer is still at that door, and is otherwise to do again."""
    change.outdate_summaries(job.started_at or change.now)
    change.log(Kind.TRAILER_UNDONE, detail="The finish", door=job.door, trailer=trailer)
    write(job, finished_at=None, unrecorded=False)
    write(trailer, loaded=job.direction == Direction.INBOUND)
    if not trailer.door_id or trailer.door_id != job.door_id:
        break_off(change, trailer, "It is no longer at the door")
