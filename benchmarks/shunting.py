"""Trailers: the shunters' empty driving on simulated days, and the time of a re-plan.

python -m benchmarks.shunting days [--site mixed] [--days 40] [--first-seed 1000]
python -m benchmarks.shunting speed
"""

import argparse
import os
import tempfile
from collections import Counter

from benchmarks.shunting_days import Day, Rules, Site
from dashboard.cli import use_django
from scheduler.shunting.driving import Point

SITES = {
    "mixed": Site(doors=12, places=80, shunters=1, trucks=70, drops=50),
    "quiet": Site(doors=12, places=80, shunters=2, trucks=40, drops=30),
    "large": Site(doors=40, places=280, shunters=3, trucks=200, drops=170),
}
RULES = {
    "Oldest move first": Rules(places=False, next_move=False),
    "The same, with Yardline's places": Rules(places=True, next_move=False),
    "Yardline": Rules(places=True, next_move=True),
}
_MEANS = {"doors' wait": "moves", "drivers' wait": "trucks", "trailers' time": "trailers"}


def default_layout(site: Site) -> dict[int | str, Point]:
    """Return the positions that a site gets whose administrator has entered none."""
    from yard import spots
    from yard.models import Door, ParkingPlace

    doors = [Door(pk=number, number=number) for number in range(1, site.doors + 1)]
    places = [
        ParkingPlace(pk=n, code=f"T{n}", position=n, for_trailers=True) for n in range(1, site.places + 1)
    ]
    lanes = [ParkingPlace(pk=-2 * door.pk - n, door=door, position=n) for door in doors for n in (1, 2)]
    at = spots.positions(doors, places + lanes)
    return {door.number: at[door] for door in doors} | {place.code: at[place] for place in places}


def days(names: list[str], seeds: range) -> None:
    print(
        "| Site | Rules | Empty | Loaded | Doors' wait | Drivers' wait | Drop to finish | Withdrawn | Days better |"
    )
    print("|---" * 9 + "|")
    for name in names:
        site, baseline = SITES[name], list[Counter[str]]()
        for title, rules in RULES.items():
            played = [Day(site, default_layout(site), rules, seed).play() for seed in seeds]
            baseline = baseline or played
            total, base = sum(played, Counter[str]()), sum(baseline, Counter[str]())
            cells = [
                f"{total['empty'] / len(seeds) / 1000:.2f} km ({total['empty'] / base['empty'] - 1:+.0%})",
                f"{total['loaded'] / len(seeds) / 1000:.2f} km",
                *(f"{total[figure] / total[each] / 60:.2f} min" for figure, each in _MEANS.items()),
                f"{total['withdrawn'] / total['moves']:.0%}",
                str(sum(day["empty"] < other["empty"] for day, other in zip(played, baseline, strict=True))),
            ]
            print(f"| {name} | {title} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("days", "speed"))
    parser.add_argument("--site", nargs="+", choices=SITES, default=list(SITES))
    parser.add_argument("--days", type=int, default=40)
    parser.add_argument(
        "--first-seed", type=int, default=1000, help="the rules were tuned on seeds below 100"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["YARDLINE_DATA"] = folder
        use_django()
        if options.what == "speed":
            from benchmarks.shunting_speed import measure

            measure()
        else:
            days(options.site, range(options.first_seed, options.first_seed + options.days))


if __name__ == "__main__":
    main()
