from datetime import date, timedelta

import pytest
from django.apps import apps
from django.core import serializers
from django.db import connection
from django.utils import timezone

import scheduler
from tests.yard.desk.cast import BY_HAND, recorded
from yard import configuration, housekeeping, planning
from yard.cameras import CameraRead, Message
from yard.control import interventions, steps
from yard.demo import history
from yard.desk import releasing, runs, studies
from yard.desk.models import Job
from yard.detection import reads
from yard.interpreter import reports, summaries
from yard.models import Appointment, DailySummary, Delivery, DoorBlock, Kiosk, LoadType, Scanner, Webhook

DAY = 24 * 60


def tables_with(text):
    return {
        model.__name__
        for model in apps.get_models()
        if text in serializers.serialize("json", model._base_manager.all()).upper()
    }


def everything():
    return "".join(serializers.serialize("json", model._base_manager.all()) for model in apps.get_models())


def test_old_plates_are_erased_everywhere_and_the_figures_stay(yard):
    yard.configure(retention_days=2)
    yard.book(0, plate="ZEBRA1", trailer_plate="ZEBRA2", reference="ZEBRA3", note="ZEBRA4", carrier="Alder")
    reads.receive(
        yard.add(Scanner, name="North"), Message("test", None, (CameraRead("ZEBRA1"),), raw="ZEBRA1")
    )
    yard.plan()
    visit = yard.do(interventions.hold, yard.site.visits.get(), "ZEBRA5")
    link = yard.serve(yard.do(interventions.release, visit), 150).ticket.secret
    yard.wait(24 * 60)
    housekeeping.erase_old_plates(yard.site)
    assert "ZEBRA" in everything()

    yard.wait(24 * 60 + 1)
    staying, day = yard.arrive("HERE"), date(2026, 3, 2)
    before = reports.build(yard.site, day, day)
    housekeeping.erase_old_plates(yard.site)
    assert ("ZEBRA" in everything(), link in everything()) == (False, False)
    assert (reports.build(yard.site, day, day), yard.get(staying).plate) == (before, "HERE")


def test_raw_reads_are_pruned_and_visits_kept(yard):
    yard.serve(yard.arrive("A1"), 30)
    yard.wait(15 * 24 * 60)
    yard.arrive("A2")
    housekeeping.prune(yard.site)
    assert ([one.plate for one in yard.site.detections.all()], yard.site.visits.count()) == (["A2"], 2)


