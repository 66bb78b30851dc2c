"""Tables 2 to 4 of Sarhan et al. (2023), measured again beside the published figures."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median

from scheduler import Result
from scheduler.unloading import Unloading
from scheduler.unloading.paper import HEURISTICS

Results = Mapping[str, Sequence[Result]]  # for each algorithm, a result for each problem

# The published figures, in the order of HEURISTICS.
_SHARES_OF_BEST = (0.181, 0.0, 0.185, 0.421, 0.313, 0.002, 0.347, 0.787)
_MEAN_GAPS = (0.026, 0.088, 0.021, 0.012, 0.015, 0.074, 0.012, 0.001)
_SECONDS = (0.0, 0.0, 0.0, 0.001, 0.0, 0.0, 0.0001, 0.0053)
_GAPS_BY_TRUCKS = {
    7: (0.003, 0.083, 0.003, 0.000, 0.001, 0.078, 0.001, 0.000),
    8: (0.035, 0.122, 0.019, 0.008, 0.014, 0.095, 0.006, 0.000),
    9: (0.014, 0.070, 0.014, 0.001, 0.003, 0.056, 0.004, 0.000),
    10: (0.046, 0.111, 0.028, 0.019, 0.025, 0.091, 0.015, 0.001),
    15: (0.034, 0.093, 0.026, 0.012, 0.019, 0.071, 0.014, 0.000),
    20: (0.034, 0.076, 0.030, 0.018, 0.020, 0.064, 0.011, 0.001),
    25: (0.031, 0.087, 0.027, 0.019, 0.021, 0.075, 0.019, 0.001),
    30: (0.037, 0.090, 0.027, 0.026, 0.028, 0.079, 0.021, 0.001),
    40: (0.020, 0.077, 0.020, 0.013, 0.013, 0.069, 0.013, 0.002),
    50: (0.010, 0.053, 0.010, 0.005, 0.004, 0.046, 0.004, 0.003),
}
_GAPS_BY_DOORS = {
    2: (0.027, 0.085, 0.027, 0.014, 0.016, 0.059, 0.013, 0.000),
    3: (0.027, 0.078, 0.014, 0.004, 0.008, 0.065, 0.005, 0.001),
    4: (0.023, 0.116, 0.020, 0.015, 0.019, 0.107, 0.013, 0.001),
    5: (0.044, 0.078, 0.021, 0.012, 0.015, 0.068, 0.014, 0.002),
    8: (0.002, 0.085, 0.031, 0.026, 0.031, 0.070, 0.016, 0.002),
}


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, each row as soon as it is there."""
    print(f"\n{title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def print_paper_tables(problems: Sequence[Unloading], results: Results) -> None:
    best = [min(map(_value, column)) for column in zip(*(results[name] for name in HEURISTICS), strict=True)]
    gaps = {name: _gaps(results[name], best) for name in HEURISTICS}
    print_table(
        "Table 2, against the best of the eight heuristics. Published figures are in brackets.",
        ["Algorithm", "Is best", "Mean gap", "Mean ms"],
        (
            [
                f"`{name}`",
                f"{fmean(gap == 0 for gap in gaps[name]):.1%} ({share:.1%})",
                f"{fmean(gaps[name]):.3f} ({gap:.3f})",
                f"{1000 * fmean(result.seconds for result in results[name]):.2f} ({1000 * seconds:.1f})",
            ]
            for name, share, gap, seconds in zip(
                HEURISTICS, _SHARES_OF_BEST, _MEAN_GAPS, _SECONDS, strict=True
            )
        ),
    )
    _print_gaps_by(3, "Trucks", [len(problem.trucks) for problem in problems], gaps, _GAPS_BY_TRUCKS)
    _print_gaps_by(4, "Doors", [problem.doors for problem in problems], gaps, _GAPS_BY_DOORS)


def print_true_gaps(results: Results, limit: float) -> None:
    """Against the bounds of ``auto``, which are the optima where it has a proof."""
    bounds = [result.lower_bound or 0 for result in results["auto"]]

    def row(name: str) -> list[str]:
        gaps, seconds = _gaps(results[name], bounds), [result.seconds for result in results[name]]
        # CP-SAT ends early on a proof. At its limit, "optimal" can only come from Yardline's quick bound.
        proven = sum(result.status == "optimal" and result.seconds < limit for result in results[name])
        return [
            f"`{name}`",
            f"{sum(gap == 0 for gap in gaps) / len(bounds):.1%}",
            f"{proven / len(bounds):.1%}",
            f"{fmean(gaps):.3%}",
            f"{1000 * median(seconds):.2f}",
            f"{sum(seconds):.2f}",
        ]

    headings = ["Algorithm", "Optimum found", "Proven", "Mean gap", "Median ms", "Total s"]
    print_table(f"Against the optimum, on {len(bounds)} problems.", headings, map(row, results))


def _print_gaps_by(
    number: int,
    heading: str,
    sizes: Sequence[int],
    gaps: Mapping[str, Sequence[float]],
    published: Mapping[int, Sequence[float]],
) -> None:
    def cell(size: int, place: int, name: str) -> str:
        ours = [gap for gap, its_size in zip(gaps[name], sizes, strict=True) if its_size == size]
        parts = [f"{fmean(ours):.3f}"] if ours else []
        return " ".join([*parts, f"({published[size][place]:.3f})"] if size in published else parts)

    print_table(
        f"Table {number}, mean gap to the best of the eight. Published figures are in brackets.",
        [heading, *(f"`{name}`" for name in HEURISTICS)],
        (
            [size, *(cell(size, place, name) for place, name in enumerate(HEURISTICS))]
            for size in sorted({*sizes, *published})
        ),
    )


def _value(result: Result) -> int:
    assert result.objective is not None  # every unloading algorithm always has a plan
    return result.objective


def _gaps(results: Sequence[Result], references: Sequence[int]) -> list[float]:
    return [_value(result) / reference - 1 for result, reference in zip(results, references, strict=True)]
