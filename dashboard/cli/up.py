"""``yardline up`` starts and supervises all processes of a yard."""

import argparse
import errno
import os
import signal
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from dashboard import data_folder
from dashboard.cli import use_django
from dashboard.cli.health import ask_web
from dashboard.launch import children, reloading
from dashboard.launch.supervisor import Child, Supervisor

_TICK_SECONDS = 0.2
_PROGRESS_SECONDS = 4
_DEATHS_BEFORE_GIVING_UP = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", default="127.0.0.1", help="0.0.0.0 lets other machines in (default: 127.0.0.1)"
    )
    parser.add_argument("--port", type=int, default=8000, help="default: 8000")
    parser.add_argument("--demo", action="store_true", help="add demo sites with simulated trucks and crews")
    parser.add_argument(
        "--reload", action="store_true", help="for development: restart when code or templates change"
    )


def run(options: argparse.Namespace) -> int:
    os.umask(0o077)
    port = _free_port(options.host, options.port)
    host = children.local_address(options.host)
    local_url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    os.environ["YARDLINE_URL"] = _checked_url(os.environ.get("YARDLINE_URL") or local_url)

    os.environ["YARDLINE_DEMO"] = "1" if options.demo else ""

    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    supervisor = Supervisor(_say)
    sources = reloading.Sources() if options.reload else None
    with data_folder.sole_use():
        broker = None if os.environ.get("REDIS_URL") else children.broker()
        try:
            _say(f"Starting Yardline, with its data in {data_folder.path()}")
            if broker:
                supervisor.start(broker)
            # The worker is first because it is slowest. It has no task until the database is ready.
            supervisor.start(children.live_worker())
            logins, simulator_secrets = _prepare(options.demo)
            supervisor.start(web := children.web(options.host, port))
            supervisor.start(children.sweep())
            if _await_health(supervisor, host, port, stopping):
                supervisor.start(children.outbox_worker())
                supervisor.start(children.desk_worker())
                for secret, traffic in zip(
                    simulator_secrets, ("--appointments", "--booked-only", "--drops"), strict=False
                ):
                    supervisor.start(children.simulator(local_url, secret, traffic))
                _greet(logins)
            supervisor.awaits_mending = options.reload
            while not stopping.wait(_TICK_SECONDS):
                if sources and (changes := sources.changes()):
                    ours = [child for child in supervisor.children if child is not broker]
                    _reload(supervisor, changes, ours if reloading.touch_code(changes) else [web])
                supervisor.restart_the_dead_and_hung()
            _say("Stopping.")
        finally:
            supervisor.stop(last=broker)
    return 0


def _reload(supervisor: Supervisor, changes: list[Path], affected: list[Child]) -> None:
    more = f" and {len(changes) - 1} more" if changes[1:] else ""
    _say(f"{changes[0]}{more} changed. Restarting {'all parts' if affected[1:] else 'the web server'}.")
    if any("migrations" in file.parts for file in changes):
        _say("Migrations are not applied while you edit them. When yours is ready: yardline prepare")
    supervisor.restart(affected)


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


def _prepare(with_demo: bool) -> tuple[list[str], list[str]]:
    """Ready the database. Returns lines that tell how to sign in, and the demo simulators' tokens."""
    use_django()
    from django.db import connection

    from dashboard.launch import first_run
    from yard.demo import site as demo

    first_run.prepare_database()
    logins, secrets = [], []
    if administrator := first_run.create_administrator():
        logins.append("Administrator: user {}, password {}".format(*administrator))
        # Now as well as in the greeting: it cannot be shown again, and the start may yet fail.
        _say(f"Made the site main. {logins[0]}")
    else:
        logins.append("A forgotten password: yardline changepassword admin")
    if with_demo:
        sites = demo.ensure()
        logins.insert(0, "Demo:          user {}, password {}".format(*first_run.demo_login(sites)))
        secrets = [demo.simulator_secret(site) for site in sites]
    demo.set_running(with_demo)
    connection.close()
    return logins, secrets


def _await_health(supervisor: Supervisor, host: str, port: int, stopping: threading.Event) -> bool:
    began = time.monotonic()
    next_note = began + _PROGRESS_SECONDS
    while not stopping.wait(_TICK_SECONDS):
        supervisor.restart_the_dead_and_hung()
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
    answer = ask_web(host, port)
    if answer is None:
        return "Starting the web server"
    waits = {
        b'"database": false': "Waiting for the database",
        b'"broker": false': "Waiting for the broker",
        b'"worker": false': "Compiling the planner with numba; later starts reuse it",
    }
    return next((words for sign, words in waits.items() if sign in answer), None)


def _greet(logins: list[str]) -> None:
    from dashboard import storage
    from yard.outbox import text_gateway

    url = os.environ["YARDLINE_URL"]
    lines = ["", f"Yardline is ready at {url}", "", *(f"  {line}" for line in logins), ""]
    if (disk := storage.disk()) and disk.is_low:
        lines += [f"The disk is nearly full: {disk.free // 2**20:,} MB are left.", ""]
    if fault := text_gateway.fault_of_settings():
        lines += [f"No text message will go out. {fault}", ""]
    lines.append("Ctrl-C stops it.")
    _say("\n".join(lines))
