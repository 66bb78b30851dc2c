"""Decides whether the trucks of one side can all meet their deadlines at the doors that they may use."""

import numpy as np

from scheduler.kernels import Ints, kernel

FITS, NO_FIT, UNDECIDED = 0, 1, 2


@kernel
def pack(duration: Ints, deadline: Ints, allowed: Ints, doors: int, work: Ints, door: Ints, end: Ints) -> int:
    """Search all ways to give out the doors, earliest deadline first, which is the best order at any door.

    All arrays but ``work`` are int64[truck]; ``allowed`` has a bit for each door. The steps taken come off
    ``work[0]``, and it gives up at 0. ``door`` and ``end`` are overwritten, and hold a packing if it FITS.
    """
    count = len(duration)
    order = np.empty(count, np.int64)
    for truck in range(count):
        place = truck
        while place > 0 and (deadline[order[place - 1]], duration[truck]) > (
            deadline[truck],
            duration[order[place - 1]],
        ):
            order[place] = order[place - 1]
            place -= 1
        order[place] = truck
    # users[k, door] has a bit for each truck from the k-th on that may use the door.
    users = np.zeros((count + 1, doors), np.int64)
    for place in range(count - 1, -1, -1):
        for at in range(doors):
            users[place, at] = 2 * users[place + 1, at] + (allowed[order[place]] >> at & 1)
    load = np.zeros(doors, np.int64)
    untried = np.zeros(count + 1, np.int64)  # doors, as bits

    place, arriving = 0, True
    while place < count:
        truck = order[place]
        if arriving:
            work[0] -= (count - place + 2) * doors
            if work[0] <= 0:
                return UNDECIDED
            untried[place] = allowed[truck] if _has_room(duration, deadline, order, place, load) else 0
        else:
            load[door[truck]] -= duration[truck]
        emptiest = -1
        for at in range(doors):
            if untried[place] >> at & 1 and (emptiest < 0 or load[at] < load[emptiest]):
                emptiest = at
        arriving = emptiest >= 0 and load[emptiest] + duration[truck] <= deadline[truck]
        if not arriving:
            if place == 0:
                return NO_FIT
            place -= 1
            continue
        for at in range(doors):  # doors that are alike from here on need only one try
            if load[at] == load[emptiest] and users[place, at] == users[place, emptiest]:
                untried[place] &= ~(1 << at)
        load[emptiest] += duration[truck]
        door[truck], end[truck] = emptiest, load[emptiest]
        place += 1
    return FITS


@kernel
def _has_room(duration: Ints, deadline: Ints, order: Ints, first: int, load: Ints) -> bool:
    """Whether, before each deadline, there is time and there are places for the trucks due by then."""
    due = 0
    shortest = second = third = 1 << 60
    for place in range(first, len(order)):
        truck = order[place]
        length = duration[truck]
        due += length
        third = min(third, max(second, length))
        second = min(second, max(shortest, length))
        shortest = min(shortest, length)
        count = place - first + 1
        time = places = 0
        for at in range(len(load)):
            gap = deadline[truck] - load[at]
            time += gap * (gap >= shortest)
            places += (
                (gap >= shortest) + (gap >= shortest + second) + count * (gap >= shortest + second + third)
            )
        if time < due or places < count:
            return False
    return True
