import random
from collections import Counter
from functools import cache
from itertools import permutations, product

import numpy as np
import pytest

import scheduler
from scheduler.single_dock.dock import plan_of


def _odd_problem(seed, least, most):
    """Unlike the generator's: any changeover and transfer time, few units, and trucks that carry nothing."""
    draw = random.Random(seed)
    sides = [[Counter() for _ in range(draw.randint(least, most))] for _ in range(2)]
    for _ in range(draw.randint(0, 3 * most) if all(sides) else 0):
        name, units = f"P{draw.randint(1, most)}", draw.randint(0, 9)
        for side in sides:
            draw.choice(side)[name] += units
    return scheduler.parse(
        {
            "model": "single-dock",
            "changeover": draw.choice([0, 1, 8]),
            "transfer_time": draw.choice([0, 2, 15]),
            "inbound": [{"id": f"I{n}", "load": dict(load)} for n, load in enumerate(sides[0])],
            "outbound": [{"id": f"O{n}", "load": dict(load)} for n, load in enumerate(sides[1])],
        }
    )


def _brute_force(problem):
    inbound, trucks = len(problem.inbound), len(problem.trucks)
    orders = product(permutations(range(inbound)), permutations(range(inbound, trucks)))
    plans = (plan_of(problem, np.array(first + second, dtype=np.int64)) for first, second in orders)
    return min(max((operation.end for operation in plan.operations[inbound:]), default=0) for plan in plans)


@cache
def _solved():
    problems = [_odd_problem(seed, 0 if seed < 15 else 2, 4) for seed in range(150)]
    return [(problem, _brute_force(problem)) for problem in problems]


@pytest.fixture
def odd_problem():
    return _odd_problem


@pytest.fixture
def solved():
    """Tiny problems, each with the best makespan of all its pairs of sequences."""
    return _solved()
