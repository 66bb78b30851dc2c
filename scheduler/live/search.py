"""Variable neighbourhood search (Mladenović and Hansen, 1997) on the doors' queues.

A plan costs the sum of its jobs' costs, plus a price on the time at which the last truck on site is done.
A move changes one or two queues, so only those are timed again.
"""

from typing import NamedTuple

import numpy as np

from scheduler.kernels import Bools, Floats, Ints, RandomState, kernel, random_below, random_state
from scheduler.live.draft import NEVER, Draft, Records
from scheduler.live.placing import past_blocks, place

# The neighbourhoods: how many jobs in a row each of two doors hands to the other; -1 for all the rest.
_TRADES = np.array([(1, 0), (0, 1), (1, 1), (2, 1), (1, 2), (-1, -1)], np.int64)
# Work counts the jobs that are timed, and this much more for each move that is tried.
_MOVE_WORK = 6
_SWEEPS = 4  # the work should last for about this many looks at every move
_STRONGEST_SHAKE = 3
_LEAST_GAIN = 0.5


class Prices(NamedTuple):
    """What the doors' finishing times add to the jobs' own costs."""

    finish: float  # a second of the last finish, beyond ``floor``
    floor: int
    squared_finish: float = 0.0  # for each door; it levels doors that tie for last


class _Queues(NamedTuple):
    """Row d holds door d's jobs in order. Two more rows hold the move that is being tried."""

    jobs: Ints
    length: Ints
    cost: Floats
    finish: Ints


def improve(draft: Draft, prices: Prices, work: int, shakes: int = 0) -> None:
    """Improve the placed jobs with a fixed amount of work.

    Called jobs, jobs with priority and jobs that others wait for are never put off. Distant jobs stay out.
    """
    jobs = draft.jobs
    near = ~jobs["distant"]
    protected = jobs["called"] | (jobs["priority"] > jobs["priority"].min())
    if len(draft.links):
        protected[draft.links[np.repeat(near, jobs["end_link"] - jobs["first_link"]), 0]] = True
    jobs["latest"] = np.where(protected, jobs["start"], NEVER)
    order = np.argsort(jobs["start"], kind="stable")
    order = order[near[order]]

    doors = len(draft.doors)
    # With long queues, only their fronts and their last jobs move.
    depth = max(2, int((work / (_SWEEPS * len(_TRADES) * doors * (len(order) + 3 * doors))) ** 0.5))
    queues, best = _empty_queues(doors + 2, len(order)), _empty_queues(doors + 2, len(order))
    arrays = (jobs, draft.doors, draft.blocks, draft.allowed)
    _search(*arrays, prices, order, queues, best, depth, work, shakes, random_state(0))
    # Jobs that link to one that moved up can follow it.
    jobs["loyalty"][near] = NEVER
    place(draft, np.where(near, jobs["start"], jobs["release"]))


def _empty_queues(rows: int, size: int) -> _Queues:
    length, finish = np.zeros((2, rows), np.int64)
    return _Queues(np.empty((rows, size), np.int64), length, np.zeros(rows), finish)


@kernel
def _time_queue(
    jobs: Records, doors: Records, blocks: Ints, allowed: Bools, rows: Ints, row: int, length: int, door: int
) -> tuple[float, int]:
    """The cost of ``rows[row, :length]`` at a door, infinite if it breaks a rule, and its last end on site.

    Overwrites the jobs' ``start`` and ``door``.
    """
    free, block = doors[door].free, doors[door].first_block
    cost, finish = 0.0, 0
    for position in range(length):
        index = rows[row, position]
        job = jobs[index]
        start, block = past_blocks(blocks, block, max(free, job.ready), job.duration)
        job.start, job.door = start, door
        free = start + job.duration
        wait = max(0, start - job.arrival)
        cost += wait * (job.wait_cost + wait * job.squared_wait_cost)
        cost += job.detention_cost * max(0, free - job.detention_at)
        cost += job.change_cost * (door != job.previous_door)
        if start > job.latest or not allowed[index, door]:
            cost = np.inf
        if job.on_site:
            finish = free
    return cost, finish


@kernel
def _splice(
    rows: Ints, target: int, own: int, length: int, at: int, out: int, other: int, source: int, count: int
) -> int:
    """Fill row ``target`` with row ``own``, ``out`` jobs at ``at`` replaced by ``count`` of row ``other``."""
    for position in range(at):
        rows[target, position] = rows[own, position]
    for position in range(count):
        rows[target, at + position] = rows[other, source + position]
    for position in range(at + out, length):
        rows[target, position - out + count] = rows[own, position]
    return length - out + count


