"""Breaks each part of a yard under steady arrivals: ``python -m benchmarks.faults [--sqlite-only]``.

It starts its own servers on loopback, and exits with 1 if an acknowledged arrival was lost or doubled, or if
plans and screens were not right again within 10 s of the part's return.
"""

import argparse
import json
import signal
import socket
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

import httpx
import psutil
from celery import Celery
from redis import Redis
from websockets.exceptions import WebSocketException

from benchmarks.cluster import Cluster
from benchmarks.false_clock import FalseClock
from benchmarks.harness import DIRECT, Server, SiteApi, eventually, is_healthy
from benchmarks.small_disk import small_disk

RIGHT_WITHIN = 10  # seconds
OUTAGE_SECONDS = 5
_ARRIVAL_EVERY = 0.25
_MOST_ARRIVALS = 2000


class Traffic:
    """A scanner that repeats a read until it is answered, crews, and a screen that acts as the real ones do."""

    def __init__(self, api: SiteApi) -> None:
        self.api, self.stopped = api, threading.Event()
        self.acknowledged: dict[str, str] = {}
        self.tickets, self.crews_rest = 0, False
        self.on_screen: set[str] = set()
        self.threads = [
            threading.Thread(target=work, daemon=True) for work in (self._scan, self._work, self._watch)
        ]
        for thread in self.threads:
            thread.start()

    def _scan(self) -> None:
        while not self.stopped.wait(_ARRIVAL_EVERY) and len(self.acknowledged) < _MOST_ARRIVALS:
            plate = f"T {len(self.acknowledged)}"
            with suppress(httpx.TransportError):
                answer = self.api.post("/arrivals", json={"plate": plate, "event_id": plate})
                if answer.is_success:
                    self.acknowledged[plate] = answer.json()["id"]
                    self.tickets += bool(answer.json()["door"])

    def _work(self) -> None:
        steps = {"called": "start", "unloading": "finish", "done": "depart"}
        while not self.stopped.wait(0.5) and not self.crews_rest:
            with suppress(httpx.HTTPError):
                for visit in self.api.read("/visits?status=on_site&limit=500")["items"]:
                    if visit["status"] in steps and visit["plate"].startswith("T "):
                        self.api.post(f"/visits/{visit['id']}/{steps[visit['status']]}")

    def _watch(self) -> None:
        while not self.stopped.wait(0.5):
            with suppress(OSError, WebSocketException), self.api.board() as board:
                while not self.stopped.is_set():
                    try:
                        message = json.loads(board.recv(3))
                    except TimeoutError:
                        board.send("ping")
                        continue
                    if message["type"] == "snapshot":
                        self.on_screen = {truck["plate"] for truck in message["trucks"] if truck["door"]}

    def is_right(self, marker: str) -> bool:
        """A new truck has the worker's own plan, and shows on the screen."""
        with suppress(httpx.HTTPError):
            answer = self.api.post("/arrivals", json={"plate": marker})
            return answer.is_success and not answer.json()["provisional"] and marker in self.on_screen
        return False

    def faults_in_the_record(self) -> list[str]:
        self.stopped.set()
        for thread in self.threads:
            thread.join()
        count = self.api.read("/visits?limit=1")["count"]
        pages = (self.api.read(f"/visits?limit=500&offset={offset}") for offset in range(0, count, 500))
        visits = [visit for page in pages for visit in page["items"]]
        stored, times = {visit["id"] for visit in visits}, Counter(visit["plate"] for visit in visits)
        lost = [f"{plate} is lost" for plate, key in self.acknowledged.items() if key not in stored]
        doubled = [f"{plate} is doubled" for plate, seen in times.items() if seen > 1]
        erased = [f"{visit['identifier']} is erased" for visit in visits if visit["plate"] == "(erased)"]
        muddled = [f"{visit['plate']} has its times out of order" for visit in visits if not _in_order(visit)]
        return lost + doubled + erased + muddled


