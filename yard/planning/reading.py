"""Spares the worker from reading a whole site for each plan, which takes far longer than planning."""

import time
from dataclasses import dataclass
from datetime import timedelta

from yard.lib import clock
from yard.models import Site
from yard.state import YardState

# With no change at all, a plan is renewed this often by the site's clock: work overruns, doors open.
RENEW_AFTER = timedelta(seconds=15)


@dataclass(frozen=True)
class Reading:
    """A site's state, and when it was last read in full, in seconds of the monotonic clock."""

    state: YardState
    in_full_at: float
    is_full: bool


def read(site: Site, earlier: Reading | None) -> Reading:
    """Read the site's state, or only what routine steps and other processes' plans have changed since a recent reading.

    The earlier reading must not be used afterwards.
    """
    if earlier and _still_serves(earlier, site):
        has_last_plan = earlier.state.site.planned_revision == site.planned_revision
        state = earlier.state.renewed(site, site.changed_visits if has_last_plan else None)
        return Reading(state, earlier.in_full_at, is_full=False)
    return Reading(YardState.load(site), time.monotonic(), is_full=True)


def _still_serves(reading: Reading, site: Site) -> bool:
    state, age = reading.state, timedelta(seconds=time.monotonic() - reading.in_full_at)
    return (
        site.unusual_revision <= state.site.revision <= site.revision
        and age * max(site.clock_rate, 1) < RENEW_AFTER
        and abs(clock.now(site) - state.now) < RENEW_AFTER
    )
