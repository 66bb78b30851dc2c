"""Lower bounds on the last end that need no search."""

import numpy as np

from scheduler.kernels import Ints, kernel
from scheduler.unloading.instance import Instance, Reduction
from scheduler.unloading.problem import Unloading

# Counting at every release time takes quadratic work, so it stops after this many steps.
_COUNTING_STEPS = 500_000


def lower_bound(problem: Unloading) -> int:
    if not problem.trucks:
        return 0
    reduction = Reduction.of(problem)
    return reduction.time(quick_bound(reduction.instance))


@kernel
def quick_bound(instance: Instance) -> int:
    """The best of three bounds, each over every set of trucks that are released last.

    One truck's release and duration; the set's work and first releases, spread over the doors
    (Carlier, 1987); and the set's first release with its counting bound.
    """
    durations, releases, doors = instance
    count = len(durations)
    longest_first, sums = np.zeros(count, np.int64), np.zeros(count + 1, np.int64)
    bound = work = first_releases = steps = 0
    for truck in range(count):
        work += durations[truck]
        first_releases += releases[truck] - (releases[truck - doors] if truck >= doors else 0)
        bound = max(bound, releases[truck] + durations[truck])
        if truck + 1 >= doors:
            bound = max(bound, (first_releases + work + doors - 1) // doors)
        if steps > _COUNTING_STEPS:
            continue
        place = truck
        while place > 0 and longest_first[place - 1] < durations[truck]:
            longest_first[place] = longest_first[place - 1]
            place -= 1
        longest_first[place] = durations[truck]
        steps += truck - place
        if truck + 1 == count or releases[truck + 1] < releases[truck]:
            bound = max(bound, releases[truck] + _counting_bound(longest_first, truck + 1, doors, sums))
            steps += truck
    return bound


@kernel
def _counting_bound(longest_first: Ints, count: int, doors: int, sums: Ints) -> int:
    """Of the longest ``each * doors + fuller`` trucks, some ``fuller`` doors hold ``each + 1`` on average.

    At best those are the shortest among them. ``sums`` is overwritten with running totals.
    """
    bound = each = fuller = 0
    for taken in range(1, count + 1):
        sums[taken] = sums[taken - 1] + longest_first[taken - 1]
        if fuller == doors:
            each, fuller = each + 1, 0
        fuller += 1
        work = sums[taken] - sums[taken - fuller * (each + 1)]
        if work > bound * fuller:
            bound = (work + fuller - 1) // fuller
    return bound
