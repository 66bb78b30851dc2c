"""The goals. Each places all jobs of a draft, around those that are called."""

from collections.abc import Callable

import numpy as np

from scheduler.kernels import Floats, Ints
from scheduler.live.draft import NEVER, NO_DOOR, Draft
from scheduler.live.placing import place
from scheduler.live.search import Prices, improve
from scheduler.unloading.paper import sequence

# Without a search, a job leaves its door only to start more than this much sooner.
REAL_GAIN = 5 * 60

# What `balanced` minimises, in seconds of one truck's wait. Tuned on generated days.
WAIT_DOUBLES_AT = 60 * 60  # a wait this long costs twice its length
DETENTION_COST = 2.0
FINISH_COST = 2.0
CHANGE_COST = 10 * 60
# A truck that is not here yet may come late, or never.
EXPECTED_WEIGHT = 0.6
OVERDUE_WEIGHT = 0.2

WORK = 4_000_000
SHAKES = 10

Goal = Callable[[Draft, int], None]


def fifo(draft: Draft, work: int = 0) -> None:
    jobs = draft.jobs
    _return_to_previous_doors(draft)
    jobs["loyalty"] = REAL_GAIN
    place(draft, -jobs["priority"], jobs["arrival"])


def balanced(draft: Draft, work: int) -> None:
    jobs = draft.jobs
    changed = _resume(draft, jobs["arrival"] + 2 * jobs["duration"])
    weight = _weights(draft)
    jobs["wait_cost"] = weight
    jobs["squared_wait_cost"] = weight / WAIT_DOUBLES_AT
    jobs["detention_cost"] = weight * DETENTION_COST
    # A change must be worth the same minutes to a truck whose minutes have become dear.
    dearness = 1 + 2 * np.maximum(0, jobs["start"] - jobs["arrival"]) / WAIT_DOUBLES_AT
    jobs["change_cost"] = CHANGE_COST * weight * dearness * (jobs["previous_door"] != NO_DOOR)
    improve(draft, Prices(FINISH_COST, draft.running_until), work, SHAKES if changed else 0)


def finish(draft: Draft, work: int) -> None:
    """First the earliest finish; then, without finishing later, the least waiting."""
    jobs = draft.jobs
    changed = _resume(draft, -jobs["duration"])
    shakes = 10 * SHAKES if changed else 0
    has_door = jobs["previous_door"] != NO_DOOR

    kept, kept_finish, kept_changes = jobs.copy(), draft.finish(), _door_changes(draft)
    jobs["wait_cost"] = 0
    jobs["change_cost"] = has_door * _FINISH_FIRST * _FINISH_GAIN / 2
    levelling = _FINISH_FIRST / (4 * max(kept_finish, 1))
    improve(draft, Prices(_FINISH_FIRST, draft.running_until, levelling), work // 2, shakes)
    if not _finishes_sooner(draft, kept_finish, kept_changes):
        jobs[:] = kept

    jobs["wait_cost"] = _weights(draft)
    jobs["change_cost"] = has_door * CHANGE_COST
    improve(draft, Prices(_FINISH_FIRST, draft.finish()), work // 2, shakes)


_FINISH_FIRST = 1e6
_FINISH_GAIN = 2 * 60


def paper(name: str) -> Goal:
    """One of the paper's heuristics. Its plan replaces the previous one if it finishes really sooner."""

    def goal(draft: Draft, work: int) -> None:
        jobs = draft.jobs
        free = draft.doors["free"].copy()
        free[jobs["door"][jobs["called"]]] = jobs["duration"][jobs["called"]]
        own = np.flatnonzero(jobs["on_site"] & ~jobs["called"])
        turn = np.full(len(jobs), NEVER)
        turn[own[sequence(name, jobs["duration"][own], jobs["release"][own], free)]] = np.arange(len(own))

        _resume(draft, turn)
        kept, kept_finish, kept_changes = jobs.copy(), draft.finish(), _door_changes(draft)
        _return_to_previous_doors(draft)
        jobs["loyalty"] = 0
        place(draft, -jobs["priority"], turn, jobs["arrival"])
        if not _finishes_sooner(draft, kept_finish, kept_changes):
            jobs[:] = kept

    return goal


def _finishes_sooner(draft: Draft, kept_finish: int, kept_changes: int) -> bool:
    return kept_finish - draft.finish() > _FINISH_GAIN * max(0, _door_changes(draft) - kept_changes)


def _door_changes(draft: Draft) -> int:
    jobs = draft.jobs
    moved = (jobs["previous_door"] != NO_DOOR) & (jobs["door"] != jobs["previous_door"])
    return int(np.count_nonzero(moved & jobs["on_site"]))


def _weights(draft: Draft) -> Floats:
    jobs = draft.jobs
    certainty = np.where(jobs["on_site"], 1.0, np.where(jobs["overdue"], OVERDUE_WEIGHT, EXPECTED_WEIGHT))
    return np.asarray(jobs["weight"] * certainty)


def _return_to_previous_doors(draft: Draft) -> None:
    jobs = draft.jobs
    jobs["door"] = np.where(jobs["called"], jobs["door"], jobs["previous_door"])


def _resume(draft: Draft, newcomers_turn: Ints) -> bool:
    """Place the jobs as in the previous plan, then the new ones; return whether any time differs from it.

    Jobs with priority go first, in order of arrival, to the door that is free first.
    """
    jobs = draft.jobs
    urgent = jobs["priority"] > jobs["priority"].min()
    _return_to_previous_doors(draft)
    jobs["loyalty"] = np.where(urgent | jobs["distant"], REAL_GAIN, NEVER)
    turn = np.where(urgent | jobs["distant"], jobs["arrival"], jobs["previous_start"])
    place(draft, -jobs["priority"], turn, np.where(jobs["on_site"], newcomers_turn, NEVER), jobs["arrival"])
    return bool(np.any((jobs["start"] != jobs["previous_start"]) & ~jobs["distant"]))
