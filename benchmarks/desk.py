"""How soon a long run shows progress, and the gate's times while it runs: ``python -m benchmarks.desk``."""

import argparse
import json
import tempfile
import time
from pathlib import Path

from websockets.sync.client import connect

from benchmarks import gate
from benchmarks.harness import Server, SiteApi, eventually, percentile
from scheduler import Problem
from scheduler.network import generator as network
from scheduler.single_dock import generator as single_dock
from scheduler.transshipment import generator as transshipment
from scheduler.truck_to_door import generator as truck_to_door
from scheduler.unloading import generator as unloading

_COMPILE_SECONDS = 600


def long_problems() -> list[Problem]:
    """One of each model that is too large to be proven best soon."""
    return [
        unloading.generate(300, 100, shortest=100_000, longest=1_000_000),
        truck_to_door.generate(50, 30, 50),
        single_dock.generate(40, 40, 20, 8000),
        transshipment.generate(150, 4),
        network.generate(20, 20, 8, 2000),
    ]


def start(api: SiteApi, problem: Problem) -> tuple[str, float]:
    """Starts a run. Returns its path, and the seconds from the POST until the socket has a figure of it."""
    with connect(api.socket_url().replace("/board", "/desk"), proxy=None) as socket:
        began = time.perf_counter()
        key = api.call("/desk/runs", problem=problem.model_dump(), seconds=600, seconds_per_unit=1)["id"]
        while True:
            job = json.loads(socket.recv(_COMPILE_SECONDS)).get("job", {})
            if job.get("id") == key and job.get("objective") is not None:
                return f"/desk/runs/{key}", time.perf_counter() - began
            if job.get("id") == key and job["state"] not in ("queued", "running"):
                raise RuntimeError(f"The {problem.model} run ended without a plan: {job}")


def stop(api: SiteApi, path: str) -> None:
    if api.call(f"{path}/cancel")["state"] == "done":
        raise SystemExit("A run ended by itself, so it was no long run. Make its problem larger.")
    eventually(lambda: api.read(path)["state"] != "running", _COMPILE_SECONDS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--arrivals", type=int, default=200)
    options, problems = parser.parse_args(), long_problems()
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        admin = server.sign_in()
        api = admin.new_site("bench")
        # The desk's worker starts after the rest. A study shows that it is there, and loads no search.
        study = api.call("/desk/studies", source="file", trucks=[{"arrival": 0, "estimate": 9, "actual": 9}])
        eventually(lambda: api.read(f"/desk/studies/{study['id']}")["state"] == "done", _COMPILE_SECONDS)
        print("From the POST of a run to its first plan's value on the socket:")
        for problem in problems:
            times = []
            for _ in range(1 + options.repeats):
                path, seconds = start(api, problem)
                times.append(seconds)
                stop(api, path)
            first, *later = times
            print(
                f"  {problem.model}: the worker's first {first:.2f} s; "
                f"later median {percentile(later, 0.5):.2f} s, longest {max(later):.2f} s"
            )
        print(f"With the desk idle:\n{gate.measure(admin.new_site('idle'), 60, options.arrivals)}")
        path, _ = start(api, problems[1])
        print(f"While a run searches:\n{gate.measure(api, 60, options.arrivals)}")
        stop(api, path)


if __name__ == "__main__":
    main()
