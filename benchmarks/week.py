"""Memory and stored rows over a simulated week: ``python -m benchmarks.week``."""

import sqlite3
import tempfile
import time
from collections import deque
from contextlib import closing, suppress
from pathlib import Path

import psutil
from websockets.sync.client import ClientConnection

from benchmarks.harness import Browser, Server, SiteApi

DAY_SECONDS, TRUCKS_A_DAY, AT_DOORS = 40, 400, 8
RETENTION_DAYS = 2  # without it, reads are kept for longer than the week
_TABLES = ("plan", "detection", "visit")


def _megabytes(process: psutil.Process) -> int:
    return round(sum(one.memory_info().rss for one in (process, *process.children())) / 2**20)


def _run_day(day: int, api: SiteApi, browser: Browser, board: ClientConnection, at_doors: deque[str]) -> int:
    """Returns the number of snapshots that the screen got."""
    began, seen = time.monotonic(), 0
    for number in range(1, TRUCKS_A_DAY + 1):
        at_doors.append(api.call("/arrivals", plate=f"D{day} {number}", duration_minutes=30)["id"])
        api.call(f"/visits/{at_doors[-1]}/start")
        if len(at_doors) > AT_DOORS:
            api.call(f"/visits/{at_doors[0]}/finish")
            api.call(f"/visits/{at_doors.popleft()}/depart")
        if number % 10 == 0:
            browser.get(f"/sites/{api.slug}/").raise_for_status()
        with suppress(TimeoutError):
            while board.recv(max(began + DAY_SECONDS * number / TRUCKS_A_DAY - time.monotonic(), 0)):
                seen += 1
    return seen


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        browser, at_doors = server.sign_in(), deque[str]()
        api = browser.new_site("week")
        file = Path(folder, "data", "yardline.sqlite3")
        with closing(sqlite3.connect(file, isolation_level=None)) as database, api.board() as board:
            database.execute(
                "UPDATE yard_site SET clock_rate = ?, clock_set_at = datetime('now'),"
                " clock_set_to = datetime('now'), retention_days = ? WHERE slug = 'week'",
                (86400 / DAY_SECONDS, RETENTION_DAYS),
            )
            print("| Day | Web, MB | Live worker, MB | Snapshots | Plans | Raw reads | Visits | Seconds |")
            print("|---" * 8 + "|")
            for day in range(1, 8):
                began = time.monotonic()
                seen = _run_day(day, api, browser, board, at_doors)
                memory = [_megabytes(server.child(word)) for word in ("uvicorn", "live --pool")]
                rows = [database.execute(f"SELECT count(*) FROM yard_{one}").fetchone()[0] for one in _TABLES]
                cells = (day, *memory, seen, *rows, round(time.monotonic() - began))
                print("| " + " | ".join(f"{cell:,}" for cell in cells) + " |", flush=True)
        print(f"Tracebacks in the log: {server.output.count('Traceback')}")


if __name__ == "__main__":
    main()