def plant_through_every_input(yard):
    """Types ZEBRA wherever a plate, a reference or a remark can go in."""
    api, staff = yard.api("admin"), yard.browser()
    yard.add(Webhook, name="WMS", url="https://wms.example/yard")
    camera, kiosk = (configuration.add(yard.site, "ada", kind, name="Gate")[1] for kind in (Scanner, Kiosk))

    def post(path, **body):
        answer = api.post(path, body)
        assert answer.status_code < 300, answer.text
        return answer.json()

    named = {"plate": "ZEBRA 1", "trailer_plate": "ZEBRA 2", "reference": "ZEBRA 3"}
    post("/hours", first="2026-03-01", reason="ZEBRA")
    post("/appointments", start=yard.now, note="ZEBRA", **named)
    post("/appointments", start=yard.after(600), reference="(erased)", plate="ZEBRA 4")
    configuration.change_booking_rules(yard.site, "ada", needs_approval=True)
    asked = post("/appointments?as_carrier=true", start=yard.after(800))["id"]
    post(f"/appointments/{asked}/decline", reason="ZEBRA")
    sheet = f"start,reference,plate,note\n{yard.after(700).isoformat()},ZEBRA 5,ZEBRA 6,ZEBRA\n"
    sheet += sheet.splitlines()[1].replace("ZEBRA 5", "ZEBRA 8")  # a second order on that truck
    assert api.post("/appointments/import", sheet.encode()).status_code == 200
    served = post("/arrivals", event_id="ZEBRA", **named)["id"]
    post(f"/visits/{served}/correct-plate", plate="ZEBRA 7")
    api.send("PATCH", f"/visits/{served}", {"phone": "+4915123456789"})
    post(f"/visits/{served}/texts", text="ZEBRA")
    for step in ("start", "finish", "depart"):
        post(f"/visits/{served}/{step}")
    post(f"/visits/{served}/correct-times", reason="ZEBRA", arrived_at=yard.after(-5))
    assert api.send("PATCH", f"/visits/{served}", {"note": "ZEBRA", "reference": "ZEBRA"}).status_code == 200
    for note in (None, "ZEBRA", "ZEBRA again"):
        stopped = post("/arrivals", plate="ZEBRA stop", note=note)["id"]
    post(f"/visits/{stopped}/start")
    post(f"/visits/{stopped}/stop", reason="ZEBRA")
    post(f"/visits/{stopped}/depart", force=True, reason="ZEBRA")
    for step in ("cancel", "turn-away", "hold"):
        post(f"/visits/{post('/arrivals', plate=f'ZEBRA {step}')['id']}/{step}", reason="ZEBRA")
    assert (
        staff.post(
            f"/kiosk/{kiosk}", {"plate": "ZEBRA 8", "reference": "ZEBRA 9", "confirmed": ""}
        ).status_code
        < 400
    )
    for body in (
        {"data_type": "alpr_group", "best_plate_number": "ZEBRA10", "best_confidence": 99},
        {"data_type": "alpr_group", "best_plate_number": "ZEBRA11", "best_confidence": 9},
        {"data_type": "heartbeat", "last": "ZEBRA"},
        {"of no known maker": "ZEBRA"},
    ):
        assert staff.post(f"/g/{camera}", body, "application/json").status_code == 200
    poster = api.send("PATCH", "/phone-check-in", {"mode": "confirmed"}).json()["poster_url"]
    assert staff.post(poster, {"plate": "ZEBRA 13", "reference": "ZEBRA 14"}).status_code == 302
    trailer = post("/trailers", plate="ZEBRA 15", reference="ZEBRA", seal="ZEBRA", note="ZEBRA")["id"]
    assert api.send("PATCH", f"/trailers/{trailer}", {"seal": "ZEBRA again"}).status_code == 200
    post(f"/moves/{post('/moves', trailer=trailer)['id']}/cancel", reason="ZEBRA")
    post(f"/trailers/{trailer}/correct-times", reason="ZEBRA", arrived_at=yard.after(-5))
    for step, more in (("hold", {}), ("missing", {}), ("place", {"spot": "P2"}), ("remove", {})):
        post(f"/trailers/{trailer}/{step}", reason="ZEBRA", **more)
    fetching = {"mode": "pick_up", "pick_up_trailer": "ZEBRA 16"}
    post("/appointments", start=yard.after(1000), **fetching)
    post("/trailers", plate="ZEBRA 16")
    post(
        f"/visits/{post('/arrivals', plate='ZEBRA 17', **fetching)['id']}/depart", force=True, reason="ZEBRA"
    )
    post("/doors/2/close", reason="ZEBRA")
    block = post("/blocks", door=1, start=yard.after(900), end=yard.after(960), reason="ZEBRA")["id"]
    configuration.amend(yard.site, "ada", DoorBlock, block, reason="ZEBRA again")

    problem = scheduler.parse({"model": "unloading", "doors": 1, "trucks": [{"id": "ZEBRA", "duration": 5}]})
    result = scheduler.Result(
        "unloading", "auto", "optimal", 5, 5, 0, scheduler.Plan((scheduler.Operation("ZEBRA", 1, 0, 5),))
    )
    run = runs.record(
        yard.site, "ada", "ZEBRA", problem, result, yard.after(200), plates={"ZEBRA": "ZEBRA 12"}
    )
    releasing.withdraw(yard.site, "ada", releasing.release(yard.site, "ada", run)[0].pk)
    releasing.release(yard.site, "ada", run)[0].steps.update(work="ZEBRA", goods=[["P", 1, None, "ZEBRA", 0]])
    studies.start(yard.site, "ada", studies.Wish("example", name="ZEBRA"))


