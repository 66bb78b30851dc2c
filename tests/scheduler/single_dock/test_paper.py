import pytest

import scheduler
from scheduler.single_dock.generator import generate

METHODS = ("rda", "vcs", "wwo")


@pytest.mark.parametrize("method", METHODS)
def test_tiny_problems_are_solved(solved, method):
    for problem, optimum in solved[:60]:
        assert scheduler.solve(problem, method, iterations=50).objective == optimum


@pytest.mark.parametrize("method", METHODS)
def test_generations_improve_on_the_first_and_repeat(method):
    problem = generate(20, 19, 16, 8000)
    first, later, again = (scheduler.solve(problem, method, iterations=limit) for limit in (0, 60, 60))
    assert later.objective < first.objective
    assert later.plan == again.plan


@pytest.mark.parametrize("method", METHODS)
def test_a_run_ends_with_its_generations(method):
    settings = {"members": 4, "generations": 7} | ({"males": 1} if method == "rda" else {})
    assert scheduler.solve(generate(20, 19, 16, 8000), method, iterations=100, **settings).iterations == 7


@pytest.mark.parametrize(
    ("method", "setting"), [("rda", {"males": 300}), ("vcs", {"members": 1}), ("wwo", {"height": 0.5})]
)
def test_bad_settings_are_named(method, setting):
    with pytest.raises(scheduler.ProblemError, match=f"{next(iter(setting))}: must be"):
        scheduler.solve(generate(4, 5, 4, 990), method, **setting)
