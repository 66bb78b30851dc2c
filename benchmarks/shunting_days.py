"""Plays a day of live trucks and dropped trailers with the product's planner, and counts the shunters' metres."""

import heapq
import random
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from scheduler import live, shunting
from scheduler.live.days import DAY_LENGTH, generate_day
from scheduler.shunting import driving
from scheduler.shunting.driving import Point, distance

DAY = DAY_LENGTH * 60
# Assumed, and measured at no real yard: metres a second, and the seconds to couple, reverse and uncouple.
EMPTY_SPEED, LOADED_SPEED, HANDLING = 15 / 3.6, 10 / 3.6, 4 * 60
MOVE_TIME = 5 * 60


@dataclass(frozen=True)
class Site:
    doors: int
    places: int
    shunters: int
    trucks: int
    drops: int


@dataclass(frozen=True)
class Rules:
    """Which of the product's rules are on. Without them, a shunter takes the oldest move, and a pulled trailer
    goes to the free place nearest to its door.
    """

    places: bool
    next_move: bool


class Day:
    """One day, which goes on until all its work is done. The same seed gives the same trucks and trailers."""

    def __init__(self, site: Site, spots: Mapping[int | str, Point], rules: Rules, seed: int) -> None:
        self.site, self.spots, self.rules, self.now = site, spots, rules, 0
        self.doors = {spot: at for spot, at in spots.items() if isinstance(spot, int)}
        self.places = [driving.Place(spot, at) for spot, at in spots.items() if isinstance(spot, str)]
        self.events: list[tuple[int, int, Callable[[], None]]] = []
        self.order = count()
        self.waiting: dict[str, live.Job] = {}
        self.running: dict[str, live.Slot] = {}
        self.trailers: dict[str, shunting.Trailer] = {}
        self.actual: dict[str, int] = {}
        self.stays_on: dict[str, int] = {}
        # The open moves' urgencies, oldest first, by their trailers.
        self.open: dict[str, int] = {}
        self.idle: list[Point] = [spots[1]] * site.shunters
        self.totals: Counter[str] = Counter()
        for truck in generate_day(site.trucks, seed):
            self.actual[truck.id] = round(truck.actual * 60)
            job = live.Job(truck.id, round(truck.estimate * 60), round(truck.arrival * 60))
            self.at(job.arrival, partial(self.waiting.__setitem__, job.id, job))
        self._schedule_drops(seed)

    def _schedule_drops(self, seed: int) -> None:
        """Drops come with the trucks' two peaks. A fifth more wait from the day before, and as many are ready."""
        chance, extra, doors = random.Random(seed), self.site.drops // 5, frozenset(self.doors)
        yesterday = chance.sample(self.places[: 3 * extra], 2 * extra)
        for index, drop in enumerate(generate_day(self.site.drops + 2 * extra, seed + 10**6)):
            name = f"trailer {index}"
            self.actual[name], self.stays_on[name] = round(drop.actual * 60), chance.randint(3600, 8 * 3600)
            work = (shunting.Work(name, round(drop.estimate * 60), doors),)
            trailer = shunting.Trailer(name, round(drop.arrival * 60), (0, 0), None, work)
            if chance.random() * (self.site.drops + 2 * extra - index) >= len(yesterday):
                self.at(trailer.arrival, partial(self._drop, trailer))
                continue
            place, is_ready = yesterday.pop(), len(yesterday) < extra
            self.trailers[name] = replace(
                trailer, arrival=0, at=place.at, spot=place.code, work=() if is_ready else work
            )
            if is_ready:
                self.at(self.stays_on[name], partial(self._pick_up, name))

    def at(self, moment: float, event: Callable[[], None]) -> None:
        heapq.heappush(self.events, (round(moment), next(self.order), event))

    def play(self) -> Counter[str]:
        """Return the day's totals, in metres and seconds."""
        self._plan()
        while self.events:
            self.now, _, event = heapq.heappop(self.events)
            event()
            if not self.events or self.events[0][0] > self.now:
                self._plan()
        if self.waiting or self.trailers:
            raise RuntimeError("The day ended with work left.")
        return self.totals

    def _free_places(self) -> list[driving.Place]:
        held = {spot for one in self.trailers.values() for spot in (one.spot, one.move and one.move.to)}
        return [place for place in self.places if place.code not in held]

    def _change(self, name: str, **values: object) -> None:
        self.trailers[name] = replace(self.trailers[name], **values)  # type: ignore[arg-type]

    def _drop(self, trailer: shunting.Trailer) -> None:
        place = driving.place_for_drop(self._free_places(), list(self.doors.values()), has_work=True)
        self.trailers[trailer.id] = replace(trailer, at=place.at, spot=place.code) if place else trailer

    def _pick_up(self, name: str) -> None:
        del self.trailers[name]

    def _plan(self) -> None:
        site = self.site
        yard = live.Yard(
            self.now,
            tuple(map(live.Door, self.doors)),
            tuple(self.waiting.values()),
            tuple(self.running.values()),
            goal="promise",
            walk_ins=(live.WalkIns(0, DAY, site.trucks, 3600),),
        )
        trailers = tuple(self.trailers.values())
        lot = shunting.Lot(trailers, tuple(self._free_places()), self.doors, site.shunters, MOVE_TIME)
        occupation = shunting.Occupation(yard, lot)
        _, decisions, schedule = shunting.plan(occupation.block(yard), occupation)
        for slot in decisions.slots:
            if slot.job in decisions.calls:
                self.totals["drivers' wait"] += self.now - self.waiting.pop(slot.job).arrival
                self.totals["trucks"] += 1
                self.running[slot.job] = slot
                self.at(self.now + self.actual[slot.job], partial(self._leave, slot.job))
            elif job := self.waiting.get(slot.job):
                self.waiting[job.id] = replace(job, previous_door=slot.door, previous_start=slot.start)
        for stay in schedule.stays:
            if stay.bring and stay.trailer.previous_door != stay.door:
                self._change(stay.trailer.id, previous_door=stay.door)
        self._open_moves(schedule)
        while self.idle and self.open:
            self._take(self.idle.pop(0))

    def _leave(self, truck: str) -> None:
        del self.running[truck]

    def _open_moves(self, schedule: shunting.Schedule) -> None:
        orders = {order.trailer: order for order in schedule.orders}
        for name in list(self.open):
            move = self.trailers[name].move
            if not (move and name in orders and orders[name].to == move.to):
                del self.open[name]
                self._change(name, move=None)
                self.totals["withdrawn"] += 1
        for name, order in orders.items():
            trailer, target = self.trailers[name], order.to
            if name not in self.open:
                if isinstance(target, str) and not self.rules.places:
                    target = min(self._free_places(), key=lambda one: distance(one.at, trailer.at)).code
                self._change(name, move=shunting.Move(target, self.now))
            self.open[name] = order.urgency

    def _take(self, shunter_at: Point) -> None:
        waiting = [(one, one.move) for name in self.open if (one := self.trailers[name]).move]
        offers = [
            driving.Offer(one.at, self.open[one.id], self.now - move.opened_at) for one, move in waiting
        ]
        trailer, move = waiting[driving.next_offer(offers, shunter_at) if self.rules.next_move else 0]
        empty, loaded = distance(shunter_at, trailer.at), distance(trailer.at, self.spots[move.to])
        self.totals.update({"empty": round(empty), "loaded": round(loaded), "moves": 1})
        del self.open[trailer.id]
        self._change(trailer.id, move=replace(move, taken_at=self.now))
        seconds = empty / EMPTY_SPEED + HANDLING + loaded / LOADED_SPEED
        self.at(self.now + seconds, partial(self._put_down, trailer.id, move))

    def _put_down(self, name: str, move: shunting.Move) -> None:
        self.idle.append(self.spots[move.to])
        self.totals["doors' wait"] += self.now - move.opened_at
        is_door = isinstance(move.to, int)
        self._change(
            name, at=self.spots[move.to], spot=move.to, move=None, started_at=self.now if is_door else None
        )
        if is_door:
            self.at(self.now + self.actual[name], partial(self._finish, name))
        else:
            self.at(self.now + self.stays_on[name], partial(self._pick_up, name))

    def _finish(self, name: str) -> None:
        self.totals["trailers' time"] += self.now - self.trailers[name].arrival
        self.totals["trailers"] += 1
        self._change(name, work=(), started_at=None)
