from datetime import timedelta

import pytest
from django.utils import timezone

from scheduler import live
from tests.cast import Yard, door_of, kinds
from yard import detection, housekeeping, planning
from yard.control import doors, interventions, steps
from yard.interpreter import today
from yard.lib import broker
from yard.lib.errors import Refusal
from yard.models import DoorBlock, LoadType, Site


def test_a_truck_goes_from_gate_to_gate(yard):
    visit = yard.arrive("A1", 30)
    assert (visit.status, visit.parking, visit.ticket.provisional) == ("called", None, False)
    visit = yard.serve(visit, 30)
    assert visit.status == "departed"
    assert kinds(visit) == ["arrived", "ticketed", "called", "started", "finished", "departed"]


def test_a_waiting_truck_is_promised_the_door_that_comes_free_first(yard):
    _, sooner = yard.fill_doors(60, 20)
    visit = yard.arrive("A1")
    assert (door_of(visit), visit.operation.planned_start) == (door_of(sooner), yard.after(20))


def test_a_door_that_comes_free_early_calls_the_next_truck(yard):
    longer, _ = yard.fill_doors(60, 20)
    visit = yard.arrive("A1")
    yard.do(steps.finish, longer)
    assert (yard.get(visit).status, door_of(yard.get(visit))) == ("called", door_of(longer))


def test_an_overrun_keeps_its_door_and_moves_the_queue(yard):
    yard.fill_doors(10, 10)
    visit = yard.arrive("A1")
    yard.wait(30)
    visit = yard.get(visit)
    assert visit.status == "waiting"
    assert visit.operation.planned_start > yard.now


@pytest.mark.parametrize("step", [steps.finish, steps.depart, interventions.release])
def test_a_step_out_of_order_changes_nothing(yard, step):
    visit = yard.arrive("A1")
    revision = yard.site.revision
    with pytest.raises(Refusal, match="is called"):
        step(yard.site, "ada", visit.pk)
    assert yard.site.revision == revision


def test_a_truck_unloads_and_then_waits_to_load(yard):
    yard.door(1, direction="inbound")
    yard.door(2, direction="outbound")
    visit = yard.do(steps.start, yard.arrive("A1", 20, work="unload_and_load"))
    assert (door_of(visit), yard.state.at_doors().keys()) == (1, {visit.operation.door_id})
    visit = yard.do(steps.finish, visit)
    assert (visit.status, door_of(visit), visit.operation.direction) == ("called", 2, "outbound")
    assert yard.serve(visit, 20).status == "departed"


def test_a_load_waits_for_a_door_with_its_equipment(yard):
    yard.door(2, equipment="Cold Chain, tail lift")
    yard.add(LoadType, name="Frozen", minutes=30, equipment="cold chain")
    first, second = yard.arrive("A1", load_type="frozen"), yard.arrive("A2", load_type="FROZEN")
    assert [(one.status, door_of(one)) for one in (first, second)] == [("called", 2), ("waiting", 2)]


def test_a_truck_before_opening_is_called_at_opening(yard):
    yard.configure(opening_hours="Mon-Fri 09:00-17:00")
    visit = yard.arrive("A1")
    assert (visit.status, visit.operation.planned_start) == ("waiting", yard.after(60))
    yard.wait(60)
    assert yard.get(visit).status == "called"


def test_no_work_is_planned_into_a_blocked_time(yard):
    doors.close(yard.site, "ada", 2)
    yard.add(DoorBlock, door=yard.door(1), start=yard.after(30), end=yard.after(90))
    assert yard.arrive("LONG", 45).operation.planned_start == yard.after(90)
    assert yard.arrive("SHORT", 20).status == "called"


def test_room_is_kept_for_an_expected_truck(db):
    yard = Yard.create(doors=1)
    appointment = yard.book(5, duration_minutes=20)
    walk_in = yard.arrive("LONG", 100)
    assert walk_in.status == "waiting"
    [room] = [one for one in yard.state.plan.assignments if one.appointment == str(appointment.pk)]
    assert room.start == appointment.start.timestamp()
    yard.wait(36)
    assert yard.get(walk_in).status == "called"


def test_a_punctual_truck_goes_before_a_walk_in_of_the_same_time(db):
    yard = Yard.create(doors=1)
    yard.book(0, plate="BOOKED", duration_minutes=40)
    yard.wait(-60)
    yard.fill_doors(40)
    yard.wait(60)
    walk_in, booked = yard.arrive("WALKIN", 40), yard.arrive("BOOKED")
    assert booked.operation.planned_start < yard.get(walk_in).operation.planned_start


