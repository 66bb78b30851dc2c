"""A start for large problems, on which annealing has too few steps to untangle queues by itself."""

import numpy as np

from scheduler.kernels import Ints, kernel
from scheduler.network.instance import Instance

_NEVER = 2**62


@kernel
def dispatch(instance: Instance, load: Ints, units: Ints, priority: Ints) -> Ints:
    """Let no door idle while a truck could use it, and return [truck, dock] when each visit changes stock.

    ``load[truck, dock, product]`` and its sums ``units[truck, dock]`` are fixed. Of the trucks that
    could start, the first in ``priority`` does. If none can, one unloads although there is no room.
    """
    trucks, docks, products = load.shape
    instant = np.full((trucks, docks), _NEVER)
    ready, busy_until, at_dock = instance.release.copy(), np.zeros(trucks, np.int64), np.full(trucks, -1)
    stock, held = np.zeros((docks, products), np.int64), np.zeros(docks, np.int64)
    busy_doors = np.zeros((docks, 2), np.int64)
    # The product that a loading lacked when it was last tried, and most likely still does.
    lacking = np.zeros((trucks, docks), np.int64)
    time, stuck = 0, False
    while True:
        for truck in range(trucks):
            dock = at_dock[truck]
            if dock >= 0 and busy_until[truck] <= time:
                at_dock[truck] = -1
                busy_doors[dock, int(truck >= instance.inbound)] -= 1
                for product in range(products if truck < instance.inbound else 0):
                    stock[dock, product] += load[truck, dock, product]
        following = _NEVER
        for truck in priority:
            side = int(truck >= instance.inbound)
            for dock in range(docks if ready[truck] <= time else 0):
                if units[truck, dock] == 0 or instant[truck, dock] < _NEVER:
                    continue
                if busy_doors[dock, side] == instance.doors[dock]:
                    continue
                if side == 0 and held[dock] + units[truck, dock] > instance.capacity[dock] and not stuck:
                    continue
                if side == 1 and not _take(stock[dock], load[truck, dock], lacking[truck], dock):
                    continue
                held[dock] += (1 - 2 * side) * units[truck, dock]
                busy_doors[dock, side] += 1
                at_dock[truck], busy_until[truck] = dock, time + instance.unit_time * units[truck, dock]
                ready[truck] = busy_until[truck] + instance.travel_time
                instant[truck, dock], stuck = time if side else busy_until[truck], False
                break
            if ready[truck] > time:
                following = min(following, busy_until[truck] if at_dock[truck] >= 0 else ready[truck])
        if following < _NEVER:
            time = following
        elif stuck:
            return instant
        else:
            stuck = True


@kernel
def _take(stock: Ints, load: Ints, lacking: Ints, dock: int) -> bool:
    if stock[lacking[dock]] < load[lacking[dock]]:
        return False
    for product in range(len(stock)):
        if stock[product] < load[product]:
            lacking[dock] = product
            return False
    for product in range(len(stock)):
        stock[product] -= load[product]
    return True
