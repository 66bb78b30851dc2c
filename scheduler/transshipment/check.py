"""Checks a transshipment plan against the rules alone."""

from collections import Counter

from scheduler.checking import one_operation_each, require, require_doors_shared_in_turn
from scheduler.result import Operation, Plan
from scheduler.transshipment.problem import Order, Transshipment


def check(problem: Transshipment, plan: Plan) -> int:
    """Return the cost of trucks and lateness, or raise ``InvalidPlanError``."""
    operations = one_operation_each(plan.operations, (job.id for job in problem.jobs))
    require_doors_shared_in_turn(plan.operations, doors=1)
    for job in problem.jobs:
        operation = operations[job.id]
        require(operation.start >= job.release, f"{job.id} starts before its release")
        require(operation.end - operation.start == job.duration, f"{job.id} must last {job.duration}")
    _check_stock(problem, operations)

    orders, batches = {order.id: order for order in problem.orders}, plan.batches or ()
    batched = Counter(name for batch in batches for name in batch)
    require(batched == Counter(orders.keys()), "the batches must hold each order once, and nothing else")
    cost = 0
    for batch in batches:
        require(len(batch) > 0, "a batch is empty")
        volume = sum(orders[name].volume for name in batch)
        require(volume <= problem.truck_capacity, f"the batch of {', '.join(batch)} does not fit a truck")
        leaves = max(operations[name].end for name in batch)
        cost += problem.truck_cost + sum(
            orders[name].weight * max(0, leaves - orders[name].due) for name in batch
        )
    return cost


def _check_stock(problem: Transshipment, operations: dict[str, Operation]) -> None:
    stock = {product.id: product.initial for product in problem.products}
    capacity = {product.id: product.capacity for product in problem.products}
    for name in stock:
        require(stock[name] <= capacity[name], f"{name} is over its capacity from the start")
    for job in sorted(problem.jobs, key=lambda job: operations[job.id].end):
        changes = {job.product: -job.units} if isinstance(job, Order) else job.load
        for name, change in changes.items():
            stock[name] += change
            require(stock[name] >= 0, f"{job.id} finds too little {name}")
            require(stock[name] <= capacity[name], f"{job.id} finds no room for its {name}")
