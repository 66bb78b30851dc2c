"""A simulated shift: trucks come, drivers get ready and answer calls, crews work, trucks leave."""

import random
import time
import uuid
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import httpx

from yard.cameras.formats import FORMATS
from yard.simulator import fleet
from yard.simulator.cameras import CAMERA_IDS, CAMERAS, Cameras
from yard.simulator.client import Client
from yard.simulator.drops import Drops

_LOAD = 0.9  # of the doors' capacity, unless a rate is given
_LOAD_WITH_DROPS = 0.7  # a trailer also holds its door for two moves
_BOOKED_SHARE = 0.5
_USUAL_MINUTES = 60
# Trucks stay away from a yard this crowded, so that an unattended run does not grow without end.
_MOST_TRUCKS_A_DOOR = 4
_TICK_SECONDS = 0.5
_TICK_SECONDS_WITH_DROPS = 1.5  # each tick reads all trailers
_DOCKING_MINUTES = 1


@dataclass(frozen=True)
class Options:
    trucks_per_hour: float | None = None
    # Trucks come, and crews work, this many times faster than the site's clock says.
    speed: float = 1
    trucks: int | None = None
    seconds: float | None = None
    appointments: bool = False
    # Bring every truck that is booked, and no others.
    booked_only: bool = False
    # Half of the trucks drop a trailer, which shunters move and another tractor fetches.
    drops: bool = False
    seed: int | None = None
    # The format of the cameras that see the trucks, if any do, and the rate of each of their faults.
    camera: str | None = None
    faults: Mapping[str, float] = field(default_factory=dict)


