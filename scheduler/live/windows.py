"""When a truck will start: the yard is played forward many times, with random times and arrivals."""

from collections.abc import Iterable

import numpy as np

from scheduler.kernels import Bools, Floats, Ints, RandomState, Records, kernel, random_state, random_unit
from scheduler.live import lanes
from scheduler.live.draft import NO_DOOR, Draft
from scheduler.live.hours import NEVER
from scheduler.live.state import PAPER_GOALS, Decisions, Window, Yard

# A window is the shortest span that holds this share of the samples, widened to whole steps of the clock.
_SHARE = 0.875
STEP = 5 * 60
# Fewer samples in a larger yard, where each takes longer.
_SAMPLES = (10, 40)
_WORK = 150_000
_MOST_WALK_INS = 400
# More work than this for each door comes from a passing burst. A tighter limit narrows busy days' windows.
_MOST_WORK_TO_COME = 16 * 3600

_RESPONSE_SPREAD = 0.5  # the deviation of its logarithm
_BOOKED_SPREAD = 25 * 60
_NO_SHOWS = 0.05
_LENGTH_SPREAD = 0.65  # a walk-in's estimate is up to this share off the usual one


def windows(yard: Yard, decisions: Decisions, jobs: Iterable[str] | None = None) -> dict[str, Window]:
    """Return a window for each placed job on site, or for those in ``jobs``. It holds the job's planned start.

    The random numbers are the same each time, so the same yard always gets the same windows.
    """
    draft = Draft(yard)
    wanted = draft.jobs["on_site"] & (True if jobs is None else np.isin(draft.ids, list(jobs)))
    if not wanted.any():
        return {}
    trucks, rule = _as_planned(draft, yard.goal, decisions)
    trucks["wanted"] = wanted
    planned = trucks["start"][wanted]

    walk_ins = np.array(
        [(one.start - yard.now, one.end - yard.now, one.trucks, one.duration) for one in yard.walk_ins],
        np.float64,
    ).reshape(-1, 4)
    walk_ins[:, 2] *= _credible_share(walk_ins, len(draft.doors))
    # A sample takes a step for each truck, and each step ranks the queue.
    count = int(np.clip(_WORK // (len(trucks) * (len(trucks) + walk_ins[:, 2].sum())), *_SAMPLES))
    starts = np.empty((count, len(trucks)), np.int64)
    doors = lanes.lanes_of(draft, draft.doors)
    # The drivers' responses are played, so only the time to pull off is left between two trucks.
    doors["free"] -= (doors["gap"] - max(0, yard.pull_off)) * (doors["free"] > 0)
    doors["known_free"], doors["gap"] = doors["free"], max(0, yard.pull_off)
    arrays = (doors, draft.doors["worked"].copy(), draft.blocks, draft.allowed, draft.crews)
    habits = (walk_ins, float(yard.spread), draft.response, yard.free_time)
    _sample(trucks, ~draft.jobs["on_site"], *arrays, rule, *habits, starts, random_state(0))

    earliest, latest = _shortest_spans(np.sort(starts[:, wanted], axis=0))
    earliest = (yard.now + np.minimum(earliest, planned)) // STEP * STEP
    latest = np.maximum(earliest + STEP, -((yard.now + np.maximum(latest, planned)) // -STEP) * STEP)
    ids = [job for job, is_wanted in zip(draft.ids, wanted.tolist(), strict=True) if is_wanted]
    return dict(zip(ids, map(Window, earliest.tolist(), latest.tolist()), strict=True))


def _credible_share(walk_ins: Floats, doors: int) -> float:
    work = float(walk_ins[:, 2] @ walk_ins[:, 3])
    return min(1.0, doors * _MOST_WORK_TO_COME / work) if work else 1.0


def _as_planned(draft: Draft, goal: str, decisions: Decisions) -> tuple[Records, lanes.Rule]:
    """Return the trucks in their planned lanes, and the rule that is most like the goal."""
    jobs = draft.jobs
    slots = {slot.job: slot for slot in decisions.slots}
    door_at = {number: index for index, number in enumerate(draft.numbers)}
    doors = np.array([door_at[slots[job].door] for job in draft.ids])
    trucks = lanes.trucks_of(draft, doors)
    trucks["start"] = [slots[job].start - draft.now for job in draft.ids]
    trucks["release"] = np.where(trucks["tied"], trucks["start"], trucks["release"])

    told = np.isin(draft.ids, [*decisions.calls, *decisions.getting_ready])
    trucks["told"][told] = np.where(doors == jobs["notice_door"], jobs["notified_at"], 0)[told]
    trucks["tied"] |= told
    rule = lanes.own_lanes(draft, NEVER)
    if goal != "promise":
        rule = rule._replace(least_gain=0, better_rank=0.0, ranks=goal not in ("fifo", *PAPER_GOALS))
    if not rule.ranks:
        trucks["head_start"] = lanes.PRIORITY * (1 + jobs["priority"]) * jobs["on_site"] - trucks["start"]
    trucks["head_start"][told] = NEVER
    return trucks, rule


def _shortest_spans(starts: Ints) -> tuple[Ints, Ints]:
    """Return both ends of the shortest span with ``_SHARE`` of each column. The columns are sorted."""
    reach = round(_SHARE * len(starts)) - 1
    first = np.argmin(starts[reach:] - starts[: len(starts) - reach], axis=0)
    columns = np.arange(starts.shape[1])
    return starts[first, columns], starts[first + reach, columns]


@kernel
def _normal(random: RandomState) -> float:
    """The Box-Muller transform."""
    return float(np.sqrt(-2 * np.log(1 - random_unit(random))) * np.cos(2 * np.pi * random_unit(random)))


@kernel
def _around(mean: int, spread: float, random: RandomState) -> int:
    return int(mean * np.exp(spread * _normal(random) - spread * spread / 2))


@kernel
def _time_left(estimate: int, worked: int, spread: float, random: RandomState) -> int:
    """Draw the rest of some work, given that it is not done yet."""
    for _ in range(8):
        actual = _around(estimate, spread, random)
        if actual > worked:
            return actual - worked
    return 1 + int(-np.log(1 - random_unit(random)) * spread * worked / 2)


@kernel
def _sample(
    known: Records,
    booked: Bools,
    doors: Records,
    worked: Ints,
    blocks: Ints,
    allowed: Bools,
    crews: Ints,
    rule: lanes.Rule,
    walk_ins: np.ndarray,
    spread: float,
    response: int,
    free_time: int,
    starts: Ints,
    random: RandomState,
) -> None:
    """Fill each row of ``starts`` with the known trucks' starts in one random future."""
    trucks = np.zeros(len(known) + _MOST_WALK_INS, known.dtype)
    for sample in range(len(starts)):
        count = len(known)
        for index in range(count):
            trucks[index] = known[index]
            if booked[index]:
                late = int(_BOOKED_SPREAD * _normal(random))
                comes = random_unit(random) >= _NO_SHOWS
                trucks[index].release = max(1, known[index].release + late) if comes else NEVER
        for row in range(len(walk_ins)):
            start, end, expected, usual = walk_ins[row]
            moment = max(start, 0.0)
            while expected > 0 and count < len(trucks):
                moment -= np.log(1 - random_unit(random)) * (end - start) / expected
                if moment >= end:
                    break
                truck, count = trucks[count], count + 1
                truck.estimate = 1 + int(usual * (1 + _LENGTH_SPREAD * (2 * random_unit(random) - 1)))
                truck.release = truck.since = 1 + int(moment)
                truck.detention_at, truck.head_start = truck.since + free_time, -moment * (not rule.ranks)
                truck.door, truck.told = NO_DOOR, NEVER
        for truck in trucks[:count]:
            truck.actual = max(1, _around(truck.estimate, spread, random))
            truck.response = _around(response, _RESPONSE_SPREAD, random)
        these = doors.copy()
        for door in range(len(these)):
            lane = these[door]
            if lane.free > 0:
                end_at = _time_left(lane.length, worked[door], spread, random)
                lane.free, lane.asks = end_at + lane.gap, min(lane.asks, end_at)
        lanes.play(trucks[:count], these, blocks, allowed, crews, rule)
        for index in range(len(known)):
            starts[sample, index] = trucks[index].start
