"""Start-up, and the time from a scanner's POST to the ticket and to a screen: ``python -m benchmarks.gate``."""

import argparse
import json
import random
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from websockets.exceptions import ConnectionClosed

from benchmarks.harness import Server, SiteApi, eventually, percentile


def measure(api: SiteApi, on_site: int, arrivals: int) -> str:
    """Before each arrival one truck finishes and leaves, so that the yard stays as full."""
    chance, shown = random.Random(0), dict[str, float]()
    for number in range(on_site - 1):
        api.call("/arrivals", plate=f"FILL {number}", duration_minutes=chance.randint(20, 100))
    tickets, screens, provisional = [], [], 0
    with api.board() as board:

        def watch() -> None:
            with suppress(ConnectionClosed):
                for message in board:
                    heard = time.perf_counter()
                    for truck in json.loads(message)["trucks"]:
                        if truck["door"]:
                            shown.setdefault(truck["plate"], heard)

        threading.Thread(target=watch, daemon=True).start()
        for number in range(arrivals):
            plate, began = f"T {number}", time.perf_counter()
            visit = api.call("/arrivals", plate=plate, duration_minutes=chance.randint(20, 100))
            tickets.append(time.perf_counter() - began)
            screens.append(eventually(lambda: shown.get(plate, 0)) - began)  # noqa: B023
            provisional += visit["provisional"]
            leaving = api.read("/visits?status=called&limit=1")["items"][0]["id"]
            for step in ("start", "finish", "depart"):
                api.call(f"/visits/{leaving}/{step}")
    lines = [
        f"POST to {name}: median {1000 * percentile(times, 0.5):.0f} ms, p95 {1000 * percentile(times, 0.95):.0f} ms"
        for name, times in (("ticket", tickets), ("screen", screens))
    ]
    return "\n".join([*lines, f"Provisional tickets: {provisional} of {arrivals}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--doors", type=int, default=12)
    parser.add_argument("--trucks", type=int, default=60, help="on site")
    parser.add_argument("--arrivals", type=int, default=200)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        environment = {"NUMBA_CACHE_DIR": f"{folder}/numba"}
        for name in ("First start, compiling", "Later start"):
            began = time.perf_counter()
            with Server(Path(folder), "--demo", environment=environment):
                print(f"{name}, with --demo: {time.perf_counter() - began:.1f} s")
        with Server(Path(folder), environment=environment) as server:
            print(
                measure(server.sign_in().new_site("bench", options.doors), options.trucks, options.arrivals)
            )


if __name__ == "__main__":
    main()
