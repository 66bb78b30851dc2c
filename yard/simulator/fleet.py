"""Made-up trucks, carriers and loads."""

import random
from dataclasses import dataclass

# How much longer than usual each carrier's trucks take, which a site can learn.
CARRIERS = {
    "Alder Freight": 1.0,
    "Bluefin Logistics": 0.8,
    "Cobalt Haulage": 1.3,
    "Dunlin Transport": 1.0,
    "Ember Cargo": 0.9,
    "Fjordline Road": 1.15,
}
# The mean of ``response``, in minutes. It is assumed, and measured at no real yard.
USUAL_RESPONSE = 8
_LETTERS = "ABCDEFGHKLMNPRSTVWXZ"
_PLATE_PATTERNS = ("LL-LL 000", "L-LL 0000", "LL00 LLL", "LL 0000L", "0000 LLL", "LL-000-LL", "00-LLL-0")


@dataclass(frozen=True)
class Truck:
    plate: str
    carrier: str
    pallets: int
    # Its real time at the door, as a share of what its load usually takes.
    pace: float


def new_truck(rng: random.Random) -> Truck:
    pattern = rng.choice(_PLATE_PATTERNS)
    plate = "".join(rng.choice({"L": _LETTERS, "0": "0123456789"}.get(mark, mark)) for mark in pattern)
    carrier = rng.choice(list(CARRIERS))
    return Truck(plate, carrier, rng.randint(6, 33), CARRIERS[carrier] * rng.lognormvariate(-0.01, 0.15))


def trailer_plate(rng: random.Random) -> str:
    return f"T{rng.choice(_LETTERS)} {rng.randrange(1000, 10000)}"


def lateness(rng: random.Random) -> float | None:
    """Draw how many minutes after its appointment a truck comes, or None for a no-show."""
    share = rng.random()
    if share < 0.04:
        return None
    return rng.uniform(30, 90) if share < 0.14 else rng.gauss(-6, 16)


def bare(plate: str) -> str:
    """Return the plate as a camera reads it, without spaces and dashes."""
    return "".join(filter(str.isalnum, plate))


def response(rng: random.Random) -> float:
    """Return the minutes that a driver needs from a notice until the truck stands at its door."""
    return USUAL_RESPONSE * rng.lognormvariate(-0.125, 0.5)