def test_no_table_keeps_what_was_typed_or_sent_beyond_the_retention_time(yard, gateway):
    yard.configure(retention_days=3)
    plant_through_every_input(yard)
    planted = tables_with("ZEBRA")
    assert planted >= {
        "Visit",
        "Trailer",
        "Appointment",
        "Event",
        "Door",
        "DoorBlock",
        "Scanner",
        "Run",
        "Release",
        "Job",
    }
    yard.wait(2 * DAY)
    housekeeping.keep_house()
    assert tables_with("ZEBRA") == planted

    yard.wait(2 * DAY)
    Job.objects.update(created_at=timezone.now() - timedelta(days=4))
    housekeeping.keep_house()
    assert tables_with("ZEBRA") == set()


@pytest.mark.parametrize("model", BY_HAND)
def test_an_old_run_keeps_its_plan_under_numbered_names(yard, model):
    yard.configure(retention_days=1)
    run = recorded(yard, *BY_HAND[model])
    names = set(runs.sides(run.problem()))
    yard.wait(DAY + 1)
    housekeeping.erase_old_plates(yard.site)
    run.refresh_from_db()
    assert scheduler.check(run.problem(), run.plan()) == run.objective
    assert (run.name, names & set(runs.sides(run.problem()))) == ("(erased)", set())
    assert yard.browser().get(f"/sites/main/desk/runs/{run.pk}/").status_code == 200


def test_a_forgotten_visit_is_closed_at_its_last_sign_and_one_that_staff_look_after_is_not(yard):
    yard.configure(retention_days=2)
    forgotten, held = yard.arrive("A1"), yard.arrive("A2")
    yard.wait(10)
    started = yard.do(steps.start, forgotten).operation.started_at
    yard.wait(DAY)
    yard.do(interventions.hold, held, "Papers")
    yard.wait(DAY + 1)
    housekeeping.erase_old_plates(yard.site)
    forgotten = yard.get(forgotten)
    assert (forgotten.plate, forgotten.status, forgotten.closed_at) == ("(erased)", "departed", started)
    assert forgotten.identifier == f"260302-0800-{forgotten.pk.hex[:12].upper()}"
    assert "nothing was recorded for 2 days" in forgotten.events.last().detail
    assert (yard.get(held).plate, yard.get(held).status) == ("A2", "on_hold")
    assert held.events.get(kind="held").detail == "Papers"


def test_a_day_that_changes_while_it_is_summarised_is_summarised_again(yard, monkeypatch):
    visit, summarise = yard.do(steps.start, yard.arrive("A1")), summaries.summarise
    yard.wait(DAY)

    def outdated(*arguments):
        sums = summarise(*arguments)
        monkeypatch.undo()
        yard.do(steps.finish, visit)
        return sums

    monkeypatch.setattr(summaries, "summarise", outdated)
    summaries.store_missing(yard.site)
    assert not DailySummary.objects.exists()
    summaries.store_missing(yard.site)
    assert DailySummary.objects.get().sums["all"]["served"] == 1


@pytest.mark.skipif(connection.vendor != "sqlite", reason="counts the steps of SQLite's virtual machine")
def test_what_housekeeping_does_under_the_lock_does_not_grow_with_the_history(yard):
    def most_steps_under_one_lock(days):
        other = type(yard).create(f"site{days}", doors=20, retention_days=1)
        other.add(LoadType, name="Pallets", minutes=10)
        history.invent(other.site, days, 60)
        depth, counts = len(connection.savepoint_ids), [0]

        def count():
            if len(connection.savepoint_ids) > depth:
                counts[-1] += 1
            elif counts[-1]:
                counts.append(0)

        connection.connection.set_progress_handler(count, 1)
        try:
            summaries.store_missing(other.site)
            in_summaries, counts = max(counts), [0]
            housekeeping.erase_old_plates(other.site)
        finally:
            connection.connection.set_progress_handler(None, 0)
        assert other.site.visits.filter(erased=True).count() > 50 * (days - 1)
        return in_summaries, max(counts)

    (summarising, few), (_, many) = most_steps_under_one_lock(5), most_steps_under_one_lock(15)
    assert (summarising < 1000, many < 1.3 * few) == (True, True)


