"""Sizes are checked before the work. What that saves is measured by benchmarks/limits.py."""

import asyncio
import json
import unicodedata

import httpx
import pytest
from django.contrib.auth.models import User
from django.db import OperationalError, connection
from django.test import Client

from benchmarks import oversized
from benchmarks.oversized import KB, MB
from dashboard.limits import limit_size
from yard.lib.errors import BadInput
from yard.lib.text import clean_optional_plate, clean_plate, clean_text, match_key

MARKS = "a" + "\u0301\u0316" * 2000
FORM = "application/x-www-form-urlencoded"
IMPORT, EDITOR = "/sites/main/appointments/import", "/sites/main/desk/plan/unloading/"


@pytest.fixture
def normalised(monkeypatch):
    """The length of each text that was normalised."""
    lengths, real = [0], unicodedata.normalize
    monkeypatch.setattr(
        unicodedata, "normalize", lambda form, text: lengths.append(len(text)) or real(form, text)
    )
    return lengths


def through_limits(method, path, **options):
    """The answer of the limits in front of Django, which is 204 and its headers if they let it through."""

    async def product(scope, receive, send):
        while (message := await receive()).get("more_body"):
            pass
        if message["type"] == "http.request":
            await send({"type": "http.response.start", "status": 204, "headers": scope["headers"]})
            await send({"type": "http.response.body"})

    request = httpx.Request(method, f"http://testserver{path}", **options)
    return asyncio.run(oversized.deliver(limit_size(product), request))


@pytest.mark.parametrize(
    "clean", [clean_plate, clean_optional_plate, lambda text: clean_text(text, "note", 200)]
)
def test_a_long_text_is_refused_before_it_is_normalised(clean, normalised):
    with pytest.raises(BadInput, match="too long: 4,001 characters"):
        clean(MARKS)
    assert max(normalised) == 0


def test_a_key_is_made_from_the_start_of_a_long_text(normalised):
    assert match_key("ab-1" + " " * 5000 + MARKS) == "AB1"
    assert max(normalised) <= 500


def test_padding_and_invisible_characters_do_not_count_as_length():
    assert clean_plate(" " * 5000 + "ab\u200e" * 12 + " " * 5000) == "AB" * 12


def test_signing_in_does_not_normalise_a_name_that_no_user_can_have(db, normalised):
    answer = Client().post("/login", {"username": MARKS, "password": "x"})
    assert "The user name or the password is wrong." in answer.text
    assert max(normalised) <= 150


def test_no_password_is_set_that_the_sign_in_form_would_refuse(yard):
    api = yard.api("admin")
    answer = api.post("/users", {"username": "eva", "role": "gate", "password": "horse " * 200})
    assert (answer.status_code, "at most 1,000" in answer.json()["detail"]) == (422, True)
    assert not User.objects.exists()


@pytest.mark.parametrize(
    "path", ["/login", "/password", "/kiosk/any", "/book/any", "/sites/main/gate/", IMPORT]
)
def test_an_overlong_field_is_refused_by_name_on_every_page(yard, path):
    answer = yard.browser().post(path, {"note": "x" * 5001})
    assert answer.status_code == 413
    assert "“note” has 5,001 characters, and at most 5,000 fit" in answer.text


def test_a_slightly_long_field_comes_back_in_its_form(yard):
    answer = yard.browser().post("/sites/main/gate/", {"plate": "A1", "reference": "R" * 3000})
    assert ("The reference is too long" in answer.text, "R" * 3000 in answer.text) == (True, True)


def test_too_many_fields_are_refused_with_the_reason(db):
    answer = Client().post("/login", "a=1&" * 1001, content_type=FORM)
    assert (answer.status_code, "more than 1,000 fields" in answer.text) == (413, True)


def test_a_form_is_read_as_utf_8_whatever_it_claims(yard):
    body = '--b\r\nContent-Disposition: form-data; name="plate"\r\n\r\nmnchen-3ya\r\n--b--\r\n'
    claim = "multipart/form-data; boundary=b; charset=punycode"
    yard.browser().generic("POST", "/sites/main/gate/", body.encode(), claim)
    assert yard.site.visits.get().plate == "MNCHEN-3YA"


@pytest.mark.parametrize(("role", "status"), [(None, 302), ("viewer", 403), ("dispatcher", 413)])
def test_an_upload_is_parsed_only_for_those_who_may_upload(yard, role, status):
    browser = yard.browser(role) if role else Client()
    assert browser.post(IMPORT, {"note": "x" * 300 * KB}).status_code == status


def test_a_large_form_must_be_multipart(yard):
    answer = yard.browser().post(IMPORT, "content=" + "%41" * 100 * KB, content_type=FORM)
    assert (answer.status_code, "larger than 256 KB" in answer.text) == (413, True)


@pytest.mark.parametrize("path", ["/g", "/api/v1/sites/main/arrivals"])
def test_an_error_page_does_not_parse_a_program_s_body_as_a_form(db, path):
    browser = Client(enforce_csrf_checks=True)
    browser.cookies["yardline_csrf"] = "c" * 32
    answer = browser.post(path, "a=1", content_type=FORM, headers={"Host": "no host"})
    assert (answer.status_code, dict(answer.wsgi_request.POST)) == (400, {})


