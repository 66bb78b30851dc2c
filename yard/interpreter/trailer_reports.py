"""Builds the report on dropped trailers: their dwell by carrier, and the moves by shunter."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from yard.interpreter import summaries
from yard.interpreter.reports import Figure, Row, check_period
from yard.interpreter.trailer_sums import SHUNTER
from yard.lib import clock
from yard.models import Site

_DAY = 24 * 3600
_Value = Callable[[Counter[str], Site], float | None]


def _total(name: str, unit: int = 1) -> _Value:
    return lambda sums, site: round(sums[name] / unit, 1) if unit > 1 else sums[name]


def _mean(total: str, count: str, unit: int = 1) -> _Value:
    return lambda sums, site: round(sums[total] / sums[count] / unit, 1) if sums[count] else None


OF_TRAILERS = (
    Figure("left", "Left", "", "Trailers that left. One counts on the day it left.", _total("trailers_left")),
    Figure(
        "dwell_hours",
        "Dwell",
        "h",
        "Mean time from the drop until leaving, of the trailers whose leaving was recorded.",
        _mean("dwell", "timed_stays", 3600),
    ),
    Figure(
        "over_free_days",
        "Over free days",
        "",
        "Of the same trailers, those that left after their free days.",
        _total("over_free"),
    ),
    Figure(
        "days_beyond_free",
        "Beyond free days",
        "days",
        "Total stay of those trailers beyond the site’s free days.",
        _total("beyond_free", _DAY),
    ),
    Figure(
        "jobs", "Jobs", "", "Unloadings and loadings of trailers that were finished.", _total("trailer_jobs")
    ),
    Figure(
        "door_minutes",
        "At the door",
        "min",
        "Mean time from start to finish, of those jobs whose times were recorded.",
        _mean("trailer_work", "timed_jobs", 60),
    ),
)
# Without these, the trailers that stand longest would be in no figure.
OF_NOW = (
    Figure("on_site", "On site now", "", "Trailers on site now, whatever the period.", _total("on_site")),
    Figure(
        "on_site_days",
        "Their stay so far",
        "days",
        "Mean time since the drop, of the trailers on site now.",
        _mean("standing", "on_site", _DAY),
    ),
)
OF_MOVES = (
    Figure("moves", "Moves", "", "Moves that were done. One counts on the day it was done.", _total("moves")),
    Figure(
        "moves_a_shunter",
        "Moves a shunter a day",
        "moves",
        "Mean moves of one shunter, on the days on which that shunter did any.",
        _mean("moves", "shunter_days"),
    ),
    Figure(
        "answer_minutes",
        "Time to answer",
        "min",
        "Mean time from the order of a move until a shunter took it.",
        _mean("answer", "timed_moves", 60),
    ),
    Figure(
        "move_minutes",
        "Time to move",
        "min",
        "Mean time from taking a move until it was done.",
        _mean("moving", "timed_moves", 60),
    ),
)
FIGURES = OF_TRAILERS + OF_NOW + OF_MOVES
# The figures that each table has.
COLUMNS = {"carrier": OF_TRAILERS + OF_NOW, "shunter": OF_MOVES, "day": OF_TRAILERS + OF_MOVES}


@dataclass(frozen=True)
class TrailerReport:
    first: date
    last: date
    total: Row
    carriers: list[Row]
    shunters: list[Row]
    days: list[Row]

    def rows(self, by: str) -> list[Row]:
        return {"carrier": self.carriers, "shunter": self.shunters, "day": self.days}[by]


def build(site: Site, first: date, last: date) -> TrailerReport:
    check_period(first, last)

    def row(name: str, sums: Mapping[str, int], figures: Sequence[Figure]) -> Row:
        counter = Counter(sums)
        return Row(name, {figure.key: figure.value(counter, site) for figure in figures})

    days = summaries.of_days(site, first, last)
    groups: summaries.Sums = defaultdict(Counter)
    for sums in days.values():
        for key, values in sums.items():
            if not key.startswith("door:"):
                groups[key].update(values)
    now = clock.now(site)
    on_site = site.trailers.on_site().values_list("carrier", "arrived_at") if site.drops_trailers else ()
    for carrier, arrived in on_site:
        for key in ("all", f"carrier:{carrier}"):
            groups[key].update(on_site=1, standing=round((now - arrived).total_seconds()))

    carriers = {f"carrier:{one.pk}": one.name for one in site.carriers.all()} | {"carrier:None": "No carrier"}
    return TrailerReport(
        first=first,
        last=last,
        total=row("All", groups["all"], FIGURES),
        carriers=[
            row(name, groups[key], COLUMNS["carrier"])
            for key, name in carriers.items()
            if any(groups[key][count] for count in ("trailers_left", "trailer_jobs", "on_site"))
        ],
        shunters=[
            row(key.removeprefix(SHUNTER) or "Not known", groups[key], COLUMNS["shunter"])
            for key in sorted(groups, key=str.casefold)
            if key.startswith(SHUNTER)
        ],
        days=[row(day.isoformat(), sums.get("all", {}), COLUMNS["day"]) for day, sums in days.items()],
    )


def heading(figure: Figure) -> str:
    return f"{figure.title} ({figure.unit})" if figure.unit not in ("", "moves") else figure.title


def as_table(report: TrailerReport, by: str) -> tuple[list[str], list[list[object]]]:
    """Return a header and its rows, for CSV and XLSX."""
    rows = [*report.rows(by), report.total]
    return (
        [by.capitalize(), *map(heading, COLUMNS[by])],
        [[row.name, *(row.figures[figure.key] for figure in COLUMNS[by])] for row in rows],
    )