class Shift:
    def __init__(self, client: Client, options: Options, report: Callable[[str], None]) -> None:
        self.client, self.options, self.report = client, options, report
        self.rng = random.Random(options.seed)
        self.tally: Counter[str] = Counter()
        # A gate token can only post arrivals.
        self.crewed = client.role != "gate"
        doors = len(client.everything("/doors")) if self.crewed else 12
        self.load_types = (
            {one["name"]: one for one in client.everything("/load-types")} if self.crewed else {}
        )
        self.drops = Drops(client, self.rng, options.speed, report) if options.drops else None
        load = _LOAD_WITH_DROPS if self.drops else _LOAD
        self.hourly = options.trucks_per_hour or max(doors, 1) * load * 60 / _USUAL_MINUTES
        self.crowd = doors * _MOST_TRUCKS_A_DOOR if options.trucks_per_hour is None else None
        self.next_truck = client.now()
        self.on_site = 0
        # Each truck's time at the door before it is sped up.
        self.minutes: dict[str, int] = {}
        self.unsent: dict[str, Any] | None = None
        self.cameras = self._mount_cameras(options.camera) if options.camera else None

    def _mount_cameras(self, format: str) -> Cameras:
        client = self.client
        secrets = {
            name: client.camera_secret(f"Simulated {name} camera", own | {"camera_id": str(CAMERA_IDS[name])})
            for name, own in CAMERAS.items()
        }
        if FORMATS[format].one_address:
            secrets = dict.fromkeys(secrets, secrets["entry"])
        return Cameras(
            format,
            self.options.faults,
            self.rng,
            lambda name, post: client.post_as_camera(secrets[name], *post),
            client.zone(),
        )

    def run(self) -> None:
        """Run until the time is up, or the last of a set number of trucks has left."""
        deadline = time.monotonic() + (self.options.seconds or float("inf"))
        while time.monotonic() < deadline:
            try:
                self._tick(self.client.now(), deadline)
            except httpx.HTTPError as error:
                self.tally["failed"] += 1
                self.report(f"Trying again after: {error}")
                time.sleep(1)
                continue
            if self._all_came() and not self.on_site and not (self.drops and self.drops.has_work):
                break
            time.sleep(_TICK_SECONDS_WITH_DROPS if self.drops else _TICK_SECONDS)
        if self.cameras:
            self.cameras.flush(None)

    def _all_came(self) -> bool:
        return self.options.trucks is not None and self.tally["arrived"] >= self.options.trucks

    def _after(self, minutes: float) -> timedelta:
        return timedelta(minutes=minutes / self.options.speed)

    def _tick(self, now: datetime, deadline: float) -> None:
        if self.unsent:
            self._scan(self.unsent)
        # After an outage, the trucks that would have come in it do not all come at once.
        self.next_truck = max(self.next_truck, now - max(self._after(30), timedelta(seconds=5)))
        while self.next_truck <= now and not self._all_came() and time.monotonic() < deadline:
            self.next_truck += self._after(self.rng.expovariate(self.hourly / 60))
            if self.options.booked_only:
                continue
            if self.crowd is None or self.on_site < self.crowd:
                self._send_truck(now)
        if self.options.appointments or self.options.booked_only or self.drops:
            self._keep_appointments(now)
        if self.cameras:
            self.cameras.beat(now)
            self.cameras.flush(now)
        if self.crewed:
            visits = self.client.everything("/visits", status="on_site")
            self.on_site = len(visits)
            if self.drops:
                self.drops.tick(now, visits)
                visits = [visit for visit in visits if visit["mode"] == "live"]
            for visit in visits:
                self._work(visit, now)

    def _send_truck(self, now: datetime) -> None:
        truck = fleet.new_truck(self.rng)
        body: dict[str, Any] = {"plate": truck.plate, "carrier": truck.carrier}
        if self.load_types and self.options.speed == 1:
            body |= {"load_type": self.rng.choice(list(self.load_types)), "pallets": truck.pallets}
        else:
            self.minutes[fleet.bare(truck.plate)] = minutes = self.rng.randint(20, 100)
            body["duration_minutes"] = min(max(round(minutes / self.options.speed), 1), 1440)
        if self.drops and (dropping := self.drops.for_next_truck(now)):
            self._scan(body | dropping)
        elif self.options.appointments and self.rng.random() < _BOOKED_SHARE:
            start = now + timedelta(hours=self.rng.uniform(2, 8))
            start = start.replace(minute=start.minute // 30 * 30, second=0, microsecond=0)
            direction = "outbound" if self.rng.random() < 0.3 else "inbound"
            self.client.post("/appointments", body | {"start": start.isoformat(), "direction": direction})
        else:
            self._scan(body)

    def _keep_appointments(self, now: datetime) -> None:
        window = {
            "since": (now - timedelta(hours=2)).isoformat(),
            "until": (now + timedelta(hours=1)).isoformat(),
        }
        for booked in self.client.everything("/appointments", **window):
            own = random.Random(booked["id"])
            late = fleet.lateness(own)
            if self.options.booked_only:
                late = own.gauss(-12, 6) if own.random() < 0.95 else 35
            if booked["state"] not in ("expected", "overdue") or late is None or self._all_came():
                continue
            if now >= datetime.fromisoformat(booked["start"]) + timedelta(minutes=late):
                self._scan(
                    {"plate": booked["plate"] or fleet.new_truck(own).plate, "reference": booked["reference"]}
                )

    def _scan(self, body: dict[str, Any]) -> None:
        """Like a real scanner, send a read again, with the same event id, until it is answered."""
        if self.cameras:
            self.cameras.enter(body["plate"], self.client.now())
            self.tally["arrived"] += 1
            self.report(f"{body['plate']:<12} passed the entry camera")
            self.cameras.flush(self.client.now())
            return
        self.unsent = {"event_id": uuid.uuid4().hex} | body
        visit = self.client.post("/arrivals", self.unsent)
        self.unsent = None
        if visit:
            self.tally["arrived"] += 1
            self.report(
                f"{visit['plate']:<12} arrived: door {visit['door'] or '-'}, place {visit['parking'] or '-'}"
            )

    def _work(self, visit: dict[str, Any], now: datetime) -> None:
        # Drawn from the visit's id, so that a restarted simulator carries on as it would have.
        own = random.Random(visit["id"])
        drive = fleet.response(own)
        work = (
            self._usual_minutes(visit)
            * fleet.CARRIERS.get(visit["carrier"], 1)
            * own.lognormvariate(-0.01, 0.15)
        )
        steps = {
            "called": (
                "start",
                "started",
                "get_ready_at" if visit.get("get_ready_at") else "called_at",
                drive,
            ),
            "unloading": ("finish", "finished", "started_at", work),
            "done": ("depart", "departed", "finished_at", own.uniform(2, 6)),
        }
        if visit["status"] not in steps:
            return
        step, done, since, minutes = steps[visit["status"]]
        due = datetime.fromisoformat(visit[since]) + self._after(minutes)
        if step == "start":  # a driver who got ready in time still has to back in
            due = max(due, datetime.fromisoformat(visit["called_at"]) + self._after(_DOCKING_MINUTES))
        if now >= due and step == "depart" and self.cameras:
            self.cameras.leave(visit["plate"], self.client.now())
            self.cameras.flush(now)
            self.tally[done] += 1
        elif now >= due and self.client.post(f"/visits/{visit['id']}/{step}"):
            self.tally[done] += 1
            if step == "finish":
                self.minutes.pop(fleet.bare(visit["plate"]), None)
            self.report(
                f"{visit['plate']:<12} {done}" + (f" at door {visit['door']}" if step != "depart" else "")
            )

    def _usual_minutes(self, visit: dict[str, Any]) -> float:
        load_type = self.load_types.get(visit["load_type"])
        if load_type is None:
            return float(self.minutes.get(fleet.bare(visit["plate"]), visit["duration_minutes"]))
        return float(load_type["minutes"] + load_type["minutes_per_pallet"] * (visit["pallets"] or 0))
