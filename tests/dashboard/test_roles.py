"""Walks every route with every role. A new route fails here until it is listed."""

import re
import uuid

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from dashboard import urls
from dashboard.api import api
from dashboard.models import Membership
from dashboard.views import setup, visits
from tests.cast import Api, Yard

ADMINISTRATOR = {"administrator"}
DISPATCH = ADMINISTRATOR | {"dispatcher"}
VIEW, GATE, DOORS = DISPATCH | {"viewer"}, DISPATCH | {"gate"}, DISPATCH | {"crew"}
SHUNT = DISPATCH | {"shunter"}
EVERYONE = set(Membership.Role.values)

PAGES = {
    **dict.fromkeys(["overview", "screens", "board_screen", "gantt_screen", "door_screen"], EVERYONE),
    **dict.fromkeys(
        ["visits", "visit", "audit", "calendar", "reports", "print_report", "download_report"], VIEW
    ),
    **dict.fromkeys(["releases", "release", "work_lists"], VIEW),
    **{"plan_again": DISPATCH, "door_work_list": DOORS},
    **dict.fromkeys(["detention", "statement", "download_visits"], VIEW),
    **dict.fromkeys(["hours", "stay_open", "reset_day", "stranded", "lift_block"], DISPATCH),
    **dict.fromkeys(["merge_carriers", "keep_apart"], DISPATCH),
    "nearest_carrier": GATE,
    **dict.fromkeys(["new_release", "withdraw", "posts_seen"], DISPATCH),
    **dict.fromkeys(["gate", "check_out", "review"], GATE),
    **{"still_open": EVERYONE, "edit_visit": GATE | DOORS, "correct_times": DOORS, "check_out_anyway": GATE},
    **{"tractor_exit": GATE, "drop_trailer": GATE | DOORS},
    **dict.fromkeys(["text_driver", "retry_mail", "running_late", "replace_booking_link"], DISPATCH),
    **dict.fromkeys(["confirm_phone", "poster"], GATE),
    **dict.fromkeys(["messages", "send_user_link", "phone_settings"], ADMINISTRATOR),
    **dict.fromkeys(["stations", "station", "station_trailer"], DOORS),
    **dict.fromkeys(["shunter", "shunter_question", "shunter_act"], SHUNT),
    **dict.fromkeys(["yard_check", "yard_check_answer", "yard_check_summary"], SHUNT | GATE),
    "move_act": DISPATCH,
    **dict.fromkeys(["trailers", "trailer", "yard_map"], VIEW | GATE),
    **dict.fromkeys(
        ["download_trailers", "trailer_report", "print_trailer_report", "download_trailer_report"], VIEW
    ),
    **dict.fromkeys(["import_trailers", "trailer_template", "enter_trailer", "act_on_trailer"], DISPATCH),
    **dict.fromkeys(["edit_trailer", "load_trailer", "trailer_times", "trailer_gone"], DISPATCH),
    **dict.fromkeys(["close_door", "reopen_door", "book", "import", "import_template"], DISPATCH),
    **dict.fromkeys(["cancel_appointment", "restore_appointment"], DISPATCH),
    **dict.fromkeys(["approve_appointment", "decline_appointment"], DISPATCH),
    "booking_rules": ADMINISTRATOR,
    "add_trailer_places": ADMINISTRATOR,
    **dict.fromkeys(
        ["settings", "users", "user", "remove_user", "retry_delivery", "confirm_clock"], ADMINISTRATOR
    ),
}
ACTIONS = {
    **dict.fromkeys(["stop", "work"], DOORS),
    **dict.fromkeys(["start", "finish", "nearly-done", "needs-longer", "skip", "call-and-start"], DOORS),
    **dict.fromkeys(["depart", "turn-away", "pick-up", "take-back", "correct-plate", "reprint"], GATE),
}
SAMPLES = {
    "visit_id": uuid.uuid4(),
    "appointment_id": uuid.uuid4(),
    "move_id": uuid.uuid4(),
    "trailer_id": uuid.uuid4(),
    "step": "done",
    "name": "start",
    "run_id": uuid.uuid4(),
    "release_id": uuid.uuid4(),
    "number": 1,
    "key": 10**6,
    "extension": "csv",
}


def cases():
    """(method, path, the roles that may)"""
    for route in urls.site_pages:
        if not hasattr(route, "name"):
            continue  # the planning desk's routes are walked in its own tests
        names = route.pattern.regex.groupindex

        def path(route=route, names=names, **own):
            arguments = {name: (SAMPLES | own)[name] for name in names}
            return reverse(route.name, kwargs={"slug": "main", **arguments})

        for method in ("get", "post"):
            if route.name == "act":
                for name in visits.ACTIONS:
                    yield (
                        method,
                        path(name=name),
                        ACTIONS.get(name, DISPATCH) if method == "post" else EVERYONE,
                    )
            elif route.name in ("parts", "part", "add_many", "act_on_part"):
                for name in setup.SECTIONS:
                    reaches_view = method == "post" or route.name in ("parts", "part")
                    allowed = ADMINISTRATOR if name != "blocks" and reaches_view else DISPATCH
                    yield method, path(name=name, action="remove"), allowed
            elif route.name in ("appointment", "moves"):
                yield method, path(), VIEW if method == "get" else DISPATCH
            else:
                yield method, path(), PAGES[route.name]


