"""Runs axe-core on every page, at desk and phone size. Pages come from the URL table, so none can be forgotten."""

import re
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from django.urls import URLResolver, get_resolver, reverse
from playwright.sync_api import expect

from benchmarks.harness import Server, eventually
from dashboard.sections import SECTIONS
from tests.gateways import MailServer, TextGateway, text_of

DESK, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 800}
# These would ask a provider or take a camera's post, or are files.
NOT_PAGES = {"sso_start", "sso_done", "camera", "metrics", "desk_download"}
# Who sees these pages. The administrator sees all others.
SEEN_BY = {"login": "stranger", "forgotten": "stranger", "set_password": "stranger", "join": "ida"}
NO_PAGE = "/no-such-page"
# These have the width of their paper.
ON_PAPER = ("/print", "/statement")
# "region" is slow, and never serious.
SERIOUS = """async (part) => {
  const options = {resultTypes: ["violations"], preload: false, rules: {region: {enabled: false}}};
  return (await axe.run(part, options)).violations
    .filter(({impact}) => impact === "serious" || impact === "critical")
    .map(({id, nodes}) => `${id}: ${nodes.slice(0, 3).map(({target}) => target).join(", ")}`);
}"""


@pytest.fixture(scope="module")
def mail():
    with MailServer() as running:
        yield running


@pytest.fixture(scope="module")
def server(tmp_path_factory, mail):
    """A server of its own, since some pages exist only where texts, e-mail and single sign-on are set up."""
    with TextGateway() as gateway:
        environment = {
            "YARDLINE_SMS_URL": gateway.url,
            "YARDLINE_SMS_COUNTRIES": "DE",
            "YARDLINE_EMAIL_URL": mail.url,
            "YARDLINE_EMAIL_FROM": "yard@example.com",
            "YARDLINE_OIDC_ISSUER": f"https://127.0.0.1:{gateway.port}",
            "YARDLINE_OIDC_CLIENT_ID": "yardline",
            "YARDLINE_OIDC_CLIENT_SECRET": "unused",
        }
        with Server(tmp_path_factory.mktemp("axe"), environment=environment) as running:
            yield running


@pytest.fixture(scope="module")
def admin(server):
    with closing(server.sign_in()) as browser:
        yield browser


def busy_site(admin, slug, doors, waiting):
    """A site with a truck at each door but one, which is out of service, and a queue."""
    site = admin.new_site(slug, doors=doors, lane=2, overflow=40, zone="Europe/Berlin")
    site.call(f"/doors/{doors}/close", reason="Leveller")
    for number in range(doors - 1 + waiting):
        carrier = ("Acme", "Nordfracht", "Acmee")[number % 3]
        visit = site.call("/arrivals", plate=f"WB {4400 + number} K", carrier=carrier, duration_minutes=40)
        if number < doors - 2:
            site.call(f"/visits/{visit['id']}/start")
    return site


