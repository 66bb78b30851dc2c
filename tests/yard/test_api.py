import pytest
from django.test import Client

from tests.cast import Api, Yard
from yard.models import Token, Visit


def test_an_arrival_gives_the_visit_and_a_repeat_the_same(yard):
    gate = yard.api("gate")
    first = gate.post(
        "/arrivals", {"plate": "ab-12", "duration_minutes": 30, "carrier": "Alder", "confidence": 0.9}
    )
    again = gate.post("/arrivals", {"plate": "AB 12"})
    assert (first.status_code, again.status_code) == (201, 200)
    assert first.json() == again.json() == yard.api().get(f"/visits/{first.json()['id']}").json()
    expected = {"plate": "AB-12", "status": "called", "door": 1, "arrived_at": "2026-03-02T08:00:00+01:00"}
    assert first.json().items() >= expected.items()


def test_steps_go_in_order_or_get_409(yard):
    api, visit = yard.api(), yard.arrive("A1")
    answers = [
        api.post(f"/visits/{visit.pk}/{step}") for step in ("finish", "start", "start", "finish", "depart")
    ]
    assert [answer.status_code for answer in answers] == [409, 200, 409, 200, 200]
    assert (answers[0].json()["code"], answers[-1].json()["status"]) == ("wrong_status", "departed")


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        (b'{"plate": ', 400, "malformed_json"),
        (b"\xff\xfe\x00", 400, "malformed_json"),
        (b"[" * 100_000, 400, "malformed_json"),
        (b"", 422, "invalid_body"),
        ([], 422, "invalid_body"),
        ({}, 422, "invalid_plate"),
        ({"plate": ""}, 422, "invalid_plate"),
        ({"plate": 12}, 422, "invalid_plate"),
        ({"plate": "A" * 100_000}, 422, "invalid_plate"),
        ({"plate": "A\u0000"}, 422, "invalid_plate"),
        *[
            ({"plate": "A1", "duration_minutes": minutes}, 422, "invalid_duration_minutes")
            for minutes in (-5, 0, 1441, 10**30, 1.5, True, "long", float("nan"))
        ],
        *[
            ({"plate": "A1", "at": at}, 422, "invalid_at")
            for at in (
                "2026-03-02T08:00",
                "2027-01-01T00:00Z",
                "2020-01-01T00:00Z",
                "0001-01-01T00:00+14:00",
                "now",
            )
        ],
        ({"plate": "A1", "carrier": "New", "load_type": "Bricks"}, 422, "invalid_load_type"),
        ({"plate": "A1", "language": "xx"}, 422, "invalid_language"),
        (b" " * 21 * 2**20, 413, "too_large"),
    ],
    ids=lambda value: str(value)[:50],
)
def test_a_bad_arrival_is_refused_with_its_cause_and_changes_nothing(yard, body, status, code):
    gate, revision = yard.api("gate"), yard.site.revision
    answer = gate.post("/arrivals", body)
    assert (answer.status_code, answer.json()["code"]) == (status, code)
    assert 0 < len(answer.json()["detail"]) < 300
    assert (yard.site.revision, Visit.objects.count(), yard.site.carriers.count()) == (revision, 0, 0)


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/visits/7", 404),
        ("GET", "/nothing", 404),
        ("PUT", "/arrivals", 405),
        ("GET", "/visits?limit=501", 422),
    ],
)
def test_every_refusal_has_a_code_and_a_detail(yard, method, path, status):
    answer = yard.api().send(method, path)
    assert (answer.status_code, set(answer.json())) == (status, {"code", "detail"})


def test_visits_come_in_pages_with_a_fixed_number_of_queries(yard, django_assert_max_num_queries):
    for number in range(6):
        yard.wait(1)
        yard.arrive(f"A{number}", carrier="Alder")
    api = yard.api()
    with django_assert_max_num_queries(4):
        page = api.get("/visits?limit=3&offset=1").json()
    assert ([visit["plate"] for visit in page["items"]], page["count"]) == (["A4", "A3", "A2"], 6)
    assert api.get("/visits?status=called&search=a-0").json()["count"] == 1


def test_the_plan_lists_each_truck_once(yard):
    visits = [yard.arrive(f"A{number}", 30) for number in range(3)]
    plan = yard.api("display").get("/plan").json()
    assert {operation["visit"] for operation in plan["operations"]} == {str(visit.pk) for visit in visits}
    assert (plan["version"], plan["operations"][-1]["end"]) == (3, "2026-03-02T09:00:00+01:00")


