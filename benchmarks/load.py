"""Many sites under load, on PostgreSQL and Redis on loopback: ``python -m benchmarks.load [--share 0.1]``."""

import argparse
import asyncio
import json
import random
import tempfile
import time
from collections import Counter
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.cluster import Cluster
from benchmarks.harness import SiteApi, percentile

SITES, DOORS, SCREENS, BURST = 20, 40, 200, 500
# Seconds from call to start, at the door, and from finish to the gate: about 30 of a site's 40 doors are in use.
_PAUSES = {"start": 2, "finish": 28, "depart": 2}


@dataclass
class Tally:
    to_ticket: list[float] = field(default_factory=list)
    to_screen: list[float] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)


class Http:
    """Keep-alive HTTP/1.1 and no more: a full client would use a large share of the cores being measured."""

    def __init__(self, url: str) -> None:
        self.port = int(url.rpartition(":")[2])
        self.idle: list[tuple[asyncio.StreamReader, asyncio.StreamWriter]] = []

    async def post(self, api: SiteApi, path: str, body: dict[str, Any]) -> tuple[int, Any]:
        reader, writer = (
            self.idle.pop() if self.idle else await asyncio.open_connection("127.0.0.1", self.port)
        )
        if reader.at_eof():
            return await self.post(api, path, body)
        data = json.dumps(body)
        head = f"Host: 127.0.0.1\r\nAuthorization: Bearer {api.token}\r\nContent-Type: application/json"
        line = f"POST /api/v1/sites/{api.slug}{path} HTTP/1.1"
        writer.write(f"{line}\r\n{head}\r\nContent-Length: {len(data)}\r\n\r\n{data}".encode())
        headers = (await reader.readuntil(b"\r\n\r\n")).lower()
        answer = await reader.readexactly(int(headers.partition(b"content-length:")[2].split()[0]))
        self.idle.append((reader, writer))
        status = int(headers.split()[1])
        return status, json.loads(answer) if status < 300 else answer


class Site:
    def __init__(self, api: SiteApi, http: Http, tally: Tally) -> None:
        self.api, self.http, self.tally = api, http, tally
        self.posted: dict[str, float] = {}
        self.unseen: list[set[str]] = []

    async def watch(self, socket: ClientConnection) -> None:
        unseen = set[str]()
        self.unseen.append(unseen)
        async for message in socket:
            # Searched and not parsed, to spare the cores. Snapshots are sent only once they are planned.
            for plate in [plate for plate in unseen if f'"{plate}"' in str(message)]:
                unseen.remove(plate)
                self.tally.to_screen.append(time.monotonic() - self.posted[plate])

    async def _post(self, path: str, **body: Any) -> Any:
        status, answer = await self.http.post(self.api, path, body)
        self.tally.counts["requests" if status < 300 else f"errors ({status})"] += 1
        return answer if status < 300 else None

    async def arrive(self, plate: str) -> Any:
        self.posted[plate] = time.monotonic()
        for unseen in self.unseen:
            unseen.add(plate)
        visit = await self._post("/arrivals", plate=plate, duration_minutes=random.randint(20, 100))
        self.tally.to_ticket.append(time.monotonic() - self.posted[plate])
        self.tally.counts["provisional tickets"] += bool(visit and visit["provisional"])
        return visit

    async def serve(self, plate: str) -> None:
        visit = await self.arrive(plate)
        while visit and visit["status"] == "waiting":
            await asyncio.sleep(3)
            visit = await asyncio.to_thread(self.api.read, f"/visits/{visit['id']}")
        for step, pause in _PAUSES.items():
            await asyncio.sleep(pause * random.uniform(0.8, 1.2))
            visit = visit and await self._post(f"/visits/{visit['id']}/{step}")


