"""The LP stage of ``auto``: raise the bound until the LP fits, then look for a plan there."""

from itertools import count, islice

import numpy as np

from scheduler.kernels import RandomState
from scheduler.unloading.closing import decide
from scheduler.unloading.diving import Dive
from scheduler.unloading.instance import Instance
from scheduler.unloading.knapsack import last_ruled_out
from scheduler.unloading.patterns import PatternLp, first_of_each_kind
from scheduler.unloading.standing import SLICE, Stage, Standing

_TABLE_CELLS = 8_000_000
_MOST_TRUCKS = 5_000
_MOST_KINDS = 1_000
_MOST_ENTRIES = 20_000  # of a basis; beyond that, one slice of pivots takes too long
_MOST_PATTERNS = 20_000
_EXACT_SLICES = 10  # between two dives


def relax(standing: Standing, random: RandomState) -> Stage:
    """Ends at once if the problem is too large for the LP."""
    durations, releases, doors = standing.instance
    # Times that are too long for the knapsack's table are rounded down, which keeps every bound true.
    unit = 1 + len(durations) * standing.end // _TABLE_CELLS
    instance = Instance(durations // unit, releases // unit, doors)
    kinds = len(first_of_each_kind(instance))
    entries = kinds * min(kinds, len(durations) // doors)
    if len(durations) > _MOST_TRUCKS or kinds > _MOST_KINDS or entries > _MOST_ENTRIES:
        return
    while True:
        lp = PatternLp(instance, standing.bound // unit)
        while len(lp.patterns) < _MOST_PATTERNS:
            yield from _work_at_bound(standing, lp, unit, random)


def _work_at_bound(standing: Standing, lp: PatternLp, unit: int, random: RandomState) -> Stage:
    """Until the bound rises: dive, and search exactly with the LP's prices, in turn."""
    instance, deadline = lp.instance, standing.bound // unit
    trucks = np.arange(len(instance.durations))
    exact = None
    for dives in count():
        # The first dive mostly succeeds, and needs no more than an LP that fits.
        _, prices = yield from lp.solve(trucks, instance.doors, deadline, to_optimum=dives > 0)
        if prices and prices.spare(instance.doors) < 0:
            ruled_out = last_ruled_out(instance, prices.of_truck, standing.end // unit)
            standing.rule_out((ruled_out + 1) * unit - 1)
            yield SLICE
            return
        if standing.bound // unit > deadline or len(lp.patterns) >= _MOST_PATTERNS:
            return
        yield from Dive(standing, lp, deadline, rounded=unit > 1).run(random, noisy=dives > 0)
        if dives > 0 and unit == 1:
            exact = exact or decide(standing, deadline, prices)
            yield from islice(exact, _EXACT_SLICES)