def test_interventions_take_their_arguments_and_name_the_token(yard):
    api, visit = yard.api(), yard.arrive("A1")
    assert api.post(f"/visits/{visit.pk}/pin", {"door": 2}).json()["door"] == 2
    assert api.post(f"/visits/{visit.pk}/retime", {"duration_minutes": 70}).json()["duration_minutes"] == 70
    assert api.post(f"/visits/{visit.pk}/hold").json()["status"] == "on_hold"
    assert api.post(f"/visits/{visit.pk}/cancel", {"why": "typo"}).json()["code"] == "unknown_field"
    assert api.get(f"/events?visit={visit.pk}&kind=held").json()["items"][0]["actor"] == "Operator (token)"
    assert api.post("/doors/1/close").json()["closed"]
    assert [door["state"] for door in api.get("/overview").json()["doors"]] == ["closed", "free"]


def test_another_sites_visit_is_not_found(yard):
    foreign = Yard.create("other").arrive("A1")
    assert yard.api().post(f"/visits/{foreign.pk}/start").status_code == 404


def test_a_token_is_stored_hashed_and_can_be_revoked(yard):
    admin = yard.api("admin")
    scanner = admin.post("/scanners", {"name": "North"}).json()
    assert scanner["secret"] not in str(list(Token.objects.values())) + admin.get("/scanners").text
    gate = Api("main", scanner["secret"])
    assert gate.post("/arrivals", {"plate": "A1"}).status_code == 201
    admin.send("DELETE", f"/scanners/{scanner['id']}/secret")
    assert gate.post("/arrivals", {"plate": "A2"}).status_code == 401


def test_a_site_is_set_up_through_the_api(yard):
    admin = yard.api("admin")
    assert admin.send("PATCH", "/settings", {"goal": "fifo"}).json()["goal"] == "fifo"
    assert admin.send("PATCH", "/settings", {"time_zone": "Mars"}).json()["code"] == "invalid_time_zone"
    assert admin.post("/doors", {"number": 7, "equipment": "Cold"}).json()["equipment"] == "cold"
    assert admin.post("/doors", {"number": 7}).status_code == 409
    assert admin.send("PATCH", "/doors/7", {"opening_hours": "x"}).json()["code"] == "invalid_opening_hours"
    assert admin.post("/places", {"code": "7A", "door": 7}).json()["door"] == 7
    assert admin.post("/blocks", {"door": 7, "start": yard.after(60), "end": yard.now}).status_code == 409
    assert admin.post("/screens", {"name": "Seven", "kind": "door"}).json()["code"] == "invalid_door"
    assert (
        admin.post("/users", {"username": "eva", "role": "gate", "password": "river-stone-4"}).status_code
        == 201
    )
    assert admin.send("DELETE", "/doors/7").status_code == 204
    assert [door["number"] for door in admin.get("/doors").json()["items"]] == [1, 2]


def test_a_place_with_a_truck_on_it_cannot_be_removed(yard):
    yard.fill_doors(60, 60)
    visit = yard.arrive("A1")
    assert (
        visit.identifier in yard.api("admin").send("DELETE", f"/places/{visit.parking_id}").json()["detail"]
    )


def test_appointments_are_booked_moved_cancelled_and_imported(yard):
    api = yard.api()
    booked = api.post("/appointments", {"start": yard.after(60), "plate": "A1"}).json()
    path = f"/appointments/{booked['id']}"
    assert api.send("PATCH", path, {"start": yard.after(120)}).json()["start"] == "2026-03-02T10:00:00+01:00"
    assert api.post(f"{path}/cancel").json()["state"] == "cancelled"
    unclear = b"start,plate\n04/05/2026 09:00,B2\n"
    assert "date_order" in api.post("/appointments/import", unclear).json()["detail"]
    assert api.post("/appointments/import?date_order=dmy&preview=true", unclear).json()["added"] == 1
    assert api.get("/appointments").json()["count"] == 1
    assert api.post("/appointments/import?date_order=dmy", unclear).json()["added"] == 1
    assert api.get("/slots?day=2026-03-03").json()["count"] == 48
    assert api.get("/report?first=2026-03-01&last=2026-03-02").json()["total"]["figures"]["arrived"] == 0


def test_the_api_describes_itself_without_a_cdn(db):
    assert "/api/v1/sites/{site}/arrivals" in Client().get("/api/v1/openapi.json").json()["paths"]
    assert "https://" not in Client().get("/api/v1/docs").text
