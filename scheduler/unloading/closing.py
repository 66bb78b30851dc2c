"""The exact stages of ``auto``, which close the gap between plan and bound by bin completion."""

from scheduler.unloading.completion import Completion, Verdict
from scheduler.unloading.knapsack import Prices
from scheduler.unloading.standing import SLICE, Stage, Standing


def close_from_below(standing: Standing) -> Stage:
    """Look for a plan at the bound, and in growing steps above it while there is none."""
    step = 0
    while not standing.proven:
        deadline = min(standing.bound + step, (standing.bound + standing.end - 1) // 2)
        yield from decide(standing, deadline)
        step = 2 * step + 1 if standing.bound == deadline + 1 else 0


def close_from_above(standing: Standing) -> Stage:
    """Look for any plan that beats the best, until that is the same as one at the bound."""
    while standing.end - 1 > standing.bound:
        yield from decide(standing, standing.end - 1)


def decide(standing: Standing, deadline: int, prices: Prices | None = None) -> Stage:
    """Search until this stage or another settles whether a plan can meet the deadline."""
    completion = Completion(standing.instance, deadline, prices)
    while standing.bound <= deadline < standing.end:
        verdict = completion.run(SLICE)
        if verdict is Verdict.FOUND:
            standing.offer(completion.door_of)
        elif verdict is Verdict.IMPOSSIBLE:
            standing.rule_out(deadline)
        yield SLICE if verdict is Verdict.OPEN else SLICE // 4
