import pytest

from tests.cast import Yard
from yard.control import interventions, steps
from yard.interpreter import attention
from yard.tickets.content import instruction


@pytest.fixture
def yard(db):
    return Yard.create(doors=1, lane=2, overflow=1, goal="fifo")


def queue_up(yard, count):
    visits = []
    for number in range(count):
        yard.wait(1)
        visits.append(yard.arrive(f"A{number}"))
    return visits


def places(yard, visits):
    return [visit.parking and visit.parking.code for visit in map(yard.get, visits)]


def test_trucks_fill_the_lane_and_then_the_overflow_area(yard):
    yard.fill_doors(60)
    assert places(yard, queue_up(yard, 4)) == ["1A", "1B", "P1", None]


def test_a_truck_without_a_place_is_told_so_and_keeps_its_turn(yard):
    yard.fill_doors(60)
    outside = queue_up(yard, 4)[-1]
    assert "full" in instruction(outside, "en")
    assert outside.operation.planned_start
    assert [item.kind for item in attention.items(yard.state)] == ["yard_full"]


def test_everyone_is_brought_forward_once_the_first_has_driven_to_the_door(yard):
    (busy,) = yard.fill_doors(60)
    visits = queue_up(yard, 4)
    yard.do(steps.finish, busy)
    assert places(yard, visits) == ["1A", "1B", "P1", None]
    yard.do(steps.start, visits[0])
    assert places(yard, visits) == [None, "1A", "1B", "P1"]


def test_a_truck_is_never_sent_back(yard):
    yard.fill_doors(60)
    visits = queue_up(yard, 3)
    yard.do(interventions.prioritise, visits[2])
    assert places(yard, visits) == ["1A", "1B", "P1"]