def _in_order(visit: dict[str, str]) -> bool:
    steps = ("arrived_at", "called_at", "started_at", "finished_at", "closed_at")
    times = [datetime.fromisoformat(visit[step]) for step in steps if visit[step]]
    return times == sorted(times)


class Trial:
    def __init__(self, api: SiteApi) -> None:
        self.traffic, self.failed, self.markers = Traffic(api), False, 0

    def run(
        self, name: str, break_it: Callable[[], object], mend_it: Callable[[], object], gate_stays: bool
    ) -> None:
        time.sleep(2)
        break_it()
        before = self.traffic.tickets
        time.sleep(OUTAGE_SECONDS)
        issued = self.traffic.tickets - before
        mend_it()
        began, self.markers = time.monotonic(), self.markers + 1
        eventually(lambda: self.traffic.is_right(f"MARK {self.markers}"), 90, f"recovery from: {name}")
        took = time.monotonic() - began
        self.failed |= took > RIGHT_WITHIN or (gate_stays and not issued)
        print(f"| {name} | {issued} | {took:.1f} s |", flush=True)

    def passed(self) -> bool:
        faults = self.traffic.faults_in_the_record()
        print(
            f"{len(self.traffic.acknowledged)} arrivals acknowledged: {', '.join(faults) or 'each is kept once'}.\n"
        )
        return not (faults or self.failed)


def on_postgres(folder: Path) -> bool:
    with Cluster(folder, copies=1) as cluster:
        trial = Trial(cluster.sign_in().new_site("trial", doors=20))
        redis = Redis.from_url(cluster.environment["REDIS_URL"])
        asking = "from yard.lib import broker; print(broker.prefix())"
        prefix = cluster.command("shell", "--no-imports", "-c", asking).stdout.strip()
        broker = Celery(
            broker=cluster.environment["REDIS_URL"], broker_transport_options={"global_keyprefix": prefix}
        )

        def kill_mid_plan() -> None:
            while not redis.keys(f"{prefix}lease:plan:*"):
                pass
            cluster.kill("live")

        def repeat_tasks() -> None:
            for _ in range(100):
                for site in (1, 2):
                    broker.send_task("yard.plan", (site,), queue="live")
                broker.send_task("yard.sweep", queue="live")

        trial.run("The worker is killed mid-plan", kill_mid_plan, lambda: cluster.start("live"), True)
        trial.run(
            "The web process is killed", lambda: cluster.kill("web"), lambda: cluster.start("web"), False
        )
        trial.run("Tasks are delivered many times", repeat_tasks, repeat_tasks, True)
        trial.run(
            "Redis is killed, and comes back empty",
            lambda: cluster.kill("redis"),
            lambda: cluster.start("redis"),
            True,
        )
        trial.run("PostgreSQL crashes", cluster.postgres.crash, cluster.postgres.start, False)
        eventually(lambda: is_healthy(cluster.urls[0]))
        return trial.passed()


def on_sqlite(folder: Path) -> bool:
    with Server(folder) as server:
        trial = Trial(server.sign_in().new_site("trial", doors=20))

        def kill_everything() -> None:
            family = psutil.Process(server.process.pid).children(recursive=True) if server.process else []
            server.stop(signal.SIGKILL)
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    process.kill()

        trial.run(
            "All of `yardline up` is killed at once", kill_everything, lambda: server.start(wait=False), False
        )
        return trial.passed()


def on_a_false_clock(folder: Path) -> bool:
    clock = FalseClock(folder)
    with Server(folder, environment=clock.environment) as server:
        admin = server.sign_in()
        api, idle = admin.new_site("trial", doors=20), admin.new_site("idle")
        api.patch("/settings", json={"retention_days": 30}).raise_for_status()
        trial = Trial(api)

        def set_back() -> None:
            clock.set(-3600)
            time.sleep(1)
            # Only the sweep renews the plan of a site where nothing happens.
            before = idle.read("/plan")["version"]
            eventually(lambda: idle.read("/plan")["version"] > before, 30, "the sweep")

        def set_forward() -> None:
            clock.set(365 * 24 * 3600)
            eventually(
                lambda: "clock_jumped" in [item["kind"] for item in api.read("/attention")["items"]],
                45,
                "the jump to show on the attention list",
            )

        trial.run("The clock is set back an hour", set_back, partial(clock.set, 0), True)
        trial.run("The clock is set forward a year", set_forward, partial(clock.set, 0), True)
        return trial.passed()


