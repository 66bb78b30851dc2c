"""Builds the papers' integer models and runs them on HiGHS, under a ``Budget``."""

import math
from array import array
from collections.abc import Callable, Iterable
from typing import Any

import highspy
import numpy as np

from scheduler.budget import Budget, BudgetSpentError
from scheduler.errors import UnavailableError
from scheduler.kernels import Ints
from scheduler.result import Outcome, Plan

MAX_COEFFICIENTS = 2_000_000
# Beyond this, a "big M" times the solver's tolerance is no longer well below one unit.
MAX_CONSTANT = 10_000_000
_ROWS_BETWEEN_CHECKS = 500

# (variable, coefficient) pairs. A variable may occur more than once.
Terms = Iterable[tuple[Any, float]]
# Turns the variables' values, rounded to whole numbers, into a plan.
PlanReader = Callable[[Ints], Plan]


class IntegerModel:
    """A linear minimisation whose optimum is a whole number. A variable is its column's number."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._lower, self._upper, self._cost = array("d"), array("d"), array("d")
        self._integer = array("i")
        self._row_lower, self._row_upper, self._coefficients = array("d"), array("d"), array("d")
        self._row_starts, self._columns = array("i"), array("i")

    def variable(self, lower: float, upper: float, *, cost: float = 0, integer: bool = True) -> int:
        return int(self.variables(1, lower, upper, cost=cost, integer=integer)[0])

    def variables(
        self,
        shape: int | tuple[int, ...],
        lower: float,
        upper: float,
        *,
        cost: float = 0,
        integer: bool = True,
    ) -> Ints:
        first, count = len(self._cost), int(np.prod(shape))
        self._lower.extend(array("d", [lower]) * count)
        self._upper.extend(array("d", [upper]) * count)
        self._cost.extend(array("d", [cost]) * count)
        self._integer.extend(array("i", [integer]) * count)
        return np.arange(first, first + count, dtype=np.int64).reshape(shape)

    def binaries(self, shape: int | tuple[int, ...], *, cost: float = 0) -> Ints:
        return self.variables(shape, 0, 1, cost=cost)

    def at_most(self, terms: Terms, limit: float) -> None:
        self.between(-math.inf, terms, limit)

    def at_least(self, terms: Terms, limit: float) -> None:
        self.between(limit, terms, math.inf)

    def equal(self, terms: Terms, value: float) -> None:
        self.between(value, terms, value)

    def between(self, lower: float, terms: Terms, upper: float) -> None:
        if len(self._row_starts) % _ROWS_BETWEEN_CHECKS == 0 and _must_stop(self._budget):
            raise BudgetSpentError
        row: dict[int, float] = {}
        for variable, coefficient in terms:
            row[variable] = row.get(variable, 0) + coefficient
        self._row_starts.append(len(self._columns))
        self._row_lower.append(lower)
        self._row_upper.append(upper)
        self._columns.extend(row)
        self._coefficients.extend(row.values())

    def pass_to(self, highs: highspy.Highs) -> None:
        status = highs.passModel(
            len(self._cost),
            len(self._row_starts),
            len(self._columns),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            np.asarray(self._cost),
            np.asarray(self._lower),
            np.asarray(self._upper),
            np.asarray(self._row_lower),
            np.asarray(self._row_upper),
            np.asarray(self._row_starts),
            np.asarray(self._columns),
            np.asarray(self._coefficients),
            np.asarray(self._integer),
        )
        if status == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused the model")


def ones(variables: Iterable[Any], coefficient: float = 1) -> list[tuple[Any, float]]:
    """The terms of a plain sum, times ``coefficient``."""
    return [(variable, coefficient) for variable in variables]


def solve_integer_model(
    build: Callable[[IntegerModel], PlanReader],
    budget: Budget,
    *,
    coefficients: int,
    largest_constant: int,
    lower_bound: int,
) -> Outcome:
    """Build a model and solve it on one thread. An iteration is a node of the search tree.

    Args:
        build: Adds variables and rows, and returns the function that reads a plan from a solution.
        budget: Building counts towards its time.
        coefficients: About how many the model will have; too many are refused before it is built.
        largest_constant: The model's "big M", or its largest coefficient.
        lower_bound: One that is already proven.
    """
    _refuse_if_too_large(coefficients, largest_constant)
    budget.report(lower_bound=lower_bound)
    model = IntegerModel(budget)
    try:
        read_plan = build(model)
    except BudgetSpentError:
        return Outcome(lower_bound=lower_bound)
    highs = _configured(budget, largest_constant)
    model.pass_to(highs)
    if _must_stop(budget):
        return Outcome(lower_bound=lower_bound)
    highs.setOptionValue("time_limit", budget.remaining)
    highs.run()

    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return Outcome(infeasible="HiGHS proved that the integer model has no solution")
    info = highs.getInfo()
    budget.iterations += max(0, info.mip_node_count)
    if info.valid and math.isfinite(info.mip_dual_bound):
        lower_bound = max(lower_bound, whole_bound(info.mip_dual_bound))
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Outcome(lower_bound=lower_bound)
    values = np.rint(highs.getSolution().col_value).astype(np.int64)
    return Outcome(read_plan(values), lower_bound)


def whole_bound(bound: float) -> int:
    """Round a solver's bound up, but not across what may be its rounding error."""
    return math.ceil(bound - 1e-3 - 1e-7 * abs(bound))


def _must_stop(budget: Budget) -> bool:
    """Unlike ``Budget.spent``, it leaves the counting of iterations to HiGHS."""
    return budget.remaining <= 0 or budget.iteration_limit == 0 or budget.cancelled


def _refuse_if_too_large(coefficients: int, largest_constant: int) -> None:
    if coefficients > MAX_COEFFICIENTS:
        fault = f"about {coefficients:,} coefficients, and the limit is {MAX_COEFFICIENTS:,}"
    elif largest_constant > MAX_CONSTANT:
        fault = f"constants up to {largest_constant:,}, and it is exact only up to {MAX_CONSTANT:,}"
    else:
        return
    raise UnavailableError(
        f"algorithm: this problem is too large for the integer model, which would have {fault}; "
        "use auto or exact"
    )


def _configured(budget: Budget, largest_constant: int) -> highspy.Highs:
    highs = highspy.Highs()
    options: dict[str, Any] = {
        "output_flag": False,
        "threads": 1,
        "random_seed": budget.seed % 2**31,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.9,  # enough for a proof, since the optimum is whole
        "mip_feasibility_tolerance": min(1e-6, 0.01 / max(largest_constant, 1)),
    }
    if budget.iteration_limit is not None:
        options["mip_max_nodes"] = min(budget.iteration_limit, 2**31 - 1)
    for name, value in options.items():
        highs.setOptionValue(name, value)

    def on_solution(event: Any) -> None:
        budget.report(objective=round(event.data_out.objective_function_value))

    def on_pause(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            budget.report(lower_bound=whole_bound(event.data_out.mip_dual_bound))
        if _must_stop(budget):
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_pause)
    return highs
