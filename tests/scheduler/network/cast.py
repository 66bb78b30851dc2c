"""Small network problems for the tests."""

import random

from scheduler import parse


def network(docks, inbound, outbound, unit_time=1, travel_time=5):
    """A dock is (doors, capacity, products), and a truck a load or (release, load)."""

    def trucks(prefix, entries):
        entries = [entry if isinstance(entry, tuple) else (0, entry) for entry in entries]
        return [
            {"id": f"{prefix}{number}", "release": release, "load": load}
            for number, (release, load) in enumerate(entries, 1)
        ]

    return parse(
        {
            "model": "network",
            "unit_time": unit_time,
            "travel_time": travel_time,
            "docks": [
                {"id": f"D{number}", "doors": doors, "capacity": capacity, "products": list(products)}
                for number, (doors, capacity, products) in enumerate(docks, 1)
            ],
            "inbound": trucks("I", inbound),
            "outbound": trucks("O", outbound),
        }
    )


def tiny(seed, trucks=3, units=6):
    """Often with tight docks, goods that nobody ordered, or an empty truck."""
    draw = random.Random(seed)
    inbound, outbound = ([{} for _ in range(draw.randint(1, trucks))] for _ in range(2))
    products, total = "abc"[: draw.randint(1, 3)], 0
    for _ in range(draw.randint(1, 2 * trucks)):
        product, amount = draw.choice(products), draw.randint(1, units)
        total += amount
        for side in (inbound, outbound) if draw.random() < 0.9 else (inbound,):
            load = draw.choice(side)
            load[product] = load.get(product, 0) + amount
    handled = [{p for p in products if draw.random() < 0.5} for _ in range(draw.randint(1, 3))]
    for product in products:
        draw.choice(handled).add(product)
    docks = [(draw.randint(1, 2), int(total * draw.choice([0, 0.2, 0.4, 1])), sorted(p)) for p in handled]
    sides = (
        [(draw.choice([0, draw.randint(0, 2 * units)]), load) for load in side]
        for side in (inbound, outbound)
    )
    return network(docks, *sides, unit_time=draw.choice([1, 1, 2]), travel_time=draw.choice([0, 1, 3]))