def _processor_seconds(cluster: Cluster) -> Counter[str]:
    roots = {
        name.partition("-")[0] + f" {process.pid}": process.pid for name, process in cluster.processes.items()
    }
    roots["postgres"] = int((cluster.postgres.folder / "data" / "postmaster.pid").read_text().split()[0])
    used = Counter({"the benchmark": sum(psutil.Process().cpu_times()[:2])})
    used["taken by the host"] = getattr(psutil.cpu_times(), "steal", 0)  # of a virtual machine
    for name, pid in roots.items():
        for process in (psutil.Process(pid), *psutil.Process(pid).children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                used[name.split()[0]] += sum(process.cpu_times()[:4])
    return used


async def _ping(sockets: list[ClientConnection]) -> None:
    while True:
        for socket in sockets:
            await socket.send("ping")
            await asyncio.sleep(3 / len(sockets))


async def steady(cluster: Cluster, apis: list[SiteApi], screens: int, rate: float, seconds: float) -> None:
    tally, clients = Tally(), [Http(url) for url in cluster.urls]
    sites = [Site(api, clients[index % len(clients)], tally) for index, api in enumerate(apis)]
    async with AsyncExitStack() as stack:
        sockets, tasks = [], []
        for index in range(screens):
            site = sites[index % len(sites)]
            secret = site.api.call("/tokens", name=f"Screen {index}", role="display")["secret"]
            url = site.api.socket_url(secret).replace(
                site.api.url[4:], cluster.urls[index % len(cluster.urls)][4:]
            )
            sockets.append(
                await stack.enter_async_context(connect(url, proxy=None, max_size=None, ping_interval=None))
            )
            tasks.append(asyncio.create_task(site.watch(sockets[-1])))
        tasks.append(asyncio.create_task(_ping(sockets)))
        before, began, arrivals = _processor_seconds(cluster), time.monotonic(), int(rate * seconds)
        for number in range(arrivals):
            await asyncio.sleep(began + number / rate - time.monotonic())
            tasks.append(asyncio.create_task(sites[number % len(sites)].serve(f"T{number}")))
        await asyncio.sleep(began + seconds - time.monotonic())
        used, took = _processor_seconds(cluster) - before, time.monotonic() - began
        for _ in range(300):
            if len(tally.to_ticket) == arrivals and not any(any(site.unseen) for site in sites):
                break
            await asyncio.sleep(0.1)
        tally.counts["errors (no answer, or not shown)"] += arrivals - len(tally.to_ticket)
        tally.counts["errors (no answer, or not shown)"] += sum(
            len(unseen) for site in sites for unseen in site.unseen
        )
        tally.counts["errors (connection)"] += sum(
            task.done() and task.exception() is not None for task in tasks
        )
        for task in tasks:
            task.cancel()
    print(f"{len(sites)} sites, {screens} screens, {rate:g} arrivals a second for {seconds:g} s")
    print("  " + ", ".join(f"{count} {name}" for name, count in tally.counts.items()))
    for name, times in (("ticket", tally.to_ticket), ("screen", tally.to_screen)):
        print(f"  Gate to {name}: median {percentile(times, 0.5):.3f} s, p95 {percentile(times, 0.95):.3f} s")
    print("  Cores used: " + ", ".join(f"{name} {busy / took:.2f}" for name, busy in used.most_common()))


async def burst(cluster: Cluster, api: SiteApi, count: int) -> None:
    tally, began = Tally(), time.monotonic()
    sites, plates = (
        [Site(api, Http(url), tally) for url in cluster.urls],
        [f"B{number}" for number in range(count)],
    )
    await asyncio.gather(*(sites[index % len(sites)].arrive(plate) for index, plate in enumerate(plates)))
    ended = time.monotonic()
    while (plan := api.read("/plan"))["provisional"] or len(plan["operations"]) < count:
        if time.monotonic() - ended > 60:
            raise SystemExit("The burst was not planned within a minute.")
        await asyncio.sleep(0.1)
    print(
        f"{count} arrivals at once: answered in {ended - began:.1f} s, "
        f"all planned {time.monotonic() - ended:.1f} s later"
    )
    print("  " + ", ".join(f"{number} {name}" for name, number in tally.counts.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of the sites, screens and arrivals")
    parser.add_argument("--rate", type=float, default=1, help="arrivals a second at each site")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--copies", type=int, default=1, help="of the web process and the live worker")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder), options.copies) as cluster:
        admin = cluster.sign_in()
        apis = [
            admin.new_site(f"site{number}", DOORS) for number in range(max(round(SITES * options.share), 1))
        ]
        if options.seconds:
            asyncio.run(
                steady(
                    cluster,
                    apis,
                    round(SCREENS * options.share),
                    options.rate * len(apis),
                    options.seconds,
                )
            )
        asyncio.run(burst(cluster, admin.new_site("burst", DOORS), round(BURST * options.share)))
        print(f"Tracebacks in the log: {cluster.output.count('Traceback')}")
        print(cluster.output.partition("Traceback")[2][:6000], end="")


if __name__ == "__main__":
    main()
