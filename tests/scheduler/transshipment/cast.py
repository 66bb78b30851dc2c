"""Small transshipment problems for the tests, and their optimum by brute force."""

import random
from itertools import permutations

from scheduler import parse


def station(products, inbound, orders, **fields):
    """Products are name -> (initial, capacity). Trucks and orders give only the fields that matter."""
    order = {"product": "a", "units": 1, "duration": 1, "volume": 1, "due": 100, "weight": 1}
    return parse(
        {
            "model": "transshipment",
            "truck_capacity": 10,
            "truck_cost": 50,
            "products": [
                {"id": name, "initial": low, "capacity": high} for name, (low, high) in products.items()
            ],
            "inbound": [
                {"id": f"I{number}", "duration": 1} | truck for number, truck in enumerate(inbound, 1)
            ],
            "orders": [{"id": f"J{number}"} | order | given for number, given in enumerate(orders, 1)],
        }
        | fields
    )


def tiny(seed, most_orders=4, most_trucks=2):
    """Often with tight stock limits, and with zeros wherever they are allowed."""
    draw = random.Random(seed)
    names = "ab"[: draw.randint(1, 2)]
    inbound = [
        {
            "release": draw.randint(0, 12),
            "duration": draw.randint(1, 4),
            "load": {n: draw.randint(0, 7) for n in names},
        }
        for _ in range(draw.randint(0, most_trucks))
    ]
    orders = [
        {
            "product": draw.choice(names),
            "units": draw.randint(0, 6),
            "duration": draw.randint(1, 4),
            "volume": draw.randint(0, 7),
            "due": draw.randint(0, 4 * most_orders),
            "weight": draw.randint(0, 9),
            "release": draw.choice([0, 0, 0, 6]),
        }
        for _ in range(draw.randint(1, most_orders))
    ]
    products = {}
    for name in names:
        supplies = [truck["load"][name] for truck in inbound]
        demands = [order["units"] for order in orders if order["product"] == name]
        net = sum(supplies) - sum(demands)
        initial = max(0, -net) + draw.choice([0, 0, 3])
        products[name] = initial, max(initial, initial + net, *supplies, *demands) + draw.choice([0, 1, 5])
    return station(products, inbound, orders, truck_cost=draw.choice([0, 5, 30]))


def brute_force(problem):
    """The least cost over all sequences and all batches, or None."""
    partitions = [[]]
    for order in problem.orders:
        partitions = [
            [*batches[:index], [order, *batch], *batches[index + 1 :]]
            for batches in partitions
            for index, batch in enumerate([*batches, []])
            if order.volume + sum(other.volume for other in batch) <= problem.truck_capacity
        ]
    costs = []
    for ends in filter(None, (_ends(problem, sequence) for sequence in permutations(problem.jobs))):
        for batches in partitions:
            costs.append(problem.truck_cost * len(batches))
            for batch in batches:
                leaves = max(ends[order.id] for order in batch)
                costs[-1] += sum(order.weight * max(0, leaves - order.due) for order in batch)
    return min(costs, default=None)


def _ends(problem, sequence):
    stock, time, ends = {product.id: product.initial for product in problem.products}, 0, {}
    for job in sequence:
        time = ends[job.id] = max(time, job.release) + job.duration
        for name, units in job.load.items() if hasattr(job, "load") else [(job.product, -job.units)]:
            stock[name] += units
        if not all(0 <= stock[product.id] <= product.capacity for product in problem.products):
            return None
    return ends
