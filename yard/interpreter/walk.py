"""Finds the way through the yard for whoever is out there with a phone, and sums a yard check up."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache

from yard import spots
from yard.control import yard_check
from yard.control.yard_check import Finding
from yard.detection import likeness
from yard.lib.text import match_key
from yard.models import Trailer, YardCheck
from yard.models.trailers import Spot, spot_name
from yard.state import YardState

_JUST_LEFT = timedelta(minutes=30)
_MOST_MATCHES = 4

Point = tuple[float, float]


def route(state: YardState) -> list[Spot]:
    """Return all doors and places in walking order: from the first door, always on to the nearest one left."""
    positions = spots.positions(state.doors, state.places)
    every: list[Spot] = [*state.doors, *state.places]
    return [every[index] for index in _tour(tuple(positions[spot] for spot in every))]


@lru_cache(maxsize=8)
def _tour(points: tuple[Point, ...]) -> list[int]:
    left = list(range(len(points)))
    order: list[int] = []
    while left:
        here = points[order[-1] if order else 0]
        order.append(min((math.dist(here, points[index]), index) for index in left)[1])
        left.remove(order[-1])
    return order


def next_unchecked(way: list[Spot], checked: Collection[str], after: str = "") -> Spot | None:
    """Return the first spot after the named one that nobody has looked at. After the last comes the first."""
    start = next((index + 1 for index, spot in enumerate(way) if spot_name(spot) == after), 0)
    return next((spot for spot in way[start:] + way[:start] if spot_name(spot) not in checked), None)


def nearest(state: YardState, to: Spot | None, among: Iterable[Spot]) -> list[Spot]:
    """Return the spots in the order of their distance from one, or as they are if there is none."""
    positions = spots.positions(state.doors, state.places)
    if to is None or to not in positions:
        return list(among)
    return sorted(among, key=lambda spot: math.dist(positions[to], positions[spot]))


@dataclass(frozen=True)
class Doubt:
    """Why a plate that no trailer on site has may be no unknown trailer."""

    # The trailers on site of which it may be a mistyped plate, or the end of one.
    alike: list[Trailer]
    just_left: Trailer | None


def doubt(state: YardState, plate: str) -> Doubt | None:
    key = match_key(plate)
    if (
        not key
        or any(one.plate_key == key for one in state.trailers)
        or yard_check.is_live_truck(state, plate)
    ):
        return None

    def is_close(other: str) -> bool:
        is_part = len(key) >= 3 and key in other
        return is_part or likeness.look_alike(key, other) or likeness.one_slip_apart(key, other)

    alike = [one for one in state.trailers if is_close(one.plate_key) or likeness.nearly(key, one.plate_key)]
    alike.sort(key=lambda one: (not is_close(one.plate_key), one.spot is not None))
    just_left = state.site.trailers.filter(plate_key=key, left_at__gte=state.now - _JUST_LEFT).first()
    return Doubt(alike[:_MOST_MATCHES], just_left) if alike or just_left else None


@dataclass(frozen=True)
class Line:
    spot: str
    trailer: Trailer
    origin: str = ""


@dataclass(frozen=True)
class Summary:
    seen: int
    right: int
    # Not at its spot, and found nowhere else on this walk.
    missing: list[Line]
    unknown: list[Line]
    found: list[Line]
    moving: list[Line]


def summary(check: YardCheck) -> Summary:
    entries = yard_check.entries(check)
    ids = {key for entry in entries.values() for key in (entry.trailer, *entry.lost) if key}
    known = {
        str(one.pk): one for one in check.site.trailers.filter(pk__in=ids).select_related("place", "door")
    }

    def lines(finding: Finding) -> list[Line]:
        return [
            Line(name, known[entry.trailer], entry.origin)
            for name, entry in sorted(entries.items())
            if entry.finding == finding and entry.trailer in known
        ]

    turned_up = {entry.trailer for entry in entries.values() if entry.finding == Finding.FOUND}
    return Summary(
        seen=len(entries),
        right=sum(entry.finding == Finding.RIGHT for entry in entries.values()),
        missing=[
            Line(name, known[key])
            for name, entry in sorted(entries.items())
            for key in entry.lost
            if key in known and key not in turned_up
        ],
        unknown=lines(Finding.UNKNOWN),
        found=lines(Finding.FOUND),
        moving=lines(Finding.MOVING),
    )
