"""Checks a network plan against the rules alone."""

from collections import Counter, defaultdict
from itertools import pairwise

from scheduler.checking import require, require_doors_shared_in_turn
from scheduler.network.problem import Dock, Network, Truck
from scheduler.result import Operation, Plan


def check(problem: Network, plan: Plan) -> int:
    """Return the last outbound end, or raise ``InvalidPlanError``."""
    trucks = {truck.id: truck for truck in problem.inbound + problem.outbound}
    docks = {dock.id: dock for dock in problem.docks}
    inbound = {truck.id for truck in problem.inbound}
    routes, unloadings, loadings = (defaultdict[str | None, list[Operation]](list) for _ in range(3))
    for visit in plan.operations:
        require(visit.truck in trucks, f"the problem has no {visit.truck}")
        require(visit.dock in docks, f"{visit.truck}: there is no dock {visit.dock}")
        _check_visit(problem, docks[str(visit.dock)], visit)
        routes[visit.truck].append(visit)
        (unloadings if visit.truck in inbound else loadings)[visit.dock].append(visit)
    for truck in trucks.values():
        _check_route(problem, truck, routes[truck.id])
    for dock in problem.docks:
        require_doors_shared_in_turn(unloadings[dock.id], dock.doors)
        require_doors_shared_in_turn(loadings[dock.id], dock.doors)
        _check_stock(dock, unloadings[dock.id], loadings[dock.id])
    return max((visit.end for visit in plan.operations if visit.truck not in inbound), default=0)


def _check_visit(problem: Network, dock: Dock, visit: Operation) -> None:
    load = visit.load or {}
    for product, units in load.items():
        require(units >= 0, f"{visit.truck} moves a negative amount of {product} at {dock.id}")
        require(units == 0 or product in dock.products, f"{visit.truck}: {dock.id} does not handle {product}")
    duration = problem.unit_time * sum(load.values())
    require(
        visit.end - visit.start == duration, f"{visit.truck}: its visit to {dock.id} must last {duration}"
    )


def _check_route(problem: Network, truck: Truck, visits: list[Operation]) -> None:
    require(len({visit.dock for visit in visits}) == len(visits), f"{truck.id} visits a dock twice")
    moved: Counter[str] = Counter()
    for visit in visits:
        require(visit.start >= truck.release, f"{truck.id} starts before its release")
        moved.update(visit.load or {})
    require(moved == Counter(truck.load), f"{truck.id}: its visits do not add up to its load")
    for first, second in pairwise(sorted(visits, key=lambda visit: (visit.start, visit.end))):
        require(
            second.start >= first.end + problem.travel_time,
            f"{truck.id} cannot get from {first.dock} to {second.dock} in time",
        )


def _check_stock(dock: Dock, unloadings: list[Operation], loadings: list[Operation]) -> None:
    changes: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for visit in unloadings:
        changes[visit.end].update(visit.load or {})
    for visit in loadings:
        changes[visit.start].subtract(visit.load or {})
    stock: Counter[str] = Counter()
    for time in sorted(changes):
        stock.update(changes[time])
        for product in changes[time]:
            require(stock[product] >= 0, f"{dock.id} is short of {product} at {time}")
        require(stock.total() <= dock.capacity, f"{dock.id} is over its capacity at {time}")
