"""Learns how long a site's drivers need to come, how far its estimates are off, and when walk-ins arrive.

Housekeeping stores these in the site's row, so that no plan reads the history.
"""

from dataclasses import astuple
from datetime import datetime, timedelta
from functools import cache

from django.db.models import QuerySet, Sum

from scheduler import live
from yard import estimates
from yard.lib import clock
from yard.lib.rows import write
from yard.models import Operation, Site
from yard.transaction import locked

LEARN_EVERY = timedelta(minutes=15)
SAMPLES_FROM = timedelta(days=90)
MOST_SAMPLES = 500
# A call and a start in one go are of a truck that stood at the door already.
SHORTEST_RESPONSE = timedelta(seconds=30)
WALK_INS_FROM = timedelta(days=28)


@cache
def _unlearned() -> tuple[int, int]:
    return live.lead_time([])


def learned_lead(site: Site) -> int:
    """Return how many seconds ahead the site's drivers need to be told."""
    return int(site.habits.get("lead", _unlearned()[0]))


def lead(site: Site) -> int:
    """Return how many seconds before a door is free its next truck is told to get ready; 0 for never."""
    if not site.call_ahead:
        return 0
    return site.lead_minutes * 60 if site.lead_minutes else learned_lead(site)


def response(site: Site) -> int:
    """Return the seconds that a driver usually needs from the notice to the start."""
    return int(site.habits.get("response", _unlearned()[1]))


def spread(site: Site) -> float:
    return float(site.habits.get("spread") or live.usual_spread([]))


def walk_ins(site: Site, now: int) -> tuple[live.WalkIns, ...]:
    usual = (live.WalkIns(*row) for row in site.habits.get("walk_ins", ()))
    return tuple(span for span in usual if span.end > now)


def learn(site: Site) -> None:
    now = clock.now(site)
    responses = _responses(site, now)
    lead_seconds, response_seconds = live.lead_time(responses)
    usual = live.usual_walk_ins(_unbooked_arrivals(site, now), int(now.timestamp()))
    habits = {
        "at": int(now.timestamp()),
        "samples": len(responses),
        "lead": lead_seconds,
        "response": response_seconds,
        "spread": live.usual_spread(_times_at_doors(site, now)),
        "walk_ins": [astuple(span) for span in usual],
    }
    with locked(site) as current:
        write(current, habits=habits)


def learn_if_due(site: Site) -> None:
    if not 0 <= clock.now(site).timestamp() - site.habits.get("at", 0) < LEARN_EVERY.total_seconds():
        learn(site)


def _responses(site: Site, now: datetime) -> list[int]:
    """Return the latest times from call to start, in seconds.

    A truck that got ready is left out: it starts at once, and would teach that nobody needs any notice. So is the
    later job of a truck, which may never have left its door.
    """
    cold = _latest_finished(site, now).filter(get_ready_at=None, sequence=1)
    rows = cold.values_list("called_at", "started_at")[:MOST_SAMPLES]
    responses = (started - called for called, started in rows if called and started)
    return [int(one.total_seconds()) for one in responses if one >= SHORTEST_RESPONSE]


def _times_at_doors(site: Site, now: datetime) -> list[tuple[float, float]]:
    """Return the latest times at a door as (estimate, actual), in seconds."""
    whole = _latest_finished(site, now).filter(partial=False, finish_unrecorded=False)
    rows = whole.values_list("minutes", "started_at", "finished_at")[:MOST_SAMPLES]
    return [
        (minutes * 60, (ended - started).total_seconds())
        for minutes, started, ended in rows
        if started and ended and ended - started >= estimates.SHORTEST_SAMPLE
    ]


def _latest_finished(site: Site, now: datetime) -> QuerySet[Operation]:
    recent = site.operations.filter(finished_at__gte=now - SAMPLES_FROM, start_unrecorded=False)
    return recent.order_by("-finished_at")


def _unbooked_arrivals(site: Site, now: datetime) -> list[tuple[int, int]]:
    first = clock.at_wall_time(site, clock.local_date(site, now) - WALK_INS_FROM)
    visits = site.visits.live().filter(arrived_at__range=(first, now), appointment=None)
    rows = visits.annotate(minutes=Sum("operations__minutes")).values_list("arrived_at", "minutes")
    return sorted((int(arrived.timestamp()), minutes * 60) for arrived, minutes in rows if minutes)
