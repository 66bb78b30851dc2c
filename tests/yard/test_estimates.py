import pytest

from benchmarks.estimates import errors
from yard import estimates
from yard.models import LoadType


def test_a_load_type_and_its_pallets_give_the_time(yard):
    yard.add(LoadType, name="Pallets", minutes=10, minutes_per_pallet=1.5)
    operation = yard.arrive("A1", load_type="Pallets", pallets=20).operation
    assert (operation.minutes, operation.minutes_source) == (40, "load_type")


def test_a_slow_carrier_is_learned_and_a_forgotten_finish_is_not(yard):
    for number in range(24):
        carrier, minutes = ("Slow", 80) if number % 2 else ("Quick", 30)
        yard.serve(
            yard.arrive(f"A{number}", carrier=carrier), 900 if number == 4 else minutes + number % 5 - 2
        )
    estimates.learn_if_due(yard.site)
    assert yard.arrive("S1", carrier="Slow").operation.minutes == pytest.approx(80, rel=0.15)
    assert yard.arrive("Q1", carrier="Quick").operation.minutes == pytest.approx(30, rel=0.15)
    assert yard.arrive("G1", 55, carrier="Slow").operation.minutes == 55
    yard.configure(learn_durations=False)
    assert yard.arrive("S2", carrier="Slow").operation.minutes == 45


def test_a_few_trucks_teach_nothing(yard):
    yard.serve(yard.arrive("A1"), 200)
    estimates.learn(yard.site)
    assert yard.arrive("A2").operation.minutes_source == "default"


@pytest.mark.parametrize("forgotten", [0, 0.1])
def test_on_simulated_history_learning_beats_the_default_and_the_load_types(forgotten):
    found = errors(history=300, forgotten=forgotten, seed=1)
    assert found["learned"] < 0.8 * found["load type"] < found["default"]