@pytest.mark.parametrize(
    ("path", "most"),
    [
        ("/login", 256 * KB),
        ("/kiosk/any", 256 * KB),
        ("/api/v1/sites/main/appointments", 256 * KB),
        ("/api/v1/sites/main/desk/runs/any/again", 256 * KB),
        ("/g", 20 * MB),
        ("/g/yl_any/", 20 * MB),
        ("/api/v1/sites/main/arrivals", 20 * MB),
        ("/api/v1/sites/main/desk/runs", 20 * MB),
        ("/api/v1/sites/main/desk/runs/from-workbook", 20 * MB),
        ("/api/v1/sites/main/desk/studies/from-log", 20 * MB),
        ("/api/v1/sites/main/appointments/import", 20 * MB),
        (IMPORT, 20 * MB),
        ("/sites/main/trailers/import", 20 * MB),
        (EDITOR, 20 * MB),
        ("/sites/main/desk/what-if/", 20 * MB),
    ],
)
def test_only_routes_for_files_and_pictures_take_large_bodies(path, most):
    assert through_limits("POST", path, content=bytes(most)).status_code == 204
    assert through_limits("POST", path, content=bytes(most + 1)).json()["code"] == "too_large"
    unannounced = through_limits("POST", path, content=iter([bytes(most + 1)]))
    assert unannounced.status_code == 413


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"params": {"q": "x" * 8000}, "headers": {"Cookie": "; ".join(["a=" + "x" * 4094] * 10)}}, 204),
        ({"params": {"q": "x" * 8200}}, 414),
        ({"headers": {"X-Any": "x" * 64 * KB}}, 431),
        ({"headers": {f"X-{number}": "" for number in range(201)}}, 431),
        ({"headers": {"Content-Type": "x" * 1001}}, 431),
    ],
)
def test_addresses_and_headers_have_limits(options, status):
    assert through_limits("GET", "/login", **options).status_code == status


def test_other_programs_cookies_with_escapes_are_left_unparsed():
    seen = through_limits("GET", "/", headers={"Cookie": 'a=1; theirs="x\\054y"; b=2'})
    assert seen.headers["Cookie"] == "a=1; b=2"


def test_an_upload_is_told_when_the_database_does_not_answer(yard):
    def away(*_):
        raise OperationalError("connection refused")

    browser = yard.browser()
    with connection.execute_wrapper(away):
        assert browser.post(IMPORT).status_code == 503


def test_a_browser_gets_the_refusal_as_a_page():
    answer = through_limits("POST", "/login", content=bytes(MB), headers={"Accept": "text/html,*/*"})
    assert answer.headers["Content-Type"] == "text/html; charset=utf-8"
    assert "The request is larger than 256 KB." in answer.text


def test_a_socket_with_an_overlong_address_is_closed_unopened():
    sent = []

    async def note(message):
        sent.append(message)

    scope = {"type": "websocket", "path": "/ws/tickets/a", "query_string": b"x" * 9000, "headers": []}
    asyncio.run(limit_size(None)(scope, None, note))
    assert sent == [{"type": "websocket.close"}]


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        ("[" + "0," * 300_000 + "0]", "more than 300,000 values"),
        (json.dumps(dict.fromkeys(range(10_001), 0)), "more than 10,000 fields"),
        ("9" * 101, "more than 100 digits"),
    ],
    ids=["count", "fields", "digits"],
)
def test_json_past_a_limit_is_refused_with_the_reason(yard, extra, reason):
    answer = yard.api().post("/arrivals", f'{{"plate": "A1", "extra": {extra}}}'.encode())
    assert (answer.status_code, answer.json()["code"]) == (413, "too_large")
    assert reason in answer.json()["detail"]


@pytest.mark.parametrize(("depth", "status"), [(50, 201), (51, 400), (5000, 400)])
def test_json_may_be_nested_fifty_deep(yard, depth, status):
    extra = "[" * (depth - 1) + "]" * (depth - 1)
    answer = yard.api().post("/arrivals", f'{{"plate": "A1", "extra": {extra}}}'.encode())
    assert (answer.status_code, "more than 50 deep" in answer.text) == (status, status == 400)


def test_an_arrival_may_bring_a_scanner_s_pictures_and_other_fields(yard):
    extra = {"picture": "A" * 5 * MB, "thumbnail": [255] * 100_000, "boxes": [{"corners": [[1, 2]] * 4}] * 50}
    assert yard.api("gate").post("/arrivals", {"plate": "A1", **extra}).status_code == 201


def test_the_editor_counts_its_tables_before_it_parses_them(yard):
    tables = json.dumps({"tables": {"Trucks": [[]] * 300_000}})
    answer = yard.browser().post(EDITOR, {"tables": tables}, headers={"Referer": EDITOR}, follow=True)
    assert "The JSON has more than 300,000 values." in answer.text
