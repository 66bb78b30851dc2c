"""The cross-dock benchmark's results, as Markdown tables."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, pstdev

LEGEND = """\
Values are means over seeds, ± their standard deviation; * marks a proof in every run.
Gap: how far a plan is above the best value that any run, or values.csv, has for its problem.
Spread: the standard deviation over seeds, as a share of that value. Found at: when the final plan came."""


@dataclass(frozen=True)
class Run:
    """One algorithm on one problem with one seed. ``status`` is a result's, or "refused"."""

    source: str
    problem: str
    algorithm: str
    limit: float
    seed: int
    status: str
    objective: int | None = None
    lower_bound: int | None = None
    seconds: float = 0.0
    found_at: float = 0.0


def report(runs: Sequence[Run], reference: Mapping[str, int]) -> str:
    """A table by problem and one by algorithm. ``reference`` holds best known values by problem."""
    if not runs:
        return "No runs."
    problems = _grouped(runs, "problem")
    algorithms = _grouped(runs, "algorithm")
    best = {}
    by_problem = [["Problem", "Bound", *(["values.csv"] if reference else []), *algorithms]]
    for name, its_runs in problems.items():
        best[name] = min(_values(its_runs) + ([reference[name]] if name in reference else []), default=0)
        bound = max((run.lower_bound for run in its_runs if run.lower_bound is not None), default="")
        cells = [_cell([run for run in its_runs if run.algorithm == entry]) for entry in algorithms]
        by_problem.append([name, str(bound), *([str(reference.get(name, ""))] if reference else []), *cells])

    headings = ["Algorithm", "Plans", "Proven", "Mean gap", "Worst gap", "Spread", "Seconds", "Found at"]
    by_algorithm = [headings + (["No worse than values.csv"] if reference else [])]
    by_algorithm += [[entry, *_summary(its_runs, best, reference)] for entry, its_runs in algorithms.items()]
    return "\n\n".join([_table(by_problem), _table(by_algorithm), LEGEND])


def _grouped(runs: Iterable[Run], field: str) -> dict[str, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[getattr(run, field)].append(run)
    return groups


def _values(runs: Iterable[Run]) -> list[int]:
    return [run.objective for run in runs if run.objective is not None]


def _cell(runs: Sequence[Run]) -> str:
    values = _values(runs)
    if not values:
        return runs[0].status if runs else ""
    text = str(values[0]) if len(set(values)) == 1 else f"{fmean(values):.1f} ± {pstdev(values):.1f}"
    if len(values) < len(runs):
        return f"{text} ({len(values)} of {len(runs)})"
    return text + ("*" if all(run.status == "optimal" for run in runs) else "")


def _summary(runs: Sequence[Run], best: Mapping[str, int], reference: Mapping[str, int]) -> list[str]:
    planned = [run for run in runs if run.objective is not None]
    cells = [f"{len(planned)} of {len(runs)}", str(sum(run.status == "optimal" for run in runs))]
    gaps = [
        [(value - best[name]) / max(best[name], 1) for value in _values(its_runs)]
        for name, its_runs in _grouped(planned, "problem").items()
    ]
    if planned:
        cells += [
            f"{fmean(map(fmean, gaps)):.2%}",
            f"{max(map(max, gaps)):.2%}",
            f"{fmean(map(pstdev, gaps)):.2%}" if max(map(len, gaps)) > 1 else "",
            f"{fmean(run.seconds for run in planned):.3f}",
            f"{fmean(run.found_at for run in planned):.3f}",
        ]
    else:
        cells += [""] * 5
    if reference:
        compared = [run for run in runs if run.problem in reference]
        no_worse = sum(value <= reference[run.problem] for run in compared for value in _values([run]))
        cells.append(f"{no_worse} of {len(compared)}")
    return cells


def _table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    ruled = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in ruled)
