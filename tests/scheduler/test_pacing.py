from scheduler.budget import Budget
from scheduler.pacing import cooling, knockout, portion, spent


def test_a_cooling_ends_cold_within_the_iterations_left():
    budget = Budget(iterations=4)
    assert list(cooling(budget, 100)) == [0.25, 0.5, 0.75, 1.0]
    assert spent(budget)


def test_a_portion_has_only_the_kinds_of_limit_that_the_whole_has():
    timed, counted = portion(Budget(60), 2, 5), portion(Budget(iterations=100), 2, 5)
    assert (timed.seconds, timed.iteration_limit) == (2, None)
    assert (counted.seconds, counted.iteration_limit) == (float("inf"), 5)


def test_a_portion_reports_to_the_whole_and_stops_with_it():
    whole = Budget(should_stop=lambda: True)
    part = portion(whole, 2, 5)
    part.report(7, 3)
    assert (whole.objective, whole.lower_bound, spent(part)) == (7, 3, True)


def test_only_the_better_half_is_annealed_again():
    costs, seen = iter([3, 1, 4, 2, 9, 0]), []

    def anneal(state, stage):
        seen.append((state, stage))
        cost = next(costs, 0)
        return cost, f"costs {cost}"

    knockout("first", 4, anneal)
    assert seen == [("first", 0)] * 4 + [("costs 1", 1), ("costs 2", 1), ("costs 0", 2)]
