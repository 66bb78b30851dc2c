"""Memory and stored rows over a simulated week of the demo: ``python -m benchmarks.week``."""

import sqlite3
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

import psutil
from websockets.exceptions import ConnectionClosed

from benchmarks.harness import Server, SiteApi

CLOCK_RATE = 2000  # a day in 43 s
_TABLES = ("plan", "assignment", "detection", "visit")


def _megabytes(process: psutil.Process) -> int:
    return round(sum(one.memory_info().rss for one in (process, *process.children())) / 2**20)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), "--demo") as server:
        api = SiteApi(
            server.url, "demo", server.command("token", "--site", "demo", "--role", "display").stdout.strip()
        )
        with closing(
            sqlite3.connect(Path(folder, "data", "yardline.sqlite3"), isolation_level=None)
        ) as database:
            database.execute(
                "UPDATE yard_site SET clock_rate = ?, clock_set_at = datetime('now') WHERE slug = 'demo'",
                (CLOCK_RATE,),
            )
            print(
                "| Day | Web, MB | Live worker, MB | Snapshots seen | "
                + " | ".join(f"{name.capitalize()}s" for name in _TABLES)
                + " |"
            )
            print("|---" * (4 + len(_TABLES)) + "|")
            with api.board() as board:  # one screen stays open all week
                for day in range(1, 8):
                    until, seen = time.monotonic() + 86400 / CLOCK_RATE, 0
                    while (left := until - time.monotonic()) > 0:
                        with suppress(TimeoutError, ConnectionClosed):
                            seen += bool(board.recv(left))
                    memory = [_megabytes(server.child(word)) for word in ("uvicorn", "live --pool")]
                    rows = [
                        database.execute(f"SELECT count(*) FROM yard_{name}").fetchone()[0]
                        for name in _TABLES
                    ]
                    print(
                        "| " + " | ".join(f"{value:,}" for value in (day, *memory, seen, *rows)) + " |",
                        flush=True,
                    )


if __name__ == "__main__":
    main()