class TestTheClock:
    @pytest.fixture
    def move(self, yard, monkeypatch):
        """Moves the server's clock, which this site's own follows."""
        real, offset = timezone.now, [timedelta()]
        type(yard.site).objects.update(clock_rate=1)
        monkeypatch.setattr(timezone, "now", lambda: real() + offset[0])

        def move(**length):
            offset[0] += timedelta(**length)
            housekeeping.keep_house()

        return move

    @pytest.fixture
    def visit(self, yard):
        yard.configure(retention_days=30)
        return yard.serve(yard.arrive("A1"), 0)

    def warned(self, yard):
        return "clock_jumped" in [item["kind"] for item in yard.api().get("/attention").json()["items"]]

    def test_a_year_forward_erases_nothing_and_leaves_no_summary_of_the_future(self, yard, visit, move):
        move(days=365)
        move(hours=1)
        assert (yard.get(visit).plate, yard.site.detections.count(), self.warned(yard)) == ("A1", 1, True)
        move(days=-365)
        assert (yard.get(visit).plate, DailySummary.objects.count()) == ("A1", 0)

    def test_erasing_goes_on_once_an_administrator_confirms(self, yard, visit, move):
        move(days=31)
        assert "Confirm" not in yard.browser("dispatcher").get("/sites/main/").text
        administrator = yard.browser()
        assert "/setup/confirm-clock" in administrator.get("/sites/main/").text
        administrator.post("/sites/main/setup/confirm-clock")
        move(seconds=20)
        assert (yard.get(visit).plate, self.warned(yard)) == ("(erased)", False)

    def test_long_weekends_are_believed(self, yard, visit, move):
        for _ in range(9):
            move(days=3.5)
        assert (yard.get(visit).plate, self.warned(yard)) == ("(erased)", False)

    def test_no_jump_longer_than_the_retention_time_is_believed(self, yard, visit, move):
        yard.configure(retention_days=1)
        move(days=2)
        assert (yard.get(visit).plate, self.warned(yard)) == ("A1", True)

    def test_trucks_that_came_while_it_was_a_year_behind_are_not_erased_when_it_is_put_right(
        self, yard, move
    ):
        yard.configure(retention_days=30)
        move(days=-365)
        visit = yard.serve(yard.arrive("A1"), 0)
        move(days=365)
        assert yard.get(visit).plate == "A1"

    def test_a_site_that_erases_nothing_is_not_asked_and_prunes_again_by_itself(self, yard, move):
        yard.arrive("A1")
        move(days=20)
        assert (yard.site.detections.count(), self.warned(yard)) == (1, False)
        for _ in range(5):
            move(days=3)
        assert yard.site.detections.count() == 0

    def test_a_year_forward_ends_no_released_plan(self, yard, move):
        release, _ = releasing.release(yard.site, "ada", recorded(yard, *BY_HAND["unloading"]))
        move(days=365)
        release.refresh_from_db()
        assert (release.state, Appointment.objects.filter(cancelled=True).count()) == ("open", 0)

    def test_an_hour_back_delays_neither_plans_nor_messages(self, yard, move):
        yard.add(Webhook, name="WMS", url="https://wms.example/yard")
        yard.arrive("A1")
        move(hours=-1)
        assert planning.is_due(yard.site)
        assert Delivery.objects.filter(due_at__lte=timezone.now()).count() == 2