def with_hung_webhooks(folder: Path) -> bool:
    with (
        Server(folder, environment={"YARDLINE_WEBHOOKS_PRIVATE": "1"}) as server,
        socket.create_server(("127.0.0.1", 0), backlog=1000) as hung,  # it accepts nothing
        socket.create_server(("127.0.0.1", 0)) as printer,
    ):
        api, printed, during = server.sign_in().new_site("trial", doors=20), [], []

        def take_jobs() -> None:
            with suppress(OSError):
                while True:
                    with printer.accept()[0] as connection, connection.makefile("rb") as job:
                        printed.append(len(job.read()))

        def hang() -> None:
            for number in range(24):
                api.call("/webhooks", name=f"Hung {number}", url=f"http://127.0.0.1:{hung.getsockname()[1]}/")
            time.sleep(2)
            trial.traffic.crews_rest = True  # a ticket is not printed once its truck has started
            api.call("/printers", name="Gate", host="127.0.0.1", port=printer.getsockname()[1])

        def mend() -> None:
            during.append(len(printed))
            hung.close()

        threading.Thread(target=take_jobs, daemon=True).start()
        trial = Trial(api)
        trial.run("24 webhooks hang", hang, mend, True)
        print(f"{during[0]} tickets were printed meanwhile.")
        return trial.passed() and during[0] > 0


def _fill_until_it_shows(url: str, fill: Callable[[], object]) -> None:
    def shows() -> bool:
        fill()  # again, since the database may have given room back
        parts = httpx.get(f"{url}/healthz", timeout=30, **DIRECT).json()
        return "storage" in parts or not parts["database"]

    eventually(shows, 20, "/healthz to show the full disk")


def on_sqlites_full_disk(folder: Path) -> bool:
    with small_disk(folder / "data", 64) as disk, Server(folder) as server:
        trial = Trial(server.sign_in().new_site("trial", doors=20))
        fill = partial(disk.fill, server.process.pid if server.process else None)
        name = "SQLite's disk is full" if disk.is_mounted else "SQLite's files may not be written"
        trial.run(name, partial(_fill_until_it_shows, server.url, fill), disk.free, False)
        eventually(server.is_healthy)
        return trial.passed()


def on_postgres_full_disk(folder: Path) -> bool:
    cluster = Cluster(folder, copies=1)
    with small_disk(cluster.postgres.folder, 200) as disk:
        if not disk.is_mounted:
            print("PostgreSQL's full disk is left out: it needs the right to mount a tmpfs.\n")
            disk.folder.rmdir()
            return True

        def make_room() -> None:
            disk.free()
            if not (disk.folder / "data" / "postmaster.pid").exists():
                cluster.postgres.start()  # it shuts down if it cannot write its log

        with cluster:
            trial = Trial(cluster.sign_in().new_site("trial", doors=20))
            fill = partial(_fill_until_it_shows, cluster.urls[0], disk.fill)
            trial.run("PostgreSQL's disk is full", fill, make_room, False)
            eventually(lambda: is_healthy(cluster.urls[0]))
            return trial.passed()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sqlite-only", action="store_true", help="for a machine without PostgreSQL and Redis"
    )
    trials = [] if parser.parse_args().sqlite_only else [on_postgres, on_postgres_full_disk]
    trials += [on_sqlite, on_sqlites_full_disk, on_a_false_clock, with_hung_webhooks]
    print(
        f"| Fault, for {OUTAGE_SECONDS} s | Tickets meanwhile | Right again after its restart |\n|---|---|---|"
    )
    passed = True
    for trial in trials:
        with tempfile.TemporaryDirectory() as folder:
            passed &= trial(Path(folder))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
