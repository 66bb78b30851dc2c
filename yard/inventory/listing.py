"""The inventory as people read it: found, in order, and as a sheet that the import reads back."""

import re
from collections.abc import Iterable
from datetime import datetime

from yard import search
from yard.lib import clock
from yard.models import Direction, Site, Trailer
from yard.models.trailers import spot_name

HEADER = (
    "Trailer",
    "Spot",
    "Carrier",
    "State",
    "Loaded",
    "Work",
    "Reference",
    "Load type",
    "Pallets",
    "Seal",
    "Note",
    "Hold reason",
    "Arrived",
    "Days on site",
)
ORDERS = {"stay": "Longest stay first", "spot": "By spot", "plate": "By plate", "carrier": "By carrier"}


def natural(text: str) -> list[tuple[int, str]]:
    """Return a key that sorts T2 before T10."""
    return [(int(digits or -1), rest) for digits, rest in re.findall(r"([0-9]+)|([^0-9]+)", text.casefold())]


def on_site(site: Site, text: str = "", order: str = "stay") -> list[Trailer]:
    """Return the trailers on site that match a search, in one of ``ORDERS``."""
    found = list(search.trailers(site, text).on_site().in_full().order_by("arrived_at", "plate_key"))
    if order == "spot":
        found.sort(key=lambda one: (not one.spot, not one.door, natural(spot_name(one.spot))))
    elif order == "plate":
        found.sort(key=lambda one: natural(one.plate_key))
    elif order == "carrier":
        found.sort(key=lambda one: (not one.carrier, str(one.carrier).casefold()))
    return found


def days_on_site(trailer: Trailer, now: datetime) -> float:
    return round(max(((trailer.left_at or now) - trailer.arrived_at).total_seconds(), 0) / (24 * 3600), 1)


def work_text(trailer: Trailer) -> str:
    """Return the work that is still to do."""
    left = [job.direction for job in trailer.all_jobs if not job.finished_at]
    return "Unload, then load" if len(left) > 1 else Direction(left[0]).label if left else "No work"


def as_table(site: Site, trailers: Iterable[Trailer]) -> tuple[list[str], list[list[object]]]:
    """Return a header and a row for each trailer, for CSV and XLSX."""
    now = clock.now(site)
    return list(HEADER), [
        [
            one.plate,
            "Missing" if one.missing_since else spot_name(one.spot) or None,
            one.carrier and one.carrier.name,
            one.state.label,
            "yes" if one.loaded else "no",
            work_text(one),
            one.reference or None,
            one.load_type and one.load_type.name,
            one.pallets,
            one.seal or None,
            one.note or None,
            one.hold_reason if one.on_hold else None,
            one.arrived_at.astimezone(site.zone),
            days_on_site(one, now),
        ]
        for one in trailers
    ]
