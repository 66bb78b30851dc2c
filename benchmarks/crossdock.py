"""Compare the algorithms of a cross-dock model: the paper's methods, ``auto`` and CP-SAT.

    python -m benchmarks.crossdock truck-to-door
    python -m benchmarks.crossdock truck-to-door FOLDER --problems '50x*' --algorithms auto ils@60

With ``--log``, each run is appended to a file and runs that the file already holds are skipped, so a long
comparison can be made in pieces (``--stop-after``) or printed again (``--stop-after 0``).
"""

import argparse
import csv
import json
import math
import re
import sys
import time
from collections.abc import Sequence
from dataclasses import asdict
from fnmatch import fnmatch
from importlib import import_module
from itertools import product
from pathlib import Path

import scheduler
from benchmarks.crossdock_tables import Run, report

MODELS = tuple(name for name in scheduler.MODEL_NAMES if name != "unloading")


def read_problems(model: str, folder: Path | None, seed: int) -> dict[str, scheduler.Problem]:
    """The folder's problems, or generated ones of the paper's sizes."""
    if folder is None:
        generator = import_module(f"scheduler.{model.replace('-', '_')}.generator")
        return dict(generator.paper_problems(seed))
    paths = sorted(folder.glob("*.json"), key=lambda path: [int(n) for n in re.findall(r"\d+", path.stem)])
    problems = {path.stem: scheduler.load(path) for path in paths}
    return {name: problem for name, problem in problems.items() if problem.model == model}


def read_reference(folder: Path | None) -> dict[str, int]:
    """The best known values in the folder's values.csv, if it has one."""
    if folder is None or not (folder / "values.csv").exists():
        return {}
    with (folder / "values.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {row["instance"]: int(row["best_known"]) for row in rows if row["best_known"].isdigit()}


def read_log(log: Path | None) -> list[Run]:
    if log is None or not log.exists():
        return []
    return [Run(**json.loads(line)) for line in log.read_text().splitlines()]


def measure(source: str, name: str, problem: scheduler.Problem, entry: str, limit: float, seed: int) -> Run:
    """One run. ``entry`` is an algorithm's name, with ``@SECONDS`` if it has a limit of its own."""
    first_seen: dict[int | None, float] = {}

    def note(progress: scheduler.Progress) -> None:
        first_seen.setdefault(progress.objective, progress.seconds)

    try:
        result = scheduler.solve(problem, entry.partition("@")[0], seconds=limit, seed=seed, on_progress=note)
    except scheduler.UnavailableError:
        return Run(source, name, entry, limit, seed, "refused")
    found_at = first_seen.get(result.objective, result.seconds)
    figures = (result.status, result.objective, result.lower_bound, result.seconds, found_at)
    return Run(source, name, entry, limit, seed, *figures)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model", choices=MODELS)
    parser.add_argument("folder", nargs="?", type=Path, help="problems as JSON; default: generated ones")
    parser.add_argument("--algorithms", nargs="+", metavar="NAME[@SECONDS]", help="default: all")
    parser.add_argument("--seconds", type=float, default=3.0, help="limit of each run (default 3)")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each algorithm on each problem (3)")
    parser.add_argument("--problems", nargs="+", default=["*"], metavar="PATTERN", help="names to keep")
    parser.add_argument("--generator-seed", type=int, default=0, help="which generated problems (0)")
    parser.add_argument("--log", type=Path, help="file of raw results, one JSON object a line")
    parser.add_argument("--stop-after", type=float, default=math.inf, help="start no run after these seconds")
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    began = time.perf_counter()
    parser = _parser()
    options = parser.parse_args(arguments)
    known = scheduler.algorithms(options.model)
    limits = {}
    for entry in options.algorithms or known:
        algorithm, _, own_limit = entry.partition("@")
        if algorithm not in known or not re.fullmatch(r"(\d+(\.\d+)?)?", own_limit):
            parser.error(f"{entry!r} is not NAME or NAME@SECONDS with a name from {', '.join(known)}")
        limits[entry] = float(own_limit or options.seconds)
    try:
        problems = read_problems(options.model, options.folder, options.generator_seed)
    except scheduler.ProblemError as error:
        parser.error(str(error))
    names = [name for name in problems if any(fnmatch(name, pattern) for pattern in options.problems)]
    if not names:
        parser.error(f"found no {options.model} problem to run")

    source = f"{options.model}:{options.folder.name if options.folder else options.generator_seed}"
    logged = {(r.source, r.problem, r.algorithm, r.limit, r.seed): r for r in read_log(options.log)}
    runs, missing = [], 0
    for seed, name, entry in product(range(options.seeds), names, limits):
        run = logged.get((source, name, entry, limits[entry], seed))
        if run is None and time.perf_counter() - began >= options.stop_after:
            missing += 1
            continue
        if run is None:
            run = measure(source, name, problems[name], entry, limits[entry], seed)
            if options.log:
                with options.log.open("a") as file:
                    print(json.dumps(asdict(run)), file=file)
        runs.append(run)
    print(report(runs, read_reference(options.folder)))
    if missing:
        print(f"\n{missing} runs are still to do.", file=sys.stderr)


if __name__ == "__main__":
    main()
