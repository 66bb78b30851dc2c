"""The live planner: its goals against first come, first served, and the time that a plan takes.

python -m benchmarks.live days [FOLDER] [--goals balanced finish] [--count 100]
python -m benchmarks.live speed
"""

import argparse
import statistics
import time
from collections.abc import Sequence
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

from scheduler.live import GOALS, Door, Job, Slot, Yard, outlook, plan, warm_up
from scheduler.live.days import BUSY, NORMAL, Truck, generate_day, read_day
from scheduler.live.replay import replay

DOORS = 10
NOW = 1_800_000_000
# Waiting trucks, expected trucks, doors, and nights in which the doors are closed.
SIZES = ((60, 0, 12, 0), (60, 0, 12, 7), (60, 300, 12, 7), (200, 0, 40, 0), (200, 0, 40, 7), (500, 0, 40, 0))


def compare(name: str, days: Sequence[Sequence[Truck]], goals: Sequence[str]) -> None:
    """Print the means over the days, and the first four as multiples of those of `fifo`."""
    print(f"\n{name}: {len(days)} days, {DOORS} doors\n")
    print("| Goal | Mean wait | Longest wait | Last finish | Detention ", end="")
    print("| Door changes | At ticket door | Ticket error |")
    print("|---" * 8 + "|")
    means = {}
    for goal in dict.fromkeys(("fifo", *goals)):
        means[goal] = np.mean([astuple(replay(day, DOORS, goal).figures) for day in days], axis=0)
        cells = [
            f"{own:.0f} ({own / base:.3f})" for own, base in zip(means[goal][:4], means["fifo"], strict=False)
        ]
        changes, kept, error = means[goal][4:]
        print(f"| `{goal}` | {' | '.join(cells)} | {changes:.2f} | {kept:.0%} | {error:.0f} |", flush=True)


def crowded_yard(waiting: int, expected: int, doors: int, nights: int, goal: str, seed: int) -> Yard:
    """Every door is busy, and no truck has been planned yet."""
    random = np.random.default_rng(seed)
    arrivals = [*random.integers(-7200, 0, waiting).tolist(), *random.integers(1, 86_400, expected).tolist()]
    jobs = tuple(
        Job(f"T{number}", int(random.integers(1200, 6001)), NOW + arrival, expected=arrival > 0)
        for number, arrival in enumerate(arrivals)
    )
    numbers = range(1, doors + 1)
    running = tuple(
        Slot(f"R{door}", door, NOW - 600, NOW + int(random.integers(60, 4000))) for door in numbers
    )
    closed = tuple((NOW + (24 * day + 4) * 3600, NOW + (24 * day + 12) * 3600) for day in range(nights))
    return Yard(NOW, tuple(Door(number, closed) for number in numbers), jobs, running, goal)


def time_plans(yard: Yard, finishes: int = 10) -> tuple[float, list[float], list[float]]:
    """CPU milliseconds for a first plan, for each re-plan as a door comes free, and for each outlook."""
    plans, outlooks = [], []
    for _ in range(finishes + 1):
        began = time.process_time()
        decisions = plan(yard)
        planned = time.process_time()
        outlook(yard, decisions)
        plans.append(1000 * (planned - began))
        outlooks.append(1000 * (time.process_time() - planned))

        slots = {slot.job: slot for slot in decisions.slots}
        done, *running = sorted(
            [*yard.running, *map(slots.__getitem__, decisions.calls)], key=lambda slot: slot.end
        )
        jobs = [
            replace(job, previous_door=slots[job.id].door, previous_start=slots[job.id].start)
            for job in yard.jobs
            if job.id not in decisions.calls
        ]
        now = max(yard.now, done.end - 180)
        jobs.append(Job(f"after {done.job}", 3600, now))
        yard = replace(yard, now=now, jobs=tuple(jobs), running=tuple(running))
    return plans[0], plans[1:], outlooks


def speed(goals: Sequence[str]) -> None:
    print("| Goal | Waiting | Expected | Doors | Nights | First plan | Re-plan | Slowest re-plan | Outlook |")
    print("|---" * 9 + "|")
    for goal in goals:
        for size in SIZES:
            firsts, plans, outlooks = zip(
                *(time_plans(crowded_yard(*size, goal, seed)) for seed in range(5)), strict=True
            )
            figures = (statistics.median(firsts), np.median(plans), np.max(plans), np.median(outlooks))
            print(f"| `{goal}` |", *(f"{each} |" for each in size), *(f"{each:.1f} |" for each in figures))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=("days", "speed"))
    parser.add_argument(
        "folder", nargs="?", type=Path, help="recorded days, grouped by their names up to a dash"
    )
    parser.add_argument("--goals", nargs="+", choices=GOALS, default=["balanced"])
    parser.add_argument(
        "--count", type=int, default=100, help="generated days of each kind, without a folder"
    )
    options = parser.parse_args()
    warm_up()
    if options.what == "speed":
        speed(options.goals)
    elif options.folder:
        groups: dict[str, list[list[Truck]]] = {}
        for path in sorted(options.folder.glob("*.csv")):
            groups.setdefault(path.stem.split("-")[0], []).append(read_day(path.read_bytes(), path.name)[0])
        for name, days in groups.items():
            compare(name, days, options.goals)
    else:
        for name, trucks in (("busy", BUSY), ("normal", NORMAL)):
            compare(name, [generate_day(trucks, seed) for seed in range(options.count)], options.goals)


if __name__ == "__main__":
    main()
