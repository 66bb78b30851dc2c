"""Small random problems with their optima, from slow and obvious code."""

import random
from functools import cache
from itertools import permutations

from scheduler.unloading.generator import from_times
from scheduler.unloading.instance import Reduction


def list_scheduled_end(order, durations, releases, free):
    free, last = list(free), 0
    for truck in order:
        door = free.index(min(free))
        free[door] = max(free[door], releases[truck]) + durations[truck]
        last = max(last, free[door])
    return last


def best_of_all_orders(doors, durations, releases):
    orders = permutations(range(len(durations)))
    return min(list_scheduled_end(order, durations, releases, [0] * doors) for order in orders)


def best_of_all_assignments(doors, durations, releases):
    """Every state that the doors can be in, when each serves its trucks in the order of release."""
    states = {(0,) * doors}
    for release, duration in sorted(zip(releases, durations, strict=True)):
        states = {
            tuple(sorted((*free[:door], max(free[door], release) + duration, *free[door + 1 :])))
            for free in states
            for door in range(doors)
        }
    return min(max(free) for free in states)


def random_times(seed, most_trucks):
    """Doors, durations and releases: with ties, narrow or huge durations, and few or many release times."""
    draw = random.Random(seed)
    trucks = draw.randint(1, most_trucks) if seed % 5 == 0 else most_trucks - draw.randint(0, 2)
    shortest, longest = draw.choice([(1, 6), (1, 30), (10, 20), (20, 100), (100, 1000), (1, 10**9)])
    moments = [draw.randint(0, min(2 * longest, 10**9)) for _ in range(draw.choice([1, 1, 2, 20]))]
    durations = [draw.randint(shortest, longest) for _ in range(trucks)]
    return draw.choice([1, 2, 2, 3, 3, 3, 4, 4]), durations, [draw.choice(moments) for _ in range(trucks)]


@cache
def solved_problems():
    all_times = (random_times(seed, most_trucks=9) for seed in range(400))
    return [(from_times(*times), best_of_all_assignments(*times)) for times in all_times]


def solved_instances(longest_end=10**12):
    for problem, optimum in solved_problems():
        reduction = Reduction.of(problem)
        if optimum <= longest_end:
            yield reduction.instance, (optimum - reduction.origin) // reduction.unit