@kernel
def _try_moves(
    jobs: Records,
    doors: Records,
    blocks: Ints,
    allowed: Bools,
    prices: Prices,
    queues: _Queues,
    a: int,
    b: int,
    depth: int,
    forced: int,
) -> tuple[bool, int]:
    """Make each move between doors ``a`` and ``b`` that gains; return whether one did, and the work.

    If ``forced`` is not negative, it picks a single move, which is made even at a loss.
    """
    rows, length, cost, finish = queues
    new_a, new_b = len(doors), len(doors) + 1
    others = prices.floor
    for door in range(len(doors)):
        if door != a and door != b:
            others = max(others, finish[door])
    places_a, places_b = min(length[a], depth) + 1, min(length[b], depth) + 1
    firsts, seconds, kinds = range(places_a), range(places_b), range(len(_TRADES))
    if forced >= 0:
        first, second, kind = forced % places_a, forced // places_a % places_b, forced // 2**20 % len(_TRADES)
        firsts, seconds, kinds = range(first, first + 1), range(second, second + 1), range(kind, kind + 1)

    moved, work = False, len(doors) // 4 + 1
    for first in firsts:
        for second in seconds:
            for kind in kinds:
                # The last place stands for the end of a long queue, where a newcomer is.
                i = max(first, length[a] - 1) if first == depth else first
                j = max(second, length[b] - 1) if second == depth else second
                if a == b:
                    if kind > 1 or i == j or max(i, j) >= length[a] or (kind == 1 and i + 1 >= j):
                        continue
                    length[new_a] = length[a]
                    for position in range(length[a]):
                        rows[new_a, position] = rows[a, position]
                    if kind == 1:
                        rows[new_a, i] = rows[a, j]
                    else:
                        step = 1 if i < j else -1
                        for position in range(i, j, step):
                            rows[new_a, position] = rows[a, position + step]
                    rows[new_a, j] = rows[a, i]
                    length[new_b] = 0
                else:
                    out_a, out_b = _TRADES[kind, 0], _TRADES[kind, 1]
                    if out_a < 0:
                        out_a, out_b = length[a] - i, length[b] - j
                    if min(out_a, out_b) < 0 or out_a + out_b == 0:
                        continue
                    if i + out_a > length[a] or j + out_b > length[b]:
                        continue
                    length[new_a] = _splice(rows, new_a, a, length[a], i, out_a, b, j, out_b)
                    length[new_b] = _splice(rows, new_b, b, length[b], j, out_b, a, i, out_a)

                work += length[new_a] + length[new_b] + _MOVE_WORK
                gain = prices.finish * max(others, finish[a], finish[b])
                for row, door in ((new_a, a), (new_b, b)):
                    cost[row], finish[row] = _time_queue(
                        jobs, doors, blocks, allowed, rows, row, length[row], door
                    )
                    cost[row] += prices.squared_finish * float(finish[row]) ** 2
                    gain -= cost[row]
                gain += cost[a] + (cost[b] if a != b else 0.0)
                gain -= prices.finish * max(others, finish[new_a], finish[new_b])
                if gain > _LEAST_GAIN or (forced >= 0 and gain > -np.inf):
                    moved = True
                    _copy_queue(queues, new_b, queues, b)
                    _copy_queue(queues, new_a, queues, a)
    return moved, work


@kernel
def _copy_queue(source: _Queues, row: int, target: _Queues, to: int) -> None:
    for position in range(source.length[row]):
        target.jobs[to, position] = source.jobs[row, position]
    target.length[to], target.cost[to], target.finish[to] = (
        source.length[row],
        source.cost[row],
        source.finish[row],
    )


@kernel
def _search(
    jobs: Records,
    doors: Records,
    blocks: Ints,
    allowed: Bools,
    prices: Prices,
    order: Ints,
    queues: _Queues,
    best: _Queues,
    depth: int,
    work: int,
    shakes: int,
    random: RandomState,
) -> None:
    """Descend from the placed jobs in ``order``, then shake and descend again; keep the best plan met."""
    rows, length, cost, finish = queues
    count = len(doors)
    for index in order:
        door = jobs[index].door
        rows[door, length[door]] = index
        length[door] += 1
    for door in range(count):
        cost[door], finish[door] = _time_queue(jobs, doors, blocks, allowed, rows, door, length[door], door)
        cost[door] += prices.squared_finish * float(finish[door]) ** 2

    # A pair of doors is looked at only while one of them has changed in this sweep or the last.
    changed_in = np.zeros(count, np.int64)
    sweep, strength, best_cost = 0, 1, np.inf
    unforced = np.int64(-1)
    for shake in range(shakes + 1):
        for _ in range(strength + 1 if shake else 0):
            a, b = jobs[order[random_below(random, len(order))]].door, random_below(random, np.int64(count))
            pick = random_below(random, np.int64(2**30))
            if _try_moves(jobs, doors, blocks, allowed, prices, queues, a, b, depth, pick)[0]:
                changed_in[a] = changed_in[b] = sweep
        improving = True
        while improving and work > 0:
            improving = False
            sweep += 1
            for distance in range(count):
                for a in range(count - distance):
                    b = a + distance
                    if (
                        work <= 0
                        or max(changed_in[a], changed_in[b]) < sweep - 1
                        or length[a] + length[b] == 0
                    ):
                        continue
                    moved, spent = _try_moves(
                        jobs, doors, blocks, allowed, prices, queues, a, b, depth, unforced
                    )
                    work -= spent
                    if moved:
                        improving = True
                        changed_in[a] = changed_in[b] = sweep

        total, last = 0.0, prices.floor
        for door in range(count):
            total += cost[door]
            last = max(last, finish[door])
        total += prices.finish * last
        better = shake == 0 or total < best_cost - _LEAST_GAIN
        if better:
            best_cost = total
        strength = 1 if better else strength % _STRONGEST_SHAKE + 1
        for door in range(count):
            if better:
                _copy_queue(queues, door, best, door)
            else:
                _copy_queue(best, door, queues, door)
            _time_queue(jobs, doors, blocks, allowed, rows, door, length[door], door)
        if work <= 0 or len(order) == 0:
            break
