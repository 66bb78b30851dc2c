"""The demo's drop yard, where live trucks and dropped trailers share the doors."""

import random
from datetime import datetime, timedelta

from scheduler.live.days import generate_day
from yard import claims, configuration
from yard.demo import history
from yard.lib import clock
from yard.lib.text import match_key
from yard.models import Door, Event, LoadType, Move, ParkingPlace, Site, Trailer, TrailerJob
from yard.models.trailers import Spot, spot_name
from yard.planning import habits
from yard.simulator import fleet

Kind = Event.Kind

_DAYS = 3
_DROPS_A_DAY = 44
_OPENS = 6 * 60
_CREW = "Simulator (token)"


def build(site: Site) -> None:
    site.name, site.drops_trailers, site.shunters = "Demo drop yard", True, 2
    configuration.create_site(site, "Demo", door_count=5, lane=1, overflow=8)
    LoadType.objects.create(site=site, name="Pallets", minutes=20, minutes_per_pallet=1.5)
    history.invent(site, _DAYS, trucks_a_day=26, seed=11)
    # Added only now, so that the past's trucks and trailers never meet at a door.
    configuration.add_doors(site, "Demo", 3, lane=1)
    places = configuration.add_trailer_places(site, "Demo", 60)
    _Past(site, list(site.doors.filter(number__gt=5)), places).write()
    claims.settle(site)
    habits.learn(site)


class _Past:
    """Invents the trailers of the last days. They are unloaded in turn, and those that have not left are on site."""

    def __init__(self, site: Site, doors: list[Door], places: list[ParkingPlace]) -> None:
        self.site, self.now, self.rng = site, clock.now(site), random.Random(5)
        self.doors, self.places, self.load_type = doors, places, site.load_types.get()
        self.carriers = list(site.carriers.all())
        self.free_at: dict[Spot, datetime] = dict.fromkeys([*doors, *places], self.now - timedelta(days=3660))
        self.rows: dict[type, list] = {Trailer: [], TrailerJob: [], Move: [], Event: []}

    def write(self) -> None:
        for back in range(_DAYS, -1, -1):
            day = clock.local_date(self.site, self.now) - timedelta(days=back)
            for drop in generate_day(_DROPS_A_DAY, 20 + back):
                if (arrival := clock.at_wall_time(self.site, day, _OPENS + int(drop.arrival))) <= self.now:
                    self._add(arrival)
        self.rows[Event].sort(key=lambda event: event.at)
        for model in (Trailer, TrailerJob, Move, Event):
            model.objects.bulk_create(self.rows[model])

    def _add(self, arrival: datetime) -> None:
        rng, plate, pallets = self.rng, fleet.trailer_plate(self.rng), self.rng.randint(14, 33)
        trailer = Trailer(site=self.site, plate=plate, plate_key=match_key(plate), arrived_at=arrival)
        trailer.carrier, trailer.load_type, trailer.pallets = (
            rng.choice(self.carriers),
            self.load_type,
            pallets,
        )
        trailer.seal = f"S-{rng.randrange(10**5, 10**6)}"
        minutes = round(self.load_type.minutes + self.load_type.minutes_per_pallet * pallets)
        job = TrailerJob(site=self.site, trailer=trailer, minutes=minutes)
        self.rows[Trailer].append(trailer)
        self.rows[TrailerJob].append(job)
        self._stand(trailer, self._free_place(arrival), arrival)
        self._log(Kind.TRAILER_DROPPED, trailer, arrival, _CREW, spot_name(trailer.spot))

        door = min(self.doors, key=self.free_at.__getitem__)
        started = self._move(trailer, door, max(arrival, self.free_at[door]))
        if not (started and self._log(Kind.TRAILER_STARTED, trailer, started, _CREW, "Unload")):
            return
        job.door, job.started_at = door, started
        finished = started + timedelta(minutes=minutes * rng.lognormvariate(-0.01, 0.15))
        if not self._log(Kind.TRAILER_FINISHED, trailer, finished, _CREW, "Unload"):
            return
        job.finished_at, trailer.loaded = finished, False
        if pulled := self._move(trailer, self._free_place(finished), finished):
            left = pulled + timedelta(hours=rng.uniform(2, 16) * fleet.CARRIERS[trailer.carrier.name] ** 2)
            if self._log(Kind.TRAILER_LEFT, trailer, left, _CREW, spot_name(trailer.spot)):
                self._stand(trailer, None, left)
                trailer.left_at = left

    def _free_place(self, moment: datetime) -> ParkingPlace:
        return next(place for place in self.places if self.free_at[place] <= moment)

    def _stand(self, trailer: Trailer, spot: Spot | None, moment: datetime) -> None:
        if trailer.spot:
            self.free_at[trailer.spot] = moment
        trailer.door = spot if isinstance(spot, Door) else None
        trailer.place = spot if isinstance(spot, ParkingPlace) else None
        if spot:
            self.free_at[spot], trailer.last_spot = self.now + timedelta(days=1), spot_name(spot)

    def _move(self, trailer: Trailer, spot: Spot, opened: datetime) -> datetime | None:
        """Move the trailer and return when it is there, unless that would be after now."""
        taken = opened + timedelta(minutes=self.rng.uniform(0.5, 6))
        done = taken + timedelta(minutes=self.rng.uniform(3, 7))
        if done > self.now:
            return None
        move = Move(site=self.site, trailer=trailer, origin=spot_name(trailer.spot), target=spot_name(spot))
        move.status, move.shunter = Move.Status.DONE, f"Shunter {self.rng.randint(1, 2)}"
        move.opened_at, move.taken_at, move.closed_at = opened, taken, done
        self._stand(trailer, spot, done)
        move.to_door, move.to_place = trailer.door, trailer.place
        self.rows[Move].append(move)
        self._log(Kind.MOVE_OPENED, trailer, opened, "Planner", str(move))
        self._log(Kind.MOVE_TAKEN, trailer, taken, move.shunter, str(move))
        self._log(Kind.MOVE_DONE, trailer, done, move.shunter, str(move))
        return done

    def _log(self, kind: Event.Kind, trailer: Trailer, at: datetime, actor: str, detail: str) -> bool:
        """Log the event if it has happened by now, and say whether it has."""
        if at <= self.now:
            event = Event(site=self.site, at=at, actor=actor, kind=kind, trailer=trailer, detail=detail)
            self.rows[Event].append(event)
        return at <= self.now
