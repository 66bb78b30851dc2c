"""What the worker remembers of a site from one plan to the next."""

from datetime import timedelta

import pytest
from django.db import connection
from django.forms import model_to_dict
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from scheduler import live
from tests.cast import Yard
from yard import detection, planning, tasks
from yard.control import interventions, steps
from yard.lib import broker
from yard.models import Site
from yard.planning import plans


def rows_of(state):
    visits = ([visit, visit.ticket, *visit.all_operations] for visit in state.visits)
    rows = [
        *state.doors,
        *state.places,
        *state.expected,
        state.plan,
        *(row for rows in visits for row in rows),
    ]
    return [(row.pk, model_to_dict(row, exclude=["rows"])) for row in rows]


class Worker:
    def __init__(self, yard):
        self.yard, self.memory = yard, {}
        self.plan()

    def plan(self):
        """Plan, check what it remembers against the database, and say whether it read the site in full."""
        planning.make_plan(self.yard.site, self.memory)
        reading = self.memory[self.yard.site_id]
        assert rows_of(reading.state) == rows_of(self.yard.state)
        return reading.is_full

    def check_in(self, plate, minutes=30):
        return detection.check_in(self.yard.site, "guard", detection.Read(plate), steps.Details(minutes))[0]


@pytest.fixture
def worker(yard):
    return Worker(yard)


def test_a_booked_trucks_whole_way_needs_no_full_reading(yard):
    yard.book(0, plate="A0")
    worker = Worker(yard)
    visits = [worker.check_in(f"A{number}") for number in range(4)]
    assert (worker.plan(), yard.get(visits[0]).status, yard.state.expected) == (False, "called", [])
    for step in (steps.start, steps.finish, steps.depart):
        step(yard.site, "ada", visits[0].pk)
        assert not worker.plan()
    assert [visit.status for visit in yard.state.visits] == ["called", "called", "waiting"]


def test_a_plan_from_memory_reads_only_the_site_and_the_changed_visits(yard, worker):
    visit = worker.check_in("A1")
    worker.plan()
    steps.start(yard.site, "ada", visit.pk)
    site = yard.site
    with CaptureQueriesContext(connection) as queries:
        planning.make_plan(site, worker.memory)
    assert sum(query["sql"].startswith("SELECT") for query in queries) == 2


def test_any_other_change_and_time_bring_a_full_reading_and_a_plan_from_elsewhere_does_not(yard, worker):
    visit = worker.check_in("A1")
    interventions.hold(yard.site, "ada", visit.pk)
    worker.check_in("A2")
    assert (worker.plan(), worker.plan()) == (True, False)
    yard.arrive("A3")
    assert not worker.plan()
    for number in range(25):
        worker.check_in(f"B{number}")
    assert (yard.site.changed_visits, worker.plan()) == (None, False)
    Site.objects.update(clock_set_to=yard.now + planning.RENEW_AFTER)
    assert worker.plan()


def test_a_plan_that_fails_leaves_nothing_in_memory(yard, worker, monkeypatch):
    worker.check_in("A1")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(plans, "_park", lambda *_: 1 / 0)
        worker.plan()
    assert worker.plan()


def test_between_full_readings_only_new_and_outgrown_windows_are_sampled(yard, monkeypatch):
    yard.fill_doors(60, 60)
    yard.arrive("A1", 30)
    worker, asked, windows = Worker(yard), [], live.windows
    monkeypatch.setattr(live, "windows", lambda *given: asked.append(given[2]) or windows(*given))
    worker.plan()
    visit = worker.check_in("A2")
    worker.plan()
    assert asked == [[str(visit.operation.pk)]]
    ticket = yard.get(visit).ticket
    assert ticket.earliest_start < yard.after(60) < ticket.latest_start


def test_a_finish_shares_a_plan_unless_a_truck_waits_and_the_plans_route_catches_up(db, monkeypatch):
    yard, delays = Yard.create(), []
    first, second = yard.fill_doors(60, 60)
    monkeypatch.setattr(broker, "request_after_commit", lambda *_, delay=None: delays.append(delay))
    api, version = yard.api(), yard.state.plan.version
    assert api.post(f"/visits/{first.pk}/finish").json()["status"] == "done"
    assert (yard.state.plan.version, len(delays), None in delays) == (version, 1, False)
    assert [one["visit"] for one in api.get("/plan").json()["operations"]] == [str(second.pk)]
    yard.arrive("A1")
    waiting = yard.arrive("A2")
    api.post(f"/visits/{second.pk}/finish")
    assert (yard.get(waiting).status, delays[-1]) == ("called", None)


def test_the_sweep_leaves_a_fresh_change_to_its_own_wake_up(yard, worker, monkeypatch):
    worker.check_in("A1")
    changed, woken = yard.site.needs_plan_since, []
    monkeypatch.setattr(broker, "request", lambda *wake_up: woken.append(wake_up))
    for seconds, expected in ((2, []), (3, [("yard.plan", yard.site_id)])):
        monkeypatch.setattr(timezone, "now", lambda seconds=seconds: changed + timedelta(seconds=seconds))
        tasks.sweep()
        assert woken == expected