def furnish(admin, mail):
    """Fill a site so that no page is empty. Returns a sample of each URL parameter, for all routes or for one."""
    site, now = busy_site(admin, "axe", doors=3, waiting=2), datetime.now(UTC)
    admin.submit("/sites/axe/setup/phone-check-in/", mode="confirmed")
    poster = re.search(r"/in/(\w+)", admin.get("/sites/axe/setup/phone-check-in/").text)[1]
    by_phone = admin.post(f"/in/{poster}", data={"plate": "PH 1"}).url.path.rpartition("/")[2]
    hours = [now + timedelta(hours=step) for step in (-5, 3, 48, 96)]
    late = site.call("/arrivals", plate="LATE 1", carrier="Acme", at=hours[0].isoformat())
    site.call(f"/visits/{late['id']}/depart", force=True, at=datetime.now(UTC).isoformat())
    visit = site.call("/arrivals", plate="AB 123 CD", carrier="Acme", note="Check seal 4471")
    site.call(f"/visits/{visit['id']}/hold")
    booked, stranded = (site.call("/appointments", start=at.isoformat(), carrier="Acme") for at in hours[2:])
    site.call("/hours", first=stranded["start"][:10], reason="Holiday")

    long_ago = (now - timedelta(days=9)).isoformat()
    trailer = site.call("/trailers", plate="TR 1", carrier="Acme", seal="S-1", note="Flat tyre", at=long_ago)
    site.call("/trailers", plate="TR 2", spot="Door 3", loaded=False)

    problem = {
        "model": "unloading",
        "doors": 2,
        "trucks": [{"id": f"PO-{n}", "duration": 30} for n in range(3)],
    }
    runs = [site.call("/desk/runs", problem=problem, algorithm=name)["id"] for name in ("fis", "sis")]
    study = site.call(
        "/desk/studies", source="file", trucks=[{"arrival": 0, "estimate": 30, "actual": 30}], seeds=4
    )["id"]
    for path in (*(f"/desk/runs/{run}" for run in runs), f"/desk/studies/{study}"):
        eventually(lambda path=path: site.read(path)["state"] not in ("queued", "running"), 240)
    release = site.call("/releases", run=runs[0], starts_at=hours[1].isoformat())

    move = site.call("/moves", trailer=site.call("/trailers", plate="SH 4471", spot="P30")["id"], to="P31")
    check = re.search(r"yard-check/(\d+)/", admin.submit("/sites/axe/yard-check/").text)[1]

    acme = next(one["id"] for one in site.read("/carriers")["items"] if one["name"] == "Acme")
    carrier = {"secret": site.call(f"/carriers/{acme}/secret")["secret"]}
    user = site.call("/users", username="gil", role="gate", password="river-stone-4", email="gil@example.com")
    admin.submit("/password/forgotten", name="gil")
    reset = eventually(lambda: re.search(r"/password/set/(\S+)", " ".join(map(text_of, mail.mails))))
    with admin.new_site("other", doors=1, overflow=0) as other:
        other.call("/users", username="ida", role="administrator", password="river-stone-4")
    with closing(site):
        invitation = site.call("/users", username="ida", role="viewer")
        return {
            "all": {
                "slug": "axe",
                "number": 1,
                "key": 0,
                "visit_id": visit["id"],
                "trailer_id": trailer["id"],
                "appointment_id": booked["id"],
                "run_id": runs[1],
                "job_id": runs[0],
                "release_id": release["id"],
                "secret": visit["ticket_url"].rpartition("/")[2],
                "model": "truck-to-door",
                "move_id": move["id"],
                "name": "doors",
                "action": "none",
                "extension": "csv",
            },
            "parts": [{"name": name} for name in SECTIONS],
            "part": [{"name": "scanners", "key": site.call("/scanners", name="North")["id"]}],
            "user": [{"key": user["id"]}],
            "shunter_question": [
                {"move_id": move["id"], "step": step, "?": "plate=4471"}
                for step in ("not-there", "spot-taken", "elsewhere")
            ],
            "yard_check": [{"?": "spot=P30"}, {"?": "spot=P29&other=1&plate=4471"}],
            "yard_check_summary": [{"key": check}],
            "join": [{"secret": invitation["invitation_url"].rpartition("/")[2]}],
            "set_password": [{"secret": reset[1]}],
            "linked_screen": [{"secret": site.call("/screens", name="Wall")["secret"]}],
            "phone_poster": [{"secret": poster}],
            "phone_status": [{"secret": by_phone}],
            "phone_booking": [{"secret": booked["link"].rpartition("/")[2]}],
            "kiosk": [{"secret": site.call("/kiosks", name="Lobby")["secret"]}],
            **dict.fromkeys(("carrier", "carrier_move", "carrier_cancel"), (carrier,)),
            **dict.fromkeys(("desk_study", "desk_study_download"), ({"job_id": study, "extension": "csv"},)),
            "desk_compare": [{"?": f"run={runs[0]}&run={runs[1]}"}],
            "calendar": [{}, {"?": f"view=week&day={stranded['start'][:10]}"}],
            "gate": [{"?": f"visit={visit['id']}&outcome=new"}],
            "trailers": [{"?": "state=attention"}],
            "yard_map": [{"?": "q=TR1"}],
            "visit": [{}, {"visit_id": late["id"]}],
            **dict.fromkeys(("detention", "statement"), ({"?": f"first={now.date() - timedelta(days=1)}"},)),
        }


