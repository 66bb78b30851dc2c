"""``yardline replay``: recorded days through the live planner."""

import argparse
import json
from dataclasses import astuple
from statistics import fmean

from dashboard.cli import terminal
from scheduler import ProblemError
from scheduler.live import GOALS
from scheduler.live.days import Truck, read_day
from scheduler.live.replay import replay
from scheduler.loading import read_file
from scheduler.tables import Choices

# In the order of ``Figures``.
_COLUMNS = {
    "Mean wait": ".1f",
    "Longest wait": ".0f",
    "Last finish": ".0f",
    "Detention": ".0f",
    "Door changes": ".2f",
    "At ticket door": ".0%",
    "Ticket error": ".1f",
}
_LEGEND = """\
Times are minutes. Detention is the total stay beyond 120. Door changes are for each truck.
Ticket error is the mean distance between a ticket's expected start and the actual one."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="CSV or XLSX: truck, arrival, estimate, actual"
    )
    parser.add_argument("--doors", type=int, required=True, metavar="N", help="the number of doors")
    parser.add_argument(
        "--goal", choices=GOALS, default="balanced", metavar="NAME", help="one of %(choices)s"
    )
    parser.add_argument(
        "--json", action="store_true", help="print a line for each file, with every operation"
    )
    terminal.add_table_arguments(parser)


def run(options: argparse.Namespace) -> int:
    days = terminal.read_all(options, _read)
    if days is None:
        return terminal.BAD_INPUT
    rows = []
    with terminal.solver_output():
        for path, trucks in zip(options.files, days, strict=True):
            try:
                played = replay(trucks, options.doors, options.goal)
            except ProblemError as error:
                terminal.tell(path, str(error))
                return terminal.BAD_INPUT
            if options.json:
                print(json.dumps(played.to_dict()), flush=True)
            rows.append((path, len(trucks), *astuple(played.figures)))
        if not options.json:
            _print_figures(rows, options)
    return 0


def _read(path: str, choices: Choices) -> list[Truck]:
    trucks, notes = read_day(read_file(path), path, choices)
    terminal.tell(path, "\n".join(notes))
    return trucks


def _print_figures(rows: list[tuple], options: argparse.Namespace) -> None:
    if len(rows) > 1:
        rows = [*rows, ("Mean", *map(fmean, list(zip(*rows, strict=True))[1:]))]
    formats = ("", ".0f", *_COLUMNS.values())
    table = [("Day", "Trucks", *_COLUMNS), *(tuple(map(format, row, formats)) for row in rows)]
    print(f"Goal: {options.goal}. Doors: {options.doors}.\n")
    print(terminal.format_table(table, "<" + ">" * (len(formats) - 1)))
    print(f"\n{_LEGEND}")
