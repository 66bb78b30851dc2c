"""``milp``: the time-indexed model of Phuc, Thanh and Tram (2022). Numbers are those of its equations."""

from itertools import combinations

import numpy as np

from scheduler.budget import Budget
from scheduler.kernels import Ints
from scheduler.milp import IntegerModel, PlanReader, ones, solve_integer_model
from scheduler.network.bounds import bound
from scheduler.network.instance import Instance, Schedule, horizon, most_units, to_instance, to_plan
from scheduler.network.paper.assignment import empty_yard, greedy_start
from scheduler.network.problem import Network
from scheduler.result import Outcome


def milp(problem: Network, budget: Budget) -> Outcome:
    instance = to_instance(problem)
    yard = empty_yard(instance)
    known = greedy_start(instance, yard)[1]
    latest = horizon(instance, known if known < yard.failure else None)

    def build(model: IntegerModel) -> PlanReader:
        visits = _Visits(model, instance, latest)
        visits.add_routes()
        for time in range(latest + 1):
            visits.add_instant(time)
        return lambda values: to_plan(problem, Schedule(values[visits.load], values[visits.enters]))

    parts = int(((instance.load > 0) @ instance.handles.T.astype(np.int64)).sum())
    return solve_integer_model(
        build,
        budget,
        coefficients=(latest + 1) * (20 * int((most_units(instance) > 0).sum()) + 10 * parts + 1),
        largest_constant=latest + instance.travel_time,
        lower_bound=bound(instance),
    )


class _Visits:
    """The paper's Z, E and L as [truck, dock] and Q as [truck, dock, product], for both sides at once.

    Its Y only says that a dock handles a product, so Q exists only where that holds.
    """

    def __init__(self, model: IntegerModel, instance: Instance, latest: int) -> None:
        self.model, self.instance, self.latest = model, instance, latest
        self.most = instance.load[:, None, :] * instance.handles
        self.possible = [(truck, dock) for truck, dock in np.argwhere(self.most.any(axis=2))]
        zero, last_end = model.variable(0, 0), model.variable(0, latest, cost=1)
        self.load = np.full(self.most.shape, zero)
        self.made, self.enters, self.leaves = np.full((3, *self.most.shape[:2]), zero)
        for visit in self.possible:
            made = self.made[visit] = model.variable(0, 1)
            enters = self.enters[visit] = model.variable(0, latest)
            leaves = self.leaves[visit] = model.variable(0, latest)
            for product in np.flatnonzero(self.most[visit]):
                self.load[visit][product] = model.variable(0, self.most[visit][product])
                model.at_most([(self.load[visit][product], 1), (made, -self.most[visit][product])], 0)  # 3–6
            model.at_least([(enters, 1), (made, -instance.release[visit[0]])], 0)  # 7
            model.equal([(leaves, 1), (enters, -1), *ones(self.load[visit], -instance.unit_time)], 0)  # 8, 9
            if visit[0] >= instance.inbound:
                model.at_least([(last_end, 1), (leaves, -1)], 0)  # 2
        for truck, product in np.argwhere(instance.load):
            model.equal(ones(self.load[truck, :, product]), instance.load[truck, product])  # 13

    def add_routes(self) -> None:
        model, big = self.model, self.latest + self.instance.travel_time
        for truck, most in enumerate(self.most):
            for docks in combinations(np.flatnonzero(most.any(axis=1)), 2):
                ways = model.binaries(2)
                model.at_most(ones(ways), 1)  # 11
                # The paper lacks this row, without which no truck has to travel.
                model.at_least([*ones(ways), *ones(self.made[truck, docks], -1)], -1)
                for way, (first, second) in zip(ways, (docks, docks[::-1]), strict=True):
                    model.at_most([(way, 1), (self.made[truck, first], -1)], 0)  # 10
                    trip = [(self.enters[truck, second], 1), (self.leaves[truck, first], -1)]
                    model.at_least([*trip, (way, -big)], -self.latest)  # 12

    def add_instant(self, time: int) -> None:
        model, instance = self.model, self.instance
        at_door = np.full(self.made.shape, -1)
        stock: dict[tuple[int, int], list[tuple[int, float]]] = {}
        for visit in self.possible:
            entered = self._has_passed(self.enters[visit], time)  # U: 14, 15
            left = self._has_passed(self.leaves[visit], time)  # 1 − V: 16, 17
            present = at_door[visit] = model.variable(0, 1)  # R: 18–21
            model.at_most([(present, 1), (entered, -1)], 0)
            model.at_most([(present, 1), (left, 1)], 1)
            model.at_most([(present, 1), (self.made[visit], -1)], 0)
            model.at_least([(present, 1), (entered, -1), (left, 1), (self.made[visit], -1)], -1)
            counts, sign = (left, 1) if visit[0] < instance.inbound else (entered, -1)
            for product in np.flatnonzero(self.most[visit]):
                moved = self._moved(self.load[visit][product], self.most[visit][product], counts)
                stock.setdefault((visit[1], int(product)), []).append((moved, sign))
        for truck in at_door:
            model.at_most(_sum(truck), 1)  # 22
        for dock, doors in enumerate(instance.doors):
            model.at_most(_sum(at_door[: instance.inbound, dock]), doors)  # 23
            model.at_most(_sum(at_door[instance.inbound :, dock]), doors)  # 44
            products = [terms for (place, _), terms in stock.items() if place == dock]
            for terms in products:
                model.at_least(terms, 0)  # 51
            model.at_most([term for terms in products for term in terms], instance.capacity[dock])  # 52

    def _has_passed(self, moment: int, time: int) -> int:
        passed = self.model.variable(0, 1)
        self.model.at_most([(moment, 1), (passed, self.latest - time)], self.latest)
        self.model.at_least([(moment, 1), (passed, time + 1)], time + 1)
        return passed

    def _moved(self, units: int, most: int, counts: int) -> int:
        """N, 45–50: equal to ``units`` if ``counts`` is 1, and 0 otherwise."""
        moved = self.model.variable(0, most, integer=False)
        self.model.at_most([(moved, 1), (counts, -most)], 0)
        self.model.at_most([(moved, 1), (units, -1)], 0)
        self.model.at_least([(moved, 1), (units, -1), (counts, -most)], -most)
        return moved


def _sum(variables: Ints) -> list[tuple[int, float]]:
    return ones(variables[variables >= 0])
