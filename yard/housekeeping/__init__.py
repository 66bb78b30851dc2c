"""Periodic work on a site's past: pruning, erasing, learning and daily summaries.

It gives way to the gate: it reads outside the site's lock, writes in small batches, and rests between them.
"""

import logging
import threading

from yard import estimates, messaging
from yard.control import trailers
from yard.desk import releasing
from yard.housekeeping import clock_jumps
from yard.housekeeping.erasing import ERASED, erase_old_plates
from yard.housekeeping.pruning import LOGS_KEPT, PLANS_KEPT, prune
from yard.interpreter import summaries
from yard.lib import background, broker
from yard.models import Site
from yard.planning import habits

__all__ = ["ERASED", "LOGS_KEPT", "PLANS_KEPT", "erase_old_plates", "keep_house", "prune"]

logger = logging.getLogger(__name__)

_JOBS = (
    clock_jumps.check,
    trailers.return_forgotten_moves,
    prune,
    releasing.close_finished,
    messaging.remind_carriers,
    estimates.learn_if_due,
    habits.learn_if_due,
    summaries.store_missing,
    erase_old_plates,
)
# A round can outlast its lease.
_one_round = threading.Lock()


def keep_house() -> None:
    """Do one round of all jobs at all sites, unless one is under way."""
    if not _one_round.acquire(blocking=False):
        return
    try:
        with broker.lease("housekeeping", 120) as granted:
            for site in Site.objects.all() if granted else ():
                _keep(site)
    finally:
        _one_round.release()


def _keep(site: Site) -> None:
    for job in _JOBS:
        if background.stopping.is_set():
            return
        try:
            job(site)
        except Exception:
            # One job's fault must not keep plates from being erased, here or at another site.
            logger.exception("%s: %s failed, and is tried again in the next round", site.slug, job.__name__)
