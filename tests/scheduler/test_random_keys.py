import numpy as np
import pytest

from scheduler.kernels import random_state
from scheduler.random_keys import random_keys, random_normal, rank, redraw_strays, roulette


@pytest.mark.parametrize("count", [0, 1, 9, 10, 300])
def test_rank_is_a_stable_sort(count):
    keys = random_keys(random_state(count), 1, count)[0].round(1)
    order = np.empty(count, dtype=np.int64)
    rank(keys, order)
    assert order.tolist() == np.argsort(keys, kind="stable").tolist()


def test_only_stray_keys_are_redrawn():
    keys = np.array([-0.1, 0.25, 1.5, np.nan])
    redraw_strays(random_state(0), keys)
    assert keys[1] == 0.25
    assert ((keys >= 0) & (keys <= 1)).all()


def test_normal_numbers_have_mean_0_and_deviation_1():
    state = random_state(0)
    draws = [random_normal(state) for _ in range(5000)]
    assert (np.mean(draws), np.std(draws)) == pytest.approx((0, 1), abs=0.05)


def test_roulette_follows_the_weights():
    state = random_state(0)
    counts = np.bincount([roulette(state, np.array([1.0, 0.0, 3.0])) for _ in range(4000)])
    assert counts[1] == 0
    assert counts[2] / counts[0] == pytest.approx(3, rel=0.15)
