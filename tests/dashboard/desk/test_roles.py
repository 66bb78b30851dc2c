"""Walks every route of the desk, and its socket, with every role. A new route fails until it is listed."""

import pytest
from asgiref.sync import async_to_sync
from asgiref.testing import ApplicationCommunicator
from django.test import Client
from django.urls import reverse

from dashboard.asgi import application
from dashboard.desk import urls
from dashboard.models import Membership
from tests.cast import Yard
from tests.yard.desk.cast import BY_HAND, recorded
from yard.desk import studies
from yard.desk.models import Job

DISPATCH = {"administrator", "dispatcher"}
VIEW = DISPATCH | {"viewer"}
READING = ("desk", "desk_template", "desk_compare", "desk_run", "desk_print", "desk_download")
CHANGING = ("desk_editor", "desk_again", "desk_what_if", "desk_study_again", "desk_cancel", "desk_delete")
PAGES = dict.fromkeys((*READING, "desk_study", "desk_study_download"), VIEW) | dict.fromkeys(
    CHANGING, DISPATCH
)


def cases(yard):
    """(method, path under the site main, the roles that may, whether it names one of this yard's jobs)"""
    run, study = (
        recorded(yard, *BY_HAND["unloading"]),
        studies.start(yard.site, "ada", studies.Wish("example")),
    )
    for route in urls.pages:
        job = study if "study" in route.name else run
        samples = {"job_id": job.pk, "model": "unloading", "part": "plan", "extension": "xlsx"}
        arguments = {name: samples[name] for name in route.pattern.regex.groupindex}
        path = reverse(route.name, kwargs={"slug": "main", **arguments})
        for method in ("get", "post"):
            yield method, path, PAGES[route.name], "job_id" in arguments


@pytest.mark.parametrize("role", Membership.Role.values)
def test_each_role_reaches_its_pages_and_no_others(yard, role):
    client = yard.browser(role)
    for method, path, allowed, _ in cases(yard):
        status = getattr(client, method)(path).status_code
        assert status < 500
        assert (status != 403) == (role in allowed), f"{method} {path} gave {status}"


def test_a_user_of_another_site_finds_nothing_and_a_stranger_must_sign_in(yard):
    foreigner = Yard.create("other").browser()
    for method, path, *_ in cases(yard):
        assert getattr(foreigner, method)(path).status_code == 404, path
        assert getattr(Client(), method)(path).url.startswith("/login"), path


def test_another_sites_jobs_are_out_of_reach_under_ones_own_site(yard):
    client, other = yard.browser(), Yard.create("other")
    for method, path, _, names_a_job in cases(other):
        assert not names_a_job or getattr(client, method)(path).status_code in (404, 405), path
    runs = [recorded(other, *BY_HAND["unloading"]).pk for _ in range(2)]
    assert client.get("/sites/main/desk/compare", {"run": runs}).status_code == 302
    assert client.get("/sites/main/desk/plan/unloading/", {"run": runs[0]}).status_code == 404
    assert Job.objects.filter(site=other.site).count() == 4


@async_to_sync
async def is_let_in(client=None, token="", origin=b"http://testserver"):
    headers = [(b"host", b"testserver"), (b"origin", origin)]
    if client:
        headers.append((b"cookie", f"yardline_session={client.cookies['yardline_session'].value}".encode()))
    query = f"token={token}".encode() if token else b""
    scope = {"type": "websocket", "path": "/ws/sites/main/desk", "headers": headers, "query_string": query}
    socket = ApplicationCommunicator(application, scope | {"client": ("127.0.0.1", 1)})
    await socket.send_input({"type": "websocket.connect"})
    answer = await socket.receive_output(30)
    await socket.send_input({"type": "websocket.disconnect", "code": 1000})
    await socket.wait(30)
    return answer["type"] == "websocket.accept"


@pytest.mark.django_db(transaction=True)
def test_the_socket_is_for_those_who_may_see_the_desk(yard, settings):
    settings.CHANNEL_LAYERS = {"default": {"BACKEND": "channels.layers.InMemoryChannelLayer"}}
    assert len(urls.sockets) == 1
    clients, other = {role: yard.browser(role) for role in Membership.Role.values}, Yard.create("other")
    assert {role for role, client in clients.items() if is_let_in(client)} == VIEW
    roles = ("gate", "operator", "display", "admin", "carrier")
    assert {role for role in roles if is_let_in(token=yard.api(role).secret)} == {"operator", "admin"}
    assert not is_let_in()
    assert not is_let_in(other.browser())
    assert not is_let_in(token=other.api().secret)
    assert not is_let_in(clients["dispatcher"], origin=b"http://elsewhere.example")
