"""``auto`` on generated truck-to-door and single-dock problems far beyond the papers' sizes.

python -m benchmarks.crossdock_scale [SECONDS]
"""

import argparse
import resource
import sys

import scheduler
from scheduler.single_dock import generator as single_dock
from scheduler.truck_to_door import generator as truck_to_door


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("seconds", nargs="?", type=float, default=0.9)
    seconds = parser.parse_args().seconds
    problems: dict[str, tuple[scheduler.Problem, str]] = {
        "200x100x25": (truck_to_door.generate(200, 100, 25), "ils"),
        "200x100x75": (truck_to_door.generate(200, 100, 75), "ils"),
        "40x40x30x16000": (single_dock.generate(40, 40, 30, 16_000), "vcs"),
        "300x300x50x120000": (single_dock.generate(300, 300, 50, 120_000), "vcs"),
    }
    for name, (problem, rival) in problems.items():
        first = scheduler.solve(problem, seconds=0)
        result = scheduler.solve(problem, seconds=seconds)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            2**20 if sys.platform == "darwin" else 2**10
        )
        other = scheduler.solve(problem, rival, seconds=seconds)
        print(
            f"{problem.model} {name}: first plan {first.objective} in {first.seconds:.3f} s; "
            f"{result.objective} in {result.seconds:.3f} s, bound {result.lower_bound}; "
            f"{rival} {other.objective}; peak memory so far {peak:.0f} MB"
        )


if __name__ == "__main__":
    main()
