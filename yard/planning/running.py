"""Decides when a plan is made, and by whom: the worker, or the web process if the worker does not answer."""

import logging
import time
from datetime import timedelta
from typing import NamedTuple

from django.db import connection
from django.utils import timezone

from scheduler import live
from yard import displays
from yard.lib import broker
from yard.lib.rows import where
from yard.models import Site
from yard.planning import fallback, plans, windows
from yard.planning.reading import RENEW_AFTER, Reading, read
from yard.state import YardState
from yard.transaction import SHARED_SECONDS, locked

logger = logging.getLogger(__name__)

GATE_PATIENCE = 1.0  # seconds
_WAKE_UP_TAKES = timedelta(seconds=SHARED_SECONDS + 0.2)
# Each site's state after this process's last plan of it, by the site's id.
Memory = dict[int, Reading]


def is_due(site: Site) -> bool:
    if site.needs_plan_since or not site.worker_planned_at:
        return True
    return abs(timezone.now() - site.worker_planned_at) * site.clock_rate >= RENEW_AFTER


def is_overdue(site: Site) -> bool:
    """Say whether a plan is due, and no change's own wake-up can still be on its way."""
    return is_due(site) and not (
        site.needs_plan_since and abs(timezone.now() - site.needs_plan_since) < _WAKE_UP_TAKES
    )


def plan_if_due(site_id: int, revision: int | None = None, memory: Memory | None = None) -> None:
    """Plan once for however many changes there were. Most wake-ups of a burst find nothing left to do."""
    site = next(iter(where(Site, "id", site_id)), None)
    if site is None or not is_due(site):
        return
    # The change that asked has the worker's plan. Any later one sends its own wake-up.
    if revision is not None and revision <= site.planned_revision < site.revision:
        return
    with broker.lease(f"plan:{site_id}") as granted:
        if not granted:
            return
        make_plan(site, memory)
    # A wake-up that came while the lease was held was dropped.
    if Site.objects.filter(pk=site_id, needs_plan_since__isnull=False).exists():
        broker.request("yard.plan", site_id)


def make_plan(site: Site, memory: Memory | None = None) -> None:
    """Plan outside the lock, so that the gate goes on. If the yard changed meanwhile, plan again inside it.

    ``site`` may be out of date, but must have been read before this call.
    """
    memory = {} if memory is None else memory
    # Taken out, since a plan that fails may leave it half changed.
    reading = read(site, memory.pop(site.pk, None))
    answer = _solve(reading.state, every_window=reading.is_full)
    with locked(site) as current:
        if current.revision != site.revision:
            reading, earlier = read(current, reading), answer.windows
            answer = _solve(reading.state, every_window=False)
            answer = answer._replace(windows=earlier | answer.windows)
        plans.apply(reading.state, *answer)
    memory[site.pk] = reading
    _tell_everyone(reading.state)


class _Answer(NamedTuple):
    decisions: live.Decisions
    outlook: live.Outlook
    milliseconds: float
    windows: dict[str, windows.Window]


def _solve(state: YardState, every_window: bool) -> _Answer:
    """Plan. Sampling windows costs more than the plan, so between full readings only those that no longer hold are."""
    seconds = []

    def timed(yard: live.Yard) -> live.Decisions:
        began = time.perf_counter()
        decisions = live.plan(yard)
        seconds.append(time.perf_counter() - began)
        return decisions

    yard, decisions = plans.decide(state, timed)
    wanted = None if every_window else windows.outgrown(state, decisions)
    sampled = {} if wanted == [] else live.windows(yard, decisions, wanted)
    expected = {job: (one.earliest, one.latest) for job, one in sampled.items()}
    return _Answer(decisions, live.outlook(yard, decisions), 1000 * sum(seconds), expected)


def _tell_everyone(state: YardState) -> None:
    if broker.announce_plan(state.site.pk, state.site.revision):
        displays.publish(state)


def catch_up(site: Site) -> None:
    """Like ``await_plan``, but also for changes that are waiting to share a plan."""
    if site.planned_revision < site.revision:
        broker.request("yard.plan", site.pk, site.revision)
        await_plan(site)


def await_plan(site: Site) -> None:
    """Return once a plan covers every change so far: the worker's, or after a second a provisional one."""
    revisions = Site.objects.values_list("revision", "planned_revision")
    wanted, planned = revisions.get(pk=site.pk)
    deadline = time.monotonic() + GATE_PATIENCE
    while planned < wanted and (left := deadline - time.monotonic()) > 0:
        if connection.settings_dict["OPTIONS"].get("pool"):
            connection.close()  # hands it back, for other requests to use meanwhile
        if not broker.await_announcement(site.pk, wanted, left):
            break
        planned = revisions.get(pk=site.pk)[1]
        time.sleep(0.01 * (planned < wanted))  # an announcement from before a restore must not make this spin
    if planned >= wanted:
        return
    with locked(site) as current:
        if current.planned_revision >= wanted:
            return
        state = YardState.load(current)
        plans.apply(state, plans.decide(state, fallback.plan)[1], outlook=None)
    logger.warning("%s: the worker did not answer, so the gate made a provisional plan", site.slug)
    _tell_everyone(state)