@pytest.mark.parametrize("goal", live.GOALS)
def test_every_goal_can_be_chosen_and_plans_every_truck(yard, goal):
    yard.configure(goal=goal)
    for number, minutes in enumerate((30, 50, 20, 70, 40)):
        yard.arrive(f"A{number}", minutes)
    assert (yard.state.plan.goal, len(yard.state.plan.assignments)) == (goal, 5)
    assert set(Site.Goal.values) == set(live.GOALS)


def test_the_dashboard_compares_the_plan_with_first_come_first_served(db):
    yard = Yard.create(doors=1, overflow=5)
    yard.fill_doors(10)
    yard.arrive("LONG", 60)
    yard.arrive("SHORT", 10)
    forecast = today.forecast(yard.state)
    # Short first waits 10 + 20 minutes; in order of arrival, 10 + 70.
    assert (forecast.wait_saved, forecast.finish, forecast.proven) == (50 * 60, yard.after(80), True)


def test_a_plan_from_outdated_state_is_not_applied(yard, monkeypatch):
    visit, _ = detection.check_in(yard.site, "gate", detection.Read("A1"))
    real_plan, cancelled = live.plan, []

    def plan_while_the_truck_is_cancelled(state):
        if not cancelled:
            cancelled.append(interventions.cancel(yard.site, "ada", visit.pk))
        return real_plan(state)

    monkeypatch.setattr(live, "plan", plan_while_the_truck_is_cancelled)
    yard.plan()
    assert (yard.get(visit).status, len(yard.state.plan.assignments)) == ("cancelled", 0)


def test_a_burst_shares_one_plan(db):
    yard = Yard.create()
    for number in range(5):
        detection.check_in(yard.site, "gate", detection.Read(f"A{number}"))
    for _ in range(5):
        planning.plan_if_due(yard.site_id)
    assert yard.site.plans.count() == 1


def test_without_a_worker_the_gate_plans_provisionally_until_it_is_back(yard):
    _, sooner = yard.fill_doors(60, 20)
    visit, _ = detection.check_in(yard.site, "gate", detection.Read("A1"))
    planning.await_plan(yard.site)
    visit = yard.get(visit)
    assert (visit.ticket.provisional, door_of(visit), bool(visit.parking)) == (True, door_of(sooner), True)
    assert planning.is_due(yard.site)
    planning.plan_if_due(yard.site_id)
    assert not yard.get(visit).ticket.provisional


def test_without_a_worker_a_free_door_still_calls_the_next_truck(yard):
    first, _ = yard.fill_doors(60, 20)
    visit = yard.arrive("A1")
    steps.finish(yard.site, "crew", first.pk)
    planning.await_plan(yard.site)
    assert (yard.get(visit).status, door_of(yard.get(visit))) == ("called", door_of(first))


def test_old_plans_are_pruned(yard):
    for _ in range(housekeeping.PLANS_KEPT + 3):
        yard.plan()
    housekeeping.prune(yard.site)
    assert yard.site.plans.count() == housekeeping.PLANS_KEPT


def test_a_start_shares_a_plan_soon_after_another_and_an_arrival_never_waits(yard, monkeypatch):
    first, second = yard.arrive("A1"), yard.arrive("A2")
    now, delays = timezone.now(), []
    monkeypatch.setattr(timezone, "now", lambda: now)
    monkeypatch.setattr(broker, "request_after_commit", lambda *_, delay=0: delays.append(delay))
    yard.plan()
    now += timedelta(seconds=0.25)
    steps.start(yard.site, "ada", first.pk)
    detection.check_in(yard.site, "guard", detection.Read("A3"))
    yard.plan()
    now += timedelta(seconds=2)
    steps.start(yard.site, "ada", second.pk)
    assert delays == [1.75, 0, 0]


def test_a_late_wake_up_leaves_a_later_change_to_its_own(yard):
    first, second = yard.arrive("A1"), yard.arrive("A2")
    steps.start(yard.site, "ada", first.pk)
    asked_at = yard.site.revision
    yard.plan()
    steps.start(yard.site, "ada", second.pk)
    planning.plan_if_due(yard.site_id, asked_at)
    assert yard.site.needs_plan_since
    planning.plan_if_due(yard.site_id, yard.site.revision)
    assert not yard.site.needs_plan_since
