"""A year of 150 trailers a day, and 200 on site: how fast their pages open. ``python -m benchmarks.inventory``."""

import os
import random
import tempfile
import time
from datetime import timedelta
from statistics import median
from typing import TYPE_CHECKING

from dashboard.cli import use_django

if TYPE_CHECKING:
    from yard.models import Site

TRAILERS_A_DAY, DAYS, ON_SITE = 150, 364, 200


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["YARDLINE_DATA"] = folder
        use_django()
        _measure()


def _invent_past(site: "Site") -> None:
    """Write trailers that have left, each with a job and two moves."""
    from yard.lib import clock
    from yard.models import Carrier, Move, Trailer, TrailerJob

    rng, now, doors = random.Random(1), clock.now(site), list(site.doors.all())
    carriers = [Carrier.objects.create(site=site, name=f"Firm {n}", key=f"FIRM{n}") for n in range(20)]
    trailers, jobs, moves = [], [], []
    for number in range(TRAILERS_A_DAY * DAYS):
        left = now - timedelta(days=number / TRAILERS_A_DAY)
        arrived, start, end = (left - timedelta(hours=back) for back in (rng.uniform(4, 120), 3, 2))
        plate = f"OLD{number}"
        trailer = Trailer(site=site, plate=plate, plate_key=plate, arrived_at=arrived, left_at=left)
        trailer.carrier, common = rng.choice(carriers), {"site": site, "trailer": trailer}
        trailers.append(trailer)
        jobs.append(
            TrailerJob(minutes=60, door=rng.choice(doors), started_at=start, finished_at=end, **common)
        )
        for moment in (start, end):
            times = dict.fromkeys(("opened_at", "taken_at", "closed_at"), moment)
            moves.append(Move(status="done", shunter=f"shunter {number % 6}", **times, **common))
    Trailer.objects.bulk_create(trailers)
    TrailerJob.objects.bulk_create(jobs)
    Move.objects.bulk_create(moves)


def _measure() -> None:
    from django.contrib.auth.models import User
    from django.test import Client
    from django.utils import timezone

    from dashboard.launch import first_run
    from scheduler import tables
    from yard import configuration
    from yard.interpreter import summaries
    from yard.inventory import importing, rows
    from yard.lib import clock
    from yard.models import Site

    first_run.prepare_database()
    client = Client()
    client.force_login(User.objects.create_superuser("bench"))
    site = Site(slug="bench", name="Bench", drops_trailers=True, clock_rate=0, clock_set_at=timezone.now())
    site.clock_set_to = clock.at_wall_time(site, clock.today(site), 12 * 60)
    configuration.create_site(site, "bench", door_count=40)
    _invent_past(site)

    lines = [f"TR {n},T{n},Firm {n % 20},{n % 10}" for n in range(ON_SITE)]
    sheet = "\n".join(["Trailer,Spot,Carrier,Days on site", *lines]).encode()
    began = time.perf_counter()
    entered = importing.carry_out(site, "bench", rows.read(sheet, "yard.csv", tables.Choices()), True)
    print(f"Entering {len(entered.taken)} trailers and their places: {time.perf_counter() - began:.2f} s")

    while site.summaries.count() < DAYS:
        summaries.store_missing(site)
    year = f"?first={clock.today(site) - timedelta(days=DAYS)}"
    pages = ("", "trailers/", "trailers/?q=TR1", "trailers/?state=left", "trailers/map")
    for page in (*pages, f"reports/trailers{year}", f"reports/trailers.xlsx{year}", f"reports/{year}"):
        times = []
        for _ in range(5):
            began = time.perf_counter()
            if (status := client.get(f"/sites/bench/{page}").status_code) != 200:
                raise SystemExit(f"{page} answered {status}")
            times.append(time.perf_counter() - began)
        print(f"/{page}: {1000 * median(times):.0f} ms")


if __name__ == "__main__":
    main()