@pytest.mark.parametrize("role", sorted(EVERYONE))
def test_each_role_reaches_its_pages_and_no_others(yard, role):
    client = yard.browser(role)
    for method, path, allowed in cases():
        status = getattr(client, method)(path).status_code
        assert status < 500
        assert (status != 403) == (role in allowed), f"{method} {path} gave {status}"


def test_a_user_of_another_site_finds_nothing_and_a_stranger_must_sign_in(yard):
    foreigner, revision = Yard.create("other").browser("administrator"), yard.site.revision
    for method, path, _ in cases():
        assert getattr(foreigner, method)(path).status_code == 404, path
        assert getattr(Client(), method)(path).url.startswith("/login"), path
    assert yard.site.revision == revision


def test_another_sites_records_are_out_of_reach_under_ones_own_site(yard):
    other = Yard.create("other")
    visit, appointment, client = other.arrive("A1"), other.book(60), yard.browser()
    assert client.get(f"/sites/main/visits/{visit.pk}/").status_code == 404
    assert client.post(f"/sites/main/appointments/{appointment.pk}/cancel").status_code == 404
    assert client.post(f"/sites/main/setup/doors/{other.door(1).pk}/remove").status_code == 404


def test_guards_and_crews_undo_only_their_own_kind_of_step(yard):
    visit = yard.serve(yard.arrive("A1"), 30)
    guard, crew, path = yard.browser("gate"), yard.browser("crew"), f"/sites/main/visits/{visit.pk}/undo"
    assert crew.post(path, {"step": "check-out"}).status_code == 403
    guard.post(path, {"step": "check-out"})
    guard.post(path, {"step": "check-out"})
    assert yard.get(visit).status == "done"


def test_only_a_superuser_adds_sites(yard):
    assert yard.browser().get("/new-site").status_code == 403
    assert Client().get("/new-site").status_code == 302


def test_an_administrator_cannot_take_over_an_account_that_reaches_further(yard):
    Yard.create("other").browser("administrator")
    User.objects.create_superuser("root")
    admin = yard.api("admin")
    for name in ("administrator-at-other", "root"):
        added = admin.post("/users", {"username": name, "role": "viewer"}).json()
        assert admin.send("PATCH", f"/users/{added['id']}", {"password": "river-stone-4"}).status_code == 422


def test_the_last_administrator_stays(yard):
    client = yard.browser()
    client.post(f"/sites/main/setup/users/{Membership.objects.get().pk}/remove")
    assert Membership.objects.exists()


def token_roles(method, path):
    family = path.split("/")[1]
    if family == "arrivals":
        return {"gate", "operator", "admin"}
    if family in ("messaging", "texts", "mails", "phone-check-in"):
        return {"admin"}
    if family == "confirm-clock":
        return {"admin"}
    if family in ("booking-rules", "booking-limits") and method != "GET":
        return {"admin"}
    if family == "plan":
        return {"display", "operator", "admin"}
    secret = family in ("screens", "scanners", "tokens", "users", "kiosks", "webhooks", "deliveries")
    set_up = (
        family in ("settings", "doors", "places", "load-types", "carriers", "printers") and method != "GET"
    )
    return (
        {"admin"}
        if secret or (set_up and not path.endswith(("close", "reopen", "merge", "keep-apart")))
        else {"operator", "admin"}
    )


def test_each_token_reaches_its_routes_and_no_others(yard):
    clients = {role: yard.api(role) for role in ("gate", "operator", "display", "admin", "carrier")}
    foreign = Api("main", Yard.create("other").api("admin").secret)
    routes = [
        (
            method.upper(),
            re.sub("{id}", str(uuid.uuid4()) if "uuid" in str(spec["parameters"]) else "999", path),
        )
        for path, methods in api.get_openapi_schema()["paths"].items()
        for method, spec in methods.items()
        if path.startswith("/api/v1/sites/")
    ]
    assert len(routes) > 70
    for method, path in routes:
        path = path.removeprefix("/api/v1/sites/{site}")
        assert Api("main", "guess").send(method, path).status_code == 401, path
        assert foreign.send(method, path).status_code == 403, path
        for role, client in clients.items():
            status = client.send(method, path).status_code
            assert status < 500
            assert (status != 403) == (role in token_roles(method, path)), (
                f"{role}: {method} {path} gave {status}"
            )
