"""Runs for the desk's tests, on problems that are small enough to solve by hand."""

import scheduler
from yard.desk import runs

# Two doors: 60 and 20 + 30 at best, so the last truck is done after 60.
THREE_TRUCKS = {
    "model": "unloading",
    "doors": 2,
    "trucks": [{"id": "A", "duration": 60}, {"id": "B", "duration": 20}, {"id": "C", "duration": 30}],
}


def queue(yard, actor="ada", algorithms=("auto",), problem=THREE_TRUCKS):
    brief = runs.Brief("Monday", scheduler.parse(problem), yard.now)
    return runs.start(yard.site, actor, brief, algorithms)[0]


def recorded(yard, problem, plan, lower_bound=0, **options):
    """A run with a plan that was made by hand, and that the model's checker has passed."""
    problem = scheduler.parse(problem)
    value = scheduler.check(problem, plan)
    status = "optimal" if value == lower_bound else "feasible"
    result = scheduler.Result(problem.model, "auto", status, value, lower_bound, 0.01, plan)
    return runs.record(yard.site, "ada", "By hand", problem, result, yard.now, **options)


def _plan(*operations, **parts):
    return scheduler.Plan(tuple(scheduler.Operation(*operation) for operation in operations), **parts)


BY_HAND = {
    "unloading": (THREE_TRUCKS, _plan(("A", 1, 0, 60), ("B", 2, 0, 20), ("C", 2, 20, 50))),
    "truck-to-door": (
        {
            "model": "truck-to-door",
            "distance": [[2]],
            "inbound": [{"id": "I", "duration": 10}],
            "outbound": [{"id": "O", "duration": 15}],
            "flows": [{"from": "I", "to": "O", "units": 5}],
        },
        _plan(("I", 1, 0, 10), ("O", 1, 20, 35)),
    ),
    "single-dock": (
        {
            "model": "single-dock",
            "changeover": 5,
            "transfer_time": 10,
            "inbound": [{"id": "I", "load": {"P": 30}}],
            "outbound": [{"id": "O", "load": {"P": 30}}],
        },
        _plan(("I", 1, 0, 30), ("O", 1, 10, 40), transfers=(scheduler.Transfer("I", "O", "P", 30),)),
    ),
    "transshipment": (
        {
            "model": "transshipment",
            "truck_capacity": 10,
            "truck_cost": 100,
            "products": [{"id": "P", "initial": 4, "capacity": 12}],
            "inbound": [{"id": "I", "duration": 10, "load": {"P": 8}}],
            "orders": [
                {"id": "J", "product": "P", "units": 3, "duration": 5, "volume": 3, "due": 12, "weight": 2},
                {"id": "K", "product": "P", "units": 6, "duration": 5, "volume": 6, "due": 30, "weight": 9},
            ],
        },
        _plan(("J", 1, 0, 5), ("I", 1, 5, 15), ("K", 1, 15, 20), batches=(("J", "K"),)),
    ),
    "network": (
        {
            "model": "network",
            "unit_time": 1,
            "travel_time": 5,
            "docks": [{"id": "D", "doors": 1, "capacity": 10, "products": ["P"]}],
            "inbound": [{"id": "I", "load": {"P": 30}}],
            "outbound": [{"id": "O", "load": {"P": 20}}, {"id": "Q", "load": {"P": 10}}],
        },
        _plan(
            ("I", 1, 0, 30, "D", {"P": 30}),
            ("O", 1, 30, 50, "D", {"P": 20}),
            ("Q", 1, 50, 60, "D", {"P": 10}),
        ),
    ),
}
