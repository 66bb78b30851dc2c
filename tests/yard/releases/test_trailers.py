"""A released plan at a site whose doors hold dropped trailers."""

import pytest

from tests.yard.releases.cast import STRAIGHT_THROUGH, TRUCK_TO_DOOR, release
from yard import configuration
from yard.control import steps, trailers


@pytest.mark.parametrize("case", [TRUCK_TO_DOOR, STRAIGHT_THROUGH], ids=["truck-to-door", "a pair"])
@pytest.mark.parametrize("side", ["inbound", "outbound"])
def test_its_trucks_wait_for_the_pulls_and_then_go_on(yard, case, side):
    configuration.add_overflow(yard.site, "ada", 20)
    planned = list(release(yard, case).steps.select_related("door", "appointment"))
    held = {step.door.number for step in planned if step.appointment.direction == side}
    left = [yard.enter(f"TR {door}", f"Door {door}", 30) for door in held]
    for trailer in left:
        yard.handle(trailers.start, trailer)
    for step in planned:
        yard.arrive(f"X {step}", reference=str(step))
    yard.wait(20)
    assert held.isdisjoint(visit.operation.door.number for visit in yard.state.at_doors().values())

    for trailer in left:
        yard.handle(trailers.finish, trailer)
    for _ in left:
        yard.shunt()
    for _ in range(6):
        for visit in yard.state.at_doors().values():
            if visit.operation.door.number in held:
                return
            if visit.status == "called":
                yard.do(steps.start, visit)
            else:
                yard.do(steps.finish, visit)
        yard.wait(10)
    pytest.fail("No truck got a door that a trailer had left")
