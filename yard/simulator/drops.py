"""The simulator's dropped trailers: their tractors, the shunters that move them, and the crews that work them."""

import random
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from yard.simulator import fleet
from yard.simulator.client import Client

Row = dict[str, Any]

_DROP_SHARE = 0.5
_RELOADED_SHARE = 0.25
_BOOKED_SHARE = 0.3
# No more are dropped while this many wait for their work, so that an unattended run does not fill the yard.
_LONGEST_BACKLOG = 15


class Drops:
    """Times are drawn from ids and plates, so that a restarted simulator carries on as it would have."""

    def __init__(
        self, client: Client, rng: random.Random, speed: float, report: Callable[[str], None]
    ) -> None:
        self.client, self.rng, self.speed, self.report = client, rng, speed, report
        self.shunters: int = client.settings()["shunters"]
        self.trailers: list[Row] = []
        # The moves that it has taken, and when each will be done. A person's moves are left alone.
        self.under_way: dict[str, datetime] = {}

    @property
    def has_work(self) -> bool:
        return any(trailer["door"] or trailer["work"] != "none" for trailer in self.trailers)

    def for_next_truck(self, now: datetime) -> Row:
        """Return what makes the next arrival a drop, or nothing for a live truck. Some take another trailer along."""
        backlog = sum(trailer["work"] != "none" for trailer in self.trailers)
        if self.rng.random() >= _DROP_SHARE or backlog >= _LONGEST_BACKLOG:
            return {}
        plate = fleet.trailer_plate(self.rng)
        work = "unload_and_load" if self.rng.random() < _RELOADED_SHARE else "unload"
        if _is_booked(plate):
            start = (now + self._after(self.rng.uniform(240, 480))).replace(second=0, microsecond=0)
            self.client.post("/appointments", {"start": start.isoformat(), "pick_up_trailer": plate})
        dropping = {"mode": "drop", "trailer_plate": plate, "work": work}
        ready = next((one for one in self.trailers if _can_go(one) and not _is_booked(one["plate"])), None)
        if ready and self.rng.random() < 0.5:
            self.trailers.remove(ready)
            dropping["pick_up_trailer"] = ready["plate"]
        return dropping

    def tick(self, now: datetime, visits: list[Row]) -> None:
        self._shunt(now)
        self.trailers = self.client.everything("/trailers")
        for trailer in self.trailers:
            if trailer["door"] and trailer["work"] != "none":
                self._work(trailer, now)
            elif _can_go(trailer) and now >= self._fetched_at(trailer):
                tractor = fleet.new_truck(self.rng).plate
                self.client.post("/arrivals", {"plate": tractor, "pick_up_trailer": trailer["plate"]})
        not_ready = {trailer["fetched_by"] for trailer in self.trailers if not trailer["may_leave"]}
        for visit in visits:
            stays = self._after(random.Random(visit["id"]).uniform(6, 14))
            is_tractor = visit["mode"] != "live"
            if is_tractor and visit["id"] not in not_ready and now >= _time(visit["arrived_at"]) + stays:
                self.client.post(f"/visits/{visit['id']}/depart")

    def _after(self, minutes: float) -> timedelta:
        return timedelta(minutes=minutes / self.speed)

    def _shunt(self, now: datetime) -> None:
        for key in [key for key, done_at in self.under_way.items() if now >= done_at]:
            if done := self.client.post(f"/moves/{key}/done"):
                self.report(f"{done['plate']:<12} moved to {done['to']}")
            del self.under_way[key]
        if idle := self.shunters - len(self.under_way):
            for move in self.client.everything("/moves", status="open")[:idle]:
                own = random.Random(move["id"])
                is_seen = now >= _time(move["opened_at"]) + self._after(own.uniform(0.5, 3))
                if is_seen and self.client.post(f"/moves/{move['id']}/take"):
                    self.under_way[move["id"]] = now + self._after(own.uniform(3, 7))

    def _work(self, trailer: Row, now: datetime) -> None:
        job = next(job for job in trailer["jobs"] if not job["finished_at"])
        if not job["started_at"]:
            if not trailer["on_hold"]:
                self.client.post(f"/trailers/{trailer['id']}/start")
            return
        pace = random.Random(trailer["id"]).lognormvariate(-0.01, 0.15)
        # A faster run has given its trailers shorter estimates already.
        if now >= _time(job["started_at"]) + timedelta(minutes=job["duration_minutes"] * pace):
            self.client.post(f"/trailers/{trailer['id']}/finish")

    def _fetched_at(self, trailer: Row) -> datetime:
        """Return when a tractor comes unasked. For a booked trailer, that is only if the booked one never came."""
        since = max([trailer["arrived_at"], *(job["finished_at"] for job in trailer["jobs"])], key=_time)
        hours = 12 if _is_booked(trailer["plate"]) else random.Random(trailer["id"]).uniform(2, 9)
        return _time(since) + self._after(60 * hours)


def _is_booked(plate: str) -> bool:
    return random.Random(plate).random() < _BOOKED_SHARE


def _can_go(trailer: Row) -> bool:
    return bool(trailer["may_leave"] and trailer["place"] and not trailer["fetched_by"])


def _time(text: str) -> datetime:
    return datetime.fromisoformat(text)
