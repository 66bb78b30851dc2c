"""Times the re-plans of a real site with 60 trucks, 200 trailers, 40 doors and 3 shunters. Django must be set up."""

import gc
import random
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import count
from statistics import median

from dashboard.launch import first_run
from scheduler import live
from yard import configuration, detection, displays, planning, spots
from yard.control import steps, trailers
from yard.models import Move, Site, Trailer, TrailerJob, Visit
from yard.planning import habits, plans
from yard.state import YardState
from yard.transaction import locked

MONDAY_EIGHT = datetime(2026, 3, 2, 8, tzinfo=UTC)
PLANS = 24
SETTINGS = {
    "Always open": {},
    "Shifts, a break and 30 crews": {"opening_hours": "Mon-Fri 06:00-12:00, 12:30-22:00", "crews": "30"},
}


class Run:
    """A site that is planned every 5 minutes, and always has 60 trucks, and 200 trailers with work to do."""

    def __init__(self, slug: str, settings: dict[str, str]) -> None:
        self.chance, self.plates = random.Random(1), (f"B {number}" for number in count())
        frozen = {"clock_rate": 0, "clock_set_at": MONDAY_EIGHT, "clock_set_to": MONDAY_EIGHT}
        site = Site(slug=slug, name=slug, drops_trailers=True, shunters=3, **frozen, **settings)
        self.site, self.now = configuration.create_site(site, "bench", 40, overflow=260), MONDAY_EIGHT
        self.times: dict[str, list[float]] = defaultdict(list)
        self._top_up()
        habits.learn(self.site)
        planning.make_plan(Site.objects.get(pk=site.pk))

    def step(self) -> None:
        self.now += timedelta(minutes=5)
        Site.objects.filter(pk=self.site.pk).update(clock_set_to=self.now)
        self.site.refresh_from_db()
        self._work(YardState.load(self.site))
        self._top_up()
        with locked(self.site) as site:
            with self._timed("Reading"):
                state = YardState.load(site)
                for name in ("places", "trailers", "moves", "plan", "expected", "releases", "timetables"):
                    getattr(state, name)
            with self._timed("Planning"):
                with self._timed("Of that, doors and moves"):
                    yard, decisions = plans.decide(state, live.plan)
                windows = live.windows(yard, decisions)
                outlook = live.outlook(yard, decisions)
            with self._timed("Storing"):
                spans = {job: (one.earliest, one.latest) for job, one in windows.items()}
                plans.apply(state, decisions, outlook, 0, spans)
        with self._timed("The screens' snapshot"):
            displays.snapshot_text(state)

    @contextmanager
    def _timed(self, name: str) -> Iterator[None]:
        began = time.process_time()
        yield
        self.times[name].append(1000 * (time.process_time() - began))

    def _top_up(self) -> None:
        site, chance = self.site, self.chance
        state = YardState.load(site)
        free = {place.code for place in spots.free_places(state, spots.positions(state.doors, state.places))}
        places = [place for place in state.places if place.code in free and not place.door_id]
        new = [
            Trailer(site=site, plate=plate, plate_key=plate, place=place)
            for place, plate in zip(places[: 200 - len(state.trailers)], self.plates, strict=False)
        ]
        for trailer in new:
            trailer.arrived_at = self.now - timedelta(hours=chance.uniform(0, 72))
        Trailer.objects.bulk_create(new)
        TrailerJob.objects.bulk_create(
            TrailerJob(site=site, trailer=one, minutes=chance.randint(20, 100)) for one in new
        )
        for _ in range(60 - site.visits.on_site().count()):
            detection.check_in(
                site, "bench", detection.Read(next(self.plates)), steps.Details(chance.randint(20, 100))
            )

    def _work(self, state: YardState) -> None:
        site = self.site
        for visit in state.visits:
            if visit.status == Visit.Status.CALLED:
                steps.start(site, "bench", visit.pk)
            elif visit.status == Visit.Status.UNLOADING and state.due_end(visit.operation) <= self.now:
                steps.finish(site, "bench", visit.pk)
                steps.depart(site, "bench", visit.pk)
        for trailer in state.trailers:
            if (job := trailer.job) is None:
                if trailer.place:
                    trailers.remove(site, "bench", trailer.pk)
            elif trailer.door and not job.started_at:
                trailers.start(site, "bench", trailer.pk)
            elif job.started_at and job.started_at + timedelta(minutes=job.minutes) <= self.now:
                trailers.finish(site, "bench", trailer.pk)
        for move in [move for move in state.moves if move.status == Move.Status.OPEN][:3]:
            trailers.finish_move(site, "bench", move.pk)


def measure() -> None:
    first_run.prepare_database()
    live.warm_up()
    gc.freeze()  # as the worker does
    for number, (name, settings) in enumerate(SETTINGS.items()):
        run = Run(f"site-{number}", settings)
        for _ in range(PLANS):
            run.step()
        print(f"{name}, after {run.site.moves.filter(status=Move.Status.DONE).count()} moves:")
        for part, times in run.times.items():
            print(f"  {part}: median {median(times):.0f} ms of CPU, slowest {max(times):.0f} ms")
