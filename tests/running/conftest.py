"""The whole product: `yardline up` with its real broker, worker and web server, and the system's Chromium."""

import itertools
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from benchmarks.cluster import Postgres, postgres_folder
from benchmarks.harness import Server, free_port
from tests.gateways import MailServer, TextGateway

_numbers = itertools.count(1)
expect.set_options(timeout=30_000)


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture
def postgres():
    if not postgres_folder():
        missing("PostgreSQL's server is not installed")
    with Postgres(durable=False) as running:
        yield running


@pytest.fixture
def redis_url(tmp_path):
    if not shutil.which("redis-server"):
        missing("Redis's server is not installed")
    port = free_port()
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        yield f"redis://127.0.0.1:{port}/0"
        process.kill()


@pytest.fixture(scope="session")
def text_gateway():
    with TextGateway() as running:
        yield running


@pytest.fixture(scope="session")
def mail_server():
    with MailServer() as running:
        yield running


@pytest.fixture(scope="session")
def server(tmp_path_factory, text_gateway, mail_server):
    environment = {
        "YARDLINE_WEBHOOKS_PRIVATE": "1",
        "YARDLINE_SMS_URL": text_gateway.url,
        "YARDLINE_SMS_COUNTRIES": "DE,PL",
        "YARDLINE_EMAIL_URL": mail_server.url,
        "YARDLINE_EMAIL_FROM": "yard@example.com",
    }
    with Server(tmp_path_factory.mktemp("up"), environment=environment) as running:
        yield running


@pytest.fixture(scope="session")
def admin(server):
    with closing(server.sign_in()) as browser:
        yield browser


@pytest.fixture
def site(server, admin):
    """A new site of two doors in Berlin, and its API."""
    with admin.new_site(f"site{next(_numbers)}", doors=2, lane=1, overflow=20, zone="Europe/Berlin") as api:
        yield api
    # Stops its clock, or the shared server would renew the plans of dozens of finished tests' sites.
    with closing(
        sqlite3.connect(server.folder / "data" / "yardline.sqlite3", 30, isolation_level=None)
    ) as data:
        data.execute("UPDATE yard_site SET clock_rate = 0 WHERE slug = ?", [api.slug])


# Not for the whole session: Playwright keeps an event loop running, in which Django refuses to query.
@pytest.fixture(scope="module")
def chromium():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        missing("no Chromium on PATH; install it, or set CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium, server, admin):
    """Opens a page, in another time zone than the site's. A script error or a broken policy fails the test."""
    contexts, faults = [], []

    def open_page(path, signed_in=True, size=(1440, 900)):
        viewport = {"width": size[0], "height": size[1]}
        context = chromium.new_context(base_url=server.url, viewport=viewport, timezone_id="Pacific/Auckland")
        contexts.append(context)
        if signed_in:
            context.add_cookies(
                [{"name": name, "value": value, "url": server.url} for name, value in admin.cookies.items()]
            )
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: "Security Policy" in message.text and faults.append(message.text))
        page.goto(path)
        return page

    yield open_page
    for context in contexts:
        for page in context.pages:
            # Chromium may never answer if a page is closed just as it loads another.
            with suppress(Error):
                page.goto("about:blank")
        context.close()
    assert faults == []
