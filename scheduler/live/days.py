"""Days to replay: the trucks that came, and a generator of such days. Times are minutes."""

from dataclasses import dataclass

import numpy as np

DAY_LENGTH = 16 * 60
# Trucks a day for 10 doors.
BUSY = 152
NORMAL = 120


@dataclass(frozen=True, slots=True)
class Truck:
    """The planner is told ``estimate``; the truck holds its door for ``actual``."""

    id: str
    arrival: float
    estimate: float
    actual: float


def generate_day(trucks: int = BUSY, seed: int = 0) -> list[Truck]:
    """A 16-hour day with a morning and an afternoon peak, in order of arrival and in whole minutes.

    A truck takes 59 minutes on average, so 15.2 trucks a door make a load of 95%, and 12 a door 75%.
    """
    random = np.random.default_rng(seed)
    arrivals: list[int] = []
    while len(arrivals) < trucks:
        share = random.random()
        if share < 0.35:
            arrival = random.normal(150, 60)
        elif share < 0.6:
            arrival = random.normal(540, 70)
        else:
            arrival = random.uniform(0, DAY_LENGTH)
        if 0 <= arrival <= DAY_LENGTH:
            arrivals.append(round(arrival))
    day = []
    for number, minute in enumerate(sorted(arrivals), 1):
        estimate = int(random.integers(20, 101))
        actual = max(1, round(estimate * random.lognormal(-0.02, 0.2)))
        day.append(Truck(f"T{number}", minute, estimate, actual))
    return day
