from scheduler.budget import Budget


def test_a_portion_has_only_the_kinds_of_limit_that_the_whole_has():
    timed, counted = Budget(60).portion(2, 5), Budget(iterations=100).portion(2, 5)
    assert (timed.seconds, timed.iteration_limit) == (2, None)
    assert (counted.seconds, counted.iteration_limit) == (float("inf"), 5)


def test_a_portion_reports_to_the_whole_and_stops_with_it():
    whole = Budget(should_stop=lambda: True)
    part = whole.portion(2, 5)
    part.report(7, 3)
    assert (whole.objective, whole.lower_bound, part.spent) == (7, 3, True)
