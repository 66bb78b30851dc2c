import math

import pytest

from scheduler.annealing import cooled, metropolis_accepts, sigmoid_accepts
from scheduler.kernels import random_state


@pytest.mark.parametrize(
    ("accepts", "worsening", "share"),
    [
        (metropolis_accepts, 0.0, 1),
        (metropolis_accepts, 2.0, math.exp(-1)),
        (sigmoid_accepts, 0.0, 0.5),
        (sigmoid_accepts, 2.0, 1 / (1 + math.e)),
        (sigmoid_accepts, 1e12, 0),
    ],
)
def test_a_neighbour_is_taken_as_often_as_its_rule_says(accepts, worsening, share):
    state = random_state(1)
    taken = sum(accepts(state, worsening, 2.0) for _ in range(10_000))
    assert taken / 10_000 == pytest.approx(share, abs=0.02)


def test_cooling_is_geometric():
    assert [cooled(100.0, 1.0, progress) for progress in (0.0, 0.5, 1.0)] == pytest.approx([100, 10, 1])
