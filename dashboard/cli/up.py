"""``yardline up``."""

import argparse
import errno
import fcntl
import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from dashboard import data_folder
from dashboard.cli import use_django
from dashboard.launch import children
from dashboard.launch.supervisor import Supervisor

_TICK_SECONDS = 0.2
_PROGRESS_SECONDS = 4
_DEATHS_BEFORE_GIVING_UP = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", default="127.0.0.1", help="0.0.0.0 lets other machines in (default: 127.0.0.1)"
    )
    parser.add_argument("--port", type=int, default=8000, help="default: 8000")
    parser.add_argument("--demo", action="store_true", help="add a demo site with simulated trucks and crews")


def run(options: argparse.Namespace) -> int:
    os.umask(0o077)
    port = _free_port(options.host, options.port)
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(options.host, options.host)
    local_url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    os.environ["YARDLINE_URL"] = _checked_url(os.environ.get("YARDLINE_URL") or local_url)

    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    supervisor = Supervisor(_say)
    with _sole_use_of_data():
        broker = None if os.environ.get("REDIS_URL") else children.broker()
        try:
            _say(f"Starting Yardline, with its data in {data_folder.path()}")
            if broker:
                supervisor.start(broker)
            # The worker is first because it is slowest. It has no task until the database is ready.
            supervisor.start(children.live_worker())
            logins, simulator_secret = _prepare(options.demo)
            supervisor.start(children.web(options.host, port))
            supervisor.start(children.sweep())
            if _await_health(supervisor, host, port, stopping):
                supervisor.start(children.errand_worker())
                supervisor.start(children.desk_worker())
                if simulator_secret:
                    supervisor.start(children.simulator(local_url, simulator_secret))
                _greet(logins)
            while not stopping.wait(_TICK_SECONDS):
                supervisor.restart_the_dead()
            _say("Stopping.")
        finally:
            supervisor.stop(last=broker)
    return 0


def _say(text: str) -> None:
    with suppress(OSError):  # the terminal may be gone, and the children must still be stopped
        print(text, flush=True)


def _checked_url(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.path.strip("/"):
        raise SystemExit(f"YARDLINE_URL must look like http://yard.example:8000, without a path; it is {url}")
    return url


def _free_port(host: str, port: int) -> int:
    try:
        with socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ) as probe:
            return int(probe.getsockname()[1])
    except OverflowError:
        raise SystemExit(f"There is no port {port}: ports go up to 65535.") from None
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise SystemExit(
                f"Port {port} is already in use. Stop what uses it, or choose another with --port."
            ) from None
        raise SystemExit(f"Cannot listen on {host}, port {port}: {error.strerror}") from None


@contextmanager
def _sole_use_of_data() -> Iterator[None]:
    with (data_folder.create() / "up.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SystemExit(
                f"Yardline is already running on {data_folder.path()}. Stop it, or set YARDLINE_DATA to another folder."
            ) from None
        yield


def _prepare(with_demo: bool) -> tuple[list[str], str | None]:
    """Ready the database. Returns the lines that tell how to sign in, and the demo simulator's token."""
    use_django()
    from django.db import OperationalError, connection

    from dashboard.launch import first_run
    from yard.demo import site as demo

    try:
        first_run.prepare_database()
    except OperationalError as error:
        raise SystemExit(f"Cannot open the database: {error}") from None
    logins, secret = [], None
    if administrator := first_run.create_administrator():
        logins.append("Administrator: user {}, password {}".format(*administrator))
        # Now as well as in the greeting: it cannot be shown again, and the start may yet fail.
        _say(f"Made the site main. {logins[0]}")
    else:
        logins.append("A forgotten password: yardline changepassword admin")
    if with_demo:
        site = demo.ensure()
        logins.insert(0, "Demo:          user {}, password {}".format(*first_run.demo_login(site)))
        secret = demo.simulator_secret(site)
    demo.set_running(with_demo)
    connection.close()
    return logins, secret


def _await_health(supervisor: Supervisor, host: str, port: int, stopping: threading.Event) -> bool:
    began = time.monotonic()
    next_note = began + _PROGRESS_SECONDS
    while not stopping.wait(_TICK_SECONDS):
        supervisor.restart_the_dead()
        for child in supervisor.children:
            if child.quick_deaths >= _DEATHS_BEFORE_GIVING_UP:
                raise SystemExit(f"The {child.name} does not start; its messages are above.")
        waiting_for = _unhealthy_part(host, port)
        if waiting_for is None:
            return True
        if time.monotonic() >= next_note:
            next_note += _PROGRESS_SECONDS
            _say(f"  {waiting_for} ({time.monotonic() - began:.0f} s)")
    return False


def _unhealthy_part(host: str, port: int) -> str | None:
    connection = HTTPConnection(host, port, timeout=5)
    try:
        connection.request("GET", "/healthz")
        response = connection.getresponse()
        if response.status == 200:
            return None
        if b'"broker": false' in response.read():
            return "Waiting for the broker"
        return "Compiling the planner with numba; later starts reuse it"
    except (OSError, HTTPException):
        return "Starting the web server"
    finally:
        connection.close()


def _greet(logins: list[str]) -> None:
    url = os.environ["YARDLINE_URL"]
    lines = ["", f"Yardline is ready at {url}", "", *(f"  {line}" for line in logins), "", "Ctrl-C stops it."]
    _say("\n".join(lines))
