"""Adds a day's trailers and moves to its sums. Lengths are in seconds.

A trailer counts on the day it left, a job on the day it was finished, and a move on the day it was done. So a
trailer that stands for weeks keeps no past day open.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta

from yard.models import Move, Site

SHUNTER = "shunter:"


def first_moments(site: Site) -> Iterator[datetime | None]:
    """Yield the earliest moment of each kind that counts in a day's sums."""
    for rows, field in (
        (site.trailers, "left_at"),
        (site.trailer_jobs, "finished_at"),
        (site.moves, "closed_at"),
    ):
        yield rows.filter(**{f"{field}__isnull": False}).order_by(field).values_list(field, flat=True).first()


def add(sums: dict[str, Counter[str]], site: Site, start: datetime, end: datetime) -> None:
    free = timedelta(days=site.trailer_free_days)
    left = site.trailers.filter(left_at__gte=start, left_at__lt=end)
    for carrier, arrived, gone, unseen in left.values_list(
        "carrier", "arrived_at", "left_at", "left_unrecorded"
    ):
        dwell = (gone or end) - arrived
        facts = {"trailers_left": 1} | ({} if unseen else {"timed_stays": 1, "dwell": _seconds(dwell)})
        if dwell > free and not unseen:
            facts |= {"over_free": 1, "beyond_free": _seconds(dwell - free)}
        for key in ("all", f"carrier:{carrier}"):
            sums[key].update(facts)

    jobs = site.trailer_jobs.filter(finished_at__gte=start, finished_at__lt=end).order_by()
    for carrier, started, finished, unrecorded in jobs.values_list(
        "trailer__carrier", "started_at", "finished_at", "unrecorded"
    ):
        facts = {"trailer_jobs": 1}
        if started and finished and not unrecorded:
            facts |= {"timed_jobs": 1, "trailer_work": _seconds(finished - started)}
        for key in ("all", f"carrier:{carrier}"):
            sums[key].update(facts)

    moves = site.moves.filter(closed_at__gte=start, closed_at__lt=end, status=Move.Status.DONE).order_by()
    shunters = set()
    for shunter, opened, taken, done in moves.values_list("shunter", "opened_at", "taken_at", "closed_at"):
        facts = {"moves": 1, "shunter_days": int(shunter not in shunters)}
        shunters.add(shunter)
        if taken and done:
            facts |= {"timed_moves": 1, "answer": _seconds(taken - opened), "moving": _seconds(done - taken)}
        for key in ("all", SHUNTER + shunter):
            sums[key].update(facts)


def _seconds(span: timedelta) -> int:
    return max(round(span.total_seconds()), 0)
