import random
from functools import cache
from itertools import permutations, product

import pytest

import scheduler


def _problem(distance, inbound, outbound, flows):
    """Trucks are given by their durations, and flows as (inbound number, outbound number, units)."""
    return scheduler.parse(
        {
            "model": "truck-to-door",
            "distance": distance,
            "inbound": [{"id": f"I{n}", "duration": duration} for n, duration in enumerate(inbound, 1)],
            "outbound": [{"id": f"O{n}", "duration": duration} for n, duration in enumerate(outbound, 1)],
            "flows": [{"from": f"I{i}", "to": f"O{o}", "units": units} for i, o, units in flows],
        }
    )


def _odd_problem(seed, least, most, doors):
    """Unlike the generator's: uneven sides, any distances, repeated flows and trucks without any."""
    draw = random.Random(seed)
    longest, inbound_doors, outbound_doors = (
        draw.choice([3, 12]),
        draw.randint(1, doors),
        draw.randint(1, doors),
    )
    sides = [[draw.randint(1, longest) for _ in range(draw.randint(least, most))] for _ in range(2)]
    pairs = list(product(range(1, len(sides[0]) + 1), range(1, len(sides[1]) + 1)))
    flows = [(*draw.choice(pairs), draw.randint(0, 4)) for _ in range(draw.randint(0, len(pairs)))]
    distance = [[draw.randint(0, 4) for _ in range(outbound_doors)] for _ in range(inbound_doors)]
    return _problem(distance, *sides, flows)


def _brute_force(problem):
    """Every inbound schedule and every choice of outbound doors; each of those serves by readiness."""
    inbound_schedules = set()
    for order in permutations(problem.inbound):
        for doors in product(range(len(problem.distance)), repeat=len(order)):
            free, schedule = dict.fromkeys(doors, 0), []
            for truck, door in zip(order, doors, strict=True):
                free[door] += truck.duration
                schedule.append((truck.id, (door, free[door])))
            inbound_schedules.add(frozenset(schedule))
    makespans = []
    outbound_doors = range(len(problem.distance[0]))
    for schedule in map(dict, inbound_schedules):
        ready = dict.fromkeys(product((truck.id for truck in problem.outbound), outbound_doors), 0)
        for flow, door in product(problem.flows, outbound_doors):
            source_door, end = schedule[flow.source]
            arrival = end + flow.units * problem.distance[source_door][door]
            ready[flow.target, door] = max(ready[flow.target, door], arrival)
        choices = [
            [(ready[t.id, door], door, t.duration) for door in outbound_doors] for t in problem.outbound
        ]
        for choice in product(*choices):
            free = [0] * len(outbound_doors)
            for time, door, duration in sorted(choice):
                free[door] = max(free[door], time) + duration
            makespans.append(max(free))
    return min(makespans)


@cache
def _solved():
    problems = [_odd_problem(seed, 0 if seed < 15 else 2, 4, 3) for seed in range(120)]
    return [(problem, _brute_force(problem)) for problem in problems]


@pytest.fixture
def make_problem():
    return _problem


@pytest.fixture
def odd_problem():
    return _odd_problem


@pytest.fixture
def solved():
    """Tiny problems, each with its optimum by brute force."""
    return _solved()
