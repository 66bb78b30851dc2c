"""The bars that trailers and their moves add to the Gantt chart."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from yard.lib import clock
from yard.state import YardState


def bars(state: YardState, since: datetime, until: datetime) -> Iterator[dict[str, Any]]:
    """Yield the trailers' work that ended after ``since``, and the work and the moves planned before ``until``."""
    site = state.site
    if not site.drops_trailers:
        return

    def bar(kind: str, door: int, start: int, end: int, label: str, trailer: str) -> dict[str, Any]:
        first, last = (clock.iso(site, clock.from_seconds(moment)) for moment in (start, end))
        return {"kind": kind, "door": door, "label": label, "start": first, "end": last, "trailer": trailer}

    done = site.trailer_jobs.filter(finished_at__gte=since, door__retired=False).order_by()
    for door, started, ended, plate, key in done.values_list(
        "door__number", "started_at", "finished_at", "trailer__plate", "trailer"
    ):
        if started and ended:
            yield bar("done", door, clock.to_seconds(started), clock.to_seconds(ended), plate, str(key))
    if not (state.plan and state.trailers):
        return
    plates, horizon = {str(one.pk): one.plate for one in state.trailers}, clock.to_seconds(until)
    jobs = {job.pk: job for one in state.trailers for job in one.all_jobs if not job.finished_at}
    for slot in state.plan.trailer_slots:
        if slot.job in jobs and slot.start < horizon:
            kind = "trailer_working" if jobs[slot.job].started_at else "trailer"
            yield bar(kind, slot.door, slot.start, slot.end, plates[slot.trailer], slot.trailer)
    for move in state.plan.foreseen_moves:
        if move.trailer in plates:
            label = f"{'Bring' if move.to_door else 'Pull'} {plates[move.trailer]}"
            yield bar("move", move.door, move.start, move.end, label, move.trailer)
