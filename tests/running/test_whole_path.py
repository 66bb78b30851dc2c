import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from benchmarks.harness import SiteApi, eventually, snapshot_where


def statuses(snapshot):
    return {truck["plate"]: truck["status"] for truck in snapshot["trucks"]}


def test_a_scan_reaches_the_screen_through_the_worker_and_the_truck_leaves_again(server):
    tokens = {
        role: server.command("token", "--role", role).stdout.strip()
        for role in ("gate", "operator", "display")
    }
    gate, operator = (SiteApi(server.url, "main", tokens[role]) for role in ("gate", "operator"))
    with operator.board(tokens["display"]) as board:
        empty = json.loads(board.recv(30))
        assert (len(empty["doors"]), empty["trucks"]) == (12, [])
        visit = gate.call("/arrivals", plate="Ж 123")
        called = snapshot_where(board, lambda snapshot: statuses(snapshot) == {"Ж 123": "called"})
        assert called["number"] > empty["number"]
        eventually(lambda: not operator.read(f"/visits/{visit['id']}")["provisional"])
        assert "Ж 123" in httpx.get(visit["ticket_url"], trust_env=False).text
        for step in ("start", "finish", "depart"):
            operator.call(f"/visits/{visit['id']}/{step}")
        snapshot_where(board, lambda snapshot: not snapshot["trucks"])


def test_one_scan_sent_many_times_at_once_is_one_visit(site):
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: site.post("/arrivals", json={"plate": "A1"}), range(8)))
    assert sorted(answer.status_code for answer in answers) == [200] * 7 + [201]
    assert len({answer.json()["id"] for answer in answers}) == 1


def test_of_racing_bookings_for_the_last_slot_one_wins(site):
    start = (datetime.now(UTC) + timedelta(days=1)).isoformat()
    site.call("/appointments", start=start)
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: site.post("/appointments", json={"start": start}), range(8)))
    assert sorted(answer.status_code for answer in answers) == [201] + [409] * 7


def test_the_simulator_takes_its_trucks_from_gate_to_gate(server, site):
    options = ["--url", server.url, "--token", site.token, "--trucks", "4", "--speed", "6000", "--seed", "1"]
    assert (
        "4 arrived, 4 started, 4 finished, 4 departed, 0 failed"
        in server.command("simulate", *options).stdout
    )
    assert site.read("/visits?status=departed")["count"] == 4
    refused = server.command("simulate", "--url", server.url, "--token", "wrong")
    assert (refused.returncode, "refused" in refused.stderr) == (2, True)


def is_let_in(url, **options):
    try:
        with connect(url, proxy=None, **options) as socket:
            return json.loads(socket.recv(30))["type"] == "snapshot"
    except InvalidStatus:
        return False


def test_the_board_socket_takes_the_right_tokens_alone(site, admin):
    gate = site.call("/scanners", name="North")["secret"]
    assert is_let_in(site.socket_url(site.call("/screens", name="Wall")["secret"]))
    assert is_let_in(site.socket_url(site.call("/tokens", name="WMS", role="operator")["secret"]))
    for token in (gate, admin.new_site(f"{site.slug}-other", doors=1).token, "guess"):
        assert not is_let_in(site.socket_url(token))
    assert not is_let_in(site.socket_url().replace("/board", "/nothing"))


@pytest.mark.parametrize("role", ["administrator", "dispatcher", "gate", "crew", "viewer"])
def test_the_board_socket_takes_each_role_of_its_site_from_its_own_pages(server, site, role):
    name = f"{role}-{site.slug}"
    site.call("/users", username=name, role=role, password="river-stone-4")
    cookie = {
        "Cookie": f"yardline_session={server.sign_in(name, 'river-stone-4').cookies['yardline_session']}"
    }
    url = site.socket_url().partition("?")[0]
    assert is_let_in(url, additional_headers=cookie, origin=server.url)
    assert not is_let_in(url, additional_headers=cookie, origin="https://elsewhere.example")
    assert not is_let_in(url, origin=server.url)
    assert not is_let_in(url.replace(site.slug, "main"), additional_headers=cookie, origin=server.url)


def test_a_revoked_screen_loses_its_socket(site):
    screen = site.call("/screens", name="Wall")
    with site.board(screen["secret"]) as board:
        board.recv(30)
        site.delete(f"/screens/{screen['id']}/secret")
        with pytest.raises(ConnectionClosed) as closed:
            board.send("ping")
            snapshot_where(board, lambda snapshot: False)
    assert closed.value.rcvd.code == 4403


def test_a_drivers_socket_tells_of_that_truck_alone(site):
    site.call("/arrivals", plate="OTHER")
    url = (
        site.call("/arrivals", plate="MINE")["ticket_url"]
        .replace("http", "ws")
        .replace("/t/", "/ws/tickets/")
    )
    with connect(url, proxy=None) as socket:
        message = socket.recv(30)
    assert (json.loads(message)["truck"]["plate"], "OTHER" in message) == ("MINE", False)
    assert not is_let_in(url[:-4] + "zzzz")


def test_a_huge_body_is_refused_also_when_it_comes_in_chunks(site):
    answer = site.post("/arrivals", content=(b" " * 2**20 for _ in range(21)))
    assert (answer.status_code, answer.json()["code"]) == (413, "too_large")
