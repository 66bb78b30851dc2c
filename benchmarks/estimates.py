"""How well times at the door are learned from simulated history: ``python -m benchmarks.estimates``."""

import random
from statistics import fmean

from dashboard.cli import use_django
from yard.simulator import fleet

DEFAULT_MINUTES = 45
# For each load type, (minutes, minutes a pallet): as an administrator guessed them, and as they really are.
LOAD_TYPES = (((15, 1.5), (12, 1.8)), ((15, 1), (10, 0.8)), ((45, 2), (50, 2.5)), ((20, 1.5), (25, 1.2)))
_TESTED = 2000


def errors(history: int, forgotten: float, seed: int) -> dict[str, float]:
    """Each estimate's mean error in minutes, on new trucks. A forgotten finish is pressed 1 to 12 hours late."""
    from yard import estimates

    chance = random.Random(seed)

    def draw() -> tuple[estimates.Load, float]:
        truck, kind = fleet.new_truck(chance), chance.randrange(len(LOAD_TYPES))
        guessed, real = (base + each * truck.pallets for base, each in LOAD_TYPES[kind])
        carrier = list(fleet.CARRIERS).index(truck.carrier)
        return estimates.Load(guessed, "inbound", kind, carrier, truck.pallets), real * truck.pace

    past = [draw() for _ in range(history)]
    recorded = [minutes + chance.uniform(60, 720) * (chance.random() < forgotten) for _, minutes in past]
    weights = estimates.fit([load for load, _ in past], recorded)
    future = [draw() for _ in range(_TESTED)]
    return {
        "default": fmean(abs(DEFAULT_MINUTES - minutes) for _, minutes in future),
        "load type": fmean(abs(load.planned_minutes - minutes) for load, minutes in future),
        "learned": fmean(abs(estimates.predict(weights, load) - minutes) for load, minutes in future),
    }


def main() -> None:
    use_django()
    print("| Trucks of history | Finishes forgotten | Default | Load type | Learned |\n|---|---|---|---|---|")
    for history in (20, 100, 1000):
        for forgotten in (0, 0.1):
            runs = [errors(history, forgotten, seed) for seed in range(10)]
            means = " | ".join(f"{fmean(run[name] for run in runs):.1f}" for name in runs[0])
            print(f"| {history:,} | {forgotten:.0%} | {means} |")


if __name__ == "__main__":
    main()
