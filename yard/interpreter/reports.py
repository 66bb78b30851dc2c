"""Builds the report for a period: the whole site, and by day, door and carrier."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from yard.interpreter import detention, summaries
from yard.lib.errors import BadInput
from yard.models import Site

LONGEST_PERIOD_DAYS = 10 * 366


@dataclass(frozen=True)
class Figure:
    key: str
    title: str
    unit: str  # "", "min", "h", "%" or "money"
    definition: str
    value: Callable[[Counter[str], Site], float | None]


def _count(name: str) -> Callable[[Counter[str], Site], float | None]:
    return lambda sums, site: sums[name]


def _mean_minutes(total: str, count: str) -> Callable[[Counter[str], Site], float | None]:
    def mean(sums: Counter[str], site: Site) -> float | None:
        timed = sums[count] - sums[f"{total}_unknown"]
        return round(sums[total] / timed / 60, 1) if timed else None

    return mean


def _percent(part: int, whole: int) -> float | None:
    return round(100 * part / whole, 1) if whole else None


FIGURES = (
    Figure(
        "arrived",
        "Arrived",
        "",
        "Trucks checked in. A visit counts on the day it arrived.",
        _count("arrived"),
    ),
    Figure(
        "served", "Served", "", "Throughput: trucks whose work at the doors is finished.", _count("served")
    ),
    Figure(
        "unserved",
        "Not served",
        "",
        "Turned away, cancelled, or left with no work recorded.",
        _count("unserved"),
    ),
    Figure(
        "wait_minutes",
        "Wait",
        "min",
        "Mean time from check-in to the start at the door, plus any wait between two doors, of served trucks.",
        _mean_minutes("wait", "served"),
    ),
    Figure(
        "door_minutes",
        "At the door",
        "min",
        "Mean time from start to finish, of served trucks.",
        _mean_minutes("at_door", "served"),
    ),
    Figure(
        "gate_to_gate_minutes",
        "Gate to gate",
        "min",
        "Mean time from check-in to check-out, of trucks that have left.",
        _mean_minutes("stay", "departed"),
    ),
    Figure(
        "door_use_percent",
        "Door use",
        "%",
        "Time with work going on, as a share of the door’s hours. Breaks and blocked times count in neither.",
        lambda sums, site: _percent(sums["busy"], sums["open"]),
    ),
    Figure(
        "punctuality_percent",
        "Punctuality",
        "%",
        "Trucks on time, as a share of the early, on-time, late and no-show ones.",
        lambda sums, site: _percent(
            sums["on_time"], sum(sums[n] for n in ("early", "on_time", "late", "no_show"))
        ),
    ),
    Figure("early", "Early", "", "Arrived more than 30 min before the appointment.", _count("early")),
    Figure(
        "on_time", "On time", "", "Arrived within 30 min of the appointment, either side.", _count("on_time")
    ),
    Figure("late", "Late", "", "Arrived more than 30 min after the appointment.", _count("late")),
    Figure(
        "no_show", "No-show", "", "Not cancelled, and not here 2 h after the appointment.", _count("no_show")
    ),
    Figure("walk_in", "Walk-in", "", "Arrived without an appointment.", _count("walk_in")),
    Figure(
        "detained", "Detained", "", "Trucks that left after their free time was over.", _count("detained")
    ),
    Figure(
        "detention_hours",
        "Detention",
        "h",
        "Total stay beyond the site’s free time, from the later of appointment and arrival until check-out.",
        lambda sums, site: round(sums["detention"] / 3600, 2),
    ),
    Figure(
        "detention_cost",
        "Detention cost",
        "money",
        "Detention times the site’s hourly rate.",
        lambda sums, site: float(detention.cost_of(site, sums["detention"])),
    ),
    Figure(
        "door_held_percent",
        "Door held",
        "%",
        "Trucks that started at their ticket’s door, as a share of the started ones whose ticket promised one.",
        lambda sums, site: _percent(sums["door_held"], sums["promised"]),
    ),
    Figure(
        "window_held_percent",
        "Window held",
        "%",
        "Of the same trucks, the share that started within the window that their ticket first gave.",
        lambda sums, site: _percent(sums["window_held"], sums["promised"]),
    ),
    Figure(
        "stopped", "Stopped", "", "Work was ended for good midway, as for a rejected load.", _count("stopped")
    ),
    Figure(
        "unrecorded",
        "Times missing",
        "",
        "Visits with a time that nobody recorded. It counts in no mean, and makes no detention.",
        _count("unrecorded"),
    ),
)


@dataclass(frozen=True)
class Row:
    name: str
    figures: dict[str, float | None]


@dataclass(frozen=True)
class Report:
    first: date
    last: date
    total: Row
    days: list[Row]
    doors: list[Row]
    carriers: list[Row]


def check_period(first: date, last: date) -> None:
    if last < first:
        raise BadInput("period", "The period ends before it begins.")
    if (last - first).days >= LONGEST_PERIOD_DAYS or not 2000 <= first.year <= last.year <= 2200:
        raise BadInput("period", "A report covers at most ten years, between 2000 and 2200.")


def build(site: Site, first: date, last: date) -> Report:
    check_period(first, last)

    def row(name: str, sums: Mapping[str, int]) -> Row:
        counter = Counter(sums)
        return Row(name, {figure.key: figure.value(counter, site) for figure in FIGURES})

    days = summaries.of_days(site, first, last)
    groups: summaries.Sums = defaultdict(Counter)
    for sums in days.values():
        for key, values in sums.items():
            groups[key].update(values)

    numbers = sorted(set(site.doors.values_list("number", flat=True)))
    doors = {f"door:{number}": f"Door {number}" for number in numbers} | {"door:None": "No door"}
    carriers = {f"carrier:{one.pk}": one.name for one in site.carriers.all()} | {"carrier:None": "No carrier"}
    return Report(
        first=first,
        last=last,
        total=row("All", groups["all"]),
        days=[row(day.isoformat(), sums.get("all", {})) for day, sums in days.items()],
        doors=[row(name, groups[key]) for key, name in doors.items() if key in groups],
        carriers=[
            row(name, groups[key])
            for key, name in carriers.items()
            if groups[key].keys() & {"arrived", "no_show"}
        ],
    )


def unit_text(site: Site, figure: Figure) -> str:
    return site.currency if figure.unit == "money" else figure.unit


def as_table(site: Site, heading: str, rows: list[Row]) -> tuple[list[str], list[list[object]]]:
    """Return a header and its rows, for CSV and XLSX."""
    titles = [
        f"{figure.title} ({unit_text(site, figure)})" if figure.unit else figure.title for figure in FIGURES
    ]
    return [heading, *titles], [[row.name, *row.figures.values()] for row in rows]