def routes(patterns, inherited=()):
    """(name, parameters) of each route outside the API."""
    for one in patterns:
        parameters = (*inherited, *one.pattern.regex.groupindex)
        if not isinstance(one, URLResolver):
            yield one.name, parameters
        elif not one.namespace:
            yield from routes(one.url_patterns, parameters)


def pages(admin, samples):
    """(path, who opens it) of each route that is no file, no redirect and not for posts alone."""
    for name, parameters in routes(get_resolver().url_patterns):
        for own in samples.get(name, [{}]) if name not in NOT_PAGES else ():
            values = samples["all"] | own
            path = reverse(name, kwargs={key: values.get(key, 0) for key in parameters})
            path += f"?{own['?']}" if "?" in own else ""
            answer = admin.get(path, follow_redirects=False)
            is_file = answer.is_success and "text/html" not in answer.headers["Content-Type"]
            if name in SEEN_BY or not (is_file or answer.is_redirect or answer.status_code == 405):
                yield path, SEEN_BY.get(name, "admin")


def findings(page):
    """What axe finds serious on the page and in one dialog of each kind, and whether it overflows a phone."""
    found = []
    for size in (DESK, PHONE):
        page.set_viewport_size(size)
        # Charts and scrolling boxes follow a new size a frame or two later.
        page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        found += [f"at {size['width']} px, {one}" for one in page.evaluate(SERIOUS, "html")]
    if not any(part in page.url for part in ON_PAPER):
        try:
            eventually(lambda: page.evaluate("document.documentElement.scrollWidth <= innerWidth"), 5)
        except TimeoutError:
            found.append("it is wider than a phone")
    dialogs = page.evaluate("[...document.querySelectorAll('dialog[id]')].map(({id}) => id)")
    for name in {re.sub(r"\d", "", name): name for name in dialogs}.values():
        page.evaluate("(id) => document.getElementById(id).showModal()", name)
        found += page.evaluate(SERIOUS, f"#{name}")
        page.keyboard.press("Escape")
    return found


@pytest.mark.timeout(900)  # it may have to compile the solvers first
def test_no_page_has_a_serious_finding(open_page, admin, mail):
    samples = furnish(admin, mail)
    tabs = {who: open_page("/login", signed_in=who == "admin") for who in ("admin", "stranger", "ida")}
    tabs["ida"].get_by_label("User name").fill("ida")
    tabs["ida"].get_by_label("Password").fill("river-stone-4")
    with tabs["ida"].expect_navigation():
        tabs["ida"].keyboard.press("Enter")
    for tab in tabs.values():
        tab.goto("about:blank")
        tab.add_init_script(AXE_SCRIPT)
    found = {}
    for path, who in [*pages(admin, samples), (NO_PAGE, "admin")]:
        page = tabs[who]
        page.set_viewport_size(DESK)
        if not page.goto(path).ok and path != NO_PAGE:
            found[path] = ["It does not open. Give its route a sample in furnish()."]
            continue
        expect(page.locator(":is(#gantt, .chart):empty")).to_have_count(0)
        found[path] = findings(page)
    assert len(found) > 60
    assert {path: faults for path, faults in found.items() if faults} == {}


def test_axe_notices_a_fault(open_page):
    page = open_page("/login", signed_in=False)
    page.evaluate(AXE_SCRIPT)
    page.evaluate("document.querySelector('button').textContent = ''")
    assert "button-name" in " ".join(findings(page))


def test_attention_doors_and_queue_are_on_the_first_screen_with_forty_trucks_waiting(open_page, admin):
    busy_site(admin, "busy", doors=12, waiting=40).close()
    page = open_page("/sites/busy/", size=tuple(DESK.values()))
    expect(page.locator("#queue tbody tr")).to_have_count(40)
    for part in ("#attention li >> nth=0", "#bay-1", "#bay-12", "#queue tbody tr >> nth=7"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)

    page.on("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Merge into Acme").click()
    expect(page.locator("#queue")).not_to_contain_text("Acmee")
    page.goto("/sites/busy/gate/")
    page.get_by_label("Carrier").fill("Nordfraht")
    page.get_by_role("button", name="Did you mean Nordfracht?").click()
    expect(page.get_by_label("Carrier")).to_have_value("Nordfracht")
