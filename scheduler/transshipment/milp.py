"""``milp``: the time-indexed model of Ranjbar and Ghorbani Saber (2021). Numbers are its equations'."""

import numpy as np

from scheduler.budget import Budget
from scheduler.kernels import Ints
from scheduler.milp import IntegerModel, PlanReader, ones, solve_integer_model
from scheduler.result import Outcome
from scheduler.transshipment.bounds import bound
from scheduler.transshipment.instance import Instance, to_instance, to_plan
from scheduler.transshipment.problem import Transshipment


def milp(problem: Transshipment, budget: Budget) -> Outcome:
    instance, horizon = to_instance(problem), problem.horizon
    jobs, orders = len(problem.jobs), len(problem.orders)
    if jobs == 0:
        return Outcome(to_plan(problem, np.zeros(0, np.int64)))

    def build(model: IntegerModel) -> PlanReader:
        ends = model.binaries((jobs, horizon + 1))  # XL and XU
        _add_station(model, instance, ends)
        _add_stock(model, instance, ends)
        joins = _add_batches(model, instance, ends)

        def solution(values: Ints) -> Ints:
            batches = [row.argmax() for row in values[joins]]
            return np.array([*values[ends].argmax(axis=1).argsort(), *batches], np.int64)

        return lambda values: to_plan(problem, solution(values))

    per_instant = jobs * int(instance.duration.sum()) + 3 * orders**2 + instance.change.size
    return solve_integer_model(
        build,
        budget,
        coefficients=horizon * per_instant,
        largest_constant=max(horizon, int(abs(instance.change).max(initial=0)), *instance.volume.tolist(), 0),
        lower_bound=bound(instance),
    )


def _add_station(model: IntegerModel, instance: Instance, ends: Ints) -> None:
    jobs, instants = ends.shape
    for time in range(instants):
        model.at_most(ones(ends[:, time]), 1)  # 4
    for job, duration in enumerate(instance.duration):
        model.equal(ones(ends[job]), 1)  # 2, 3
        model.at_least(
            zip(ends[job], range(instants), strict=True), instance.release[job] + duration
        )  # 9, 10
        others = np.delete(ends, job, axis=0)
        for time in range(duration, instants):
            meanwhile = others[:, time - duration + 1 : time + 1].ravel().tolist()
            model.at_most([*ones(meanwhile), (ends[job, time], jobs)], jobs)  # 5–8


def _add_stock(model: IntegerModel, instance: Instance, ends: Ints) -> None:
    for initial, capacity, changes in zip(
        instance.initial, instance.capacity, instance.change.T, strict=True
    ):
        stock, jobs = model.variable(initial, initial), np.flatnonzero(changes)  # 15
        for ending in ends.T[1:]:
            before, stock = stock, model.variable(0, capacity)  # 17
            model.equal([(before, 1), (stock, -1), *zip(ending[jobs], changes[jobs], strict=True)], 0)  # 16


def _add_batches(model: IntegerModel, instance: Instance, ends: Ints) -> Ints:
    orders, horizon = len(instance.due), ends.shape[1] - 1
    joins = model.binaries((orders, orders))  # Y
    used = model.binaries(orders, cost=instance.truck_cost)  # Z
    leaves = model.variables(orders, 0, horizon)  # C
    lateness = [model.variable(0, horizon, cost=weight) for weight in instance.weight]  # T
    for batch in range(orders):
        model.at_most([*ones(joins[:, batch]), (used[batch], -orders)], 0)  # 11
        model.at_most(zip(joins[:, batch], instance.volume, strict=True), instance.truck_capacity)  # 14
    for order in range(orders):
        # The paper lacks this row, without which no order has to leave.
        model.equal(ones(joins[order]), 1)
        for batch, joined in enumerate(joins[order]):
            for time in range(1, horizon + 1):
                model.at_least([(leaves[batch], 1), (ends[order, time], -time), (joined, -time)], -time)  # 12
            late = [(lateness[order], 1), (leaves[batch], -1), (joined, -horizon)]
            model.at_least(late, -instance.due[order] - horizon)  # 13
    return joins
