"""A real ``yardline up`` on loopback, for benchmarks and for the tests of the whole product."""

import json
import os
import re
import signal
import socket
import ssl
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import httpx
import psutil
from websockets.sync.client import ClientConnection, connect

T = TypeVar("T")
YARDLINE = [sys.executable, "-P", "-m", "dashboard"]
OWN_SETTINGS = ("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE", "YARDLINE_URL")
# For every client. Each would otherwise load the certificates anew, which takes 40 ms.
DIRECT: dict[str, Any] = {"trust_env": False, "verify": ssl.create_default_context()}


def eventually(probe: Callable[[], T], seconds: float = 60, what: str = "the condition") -> T:
    """The probe's first true answer. The limit only keeps a failure from hanging."""
    began = time.monotonic()
    while not (answer := probe()):
        if (waited := time.monotonic() - began) > seconds:
            raise TimeoutError(f"Gave up waiting for {what} after {seconds} s")
        time.sleep(min(0.05 + waited / 20, 0.5))  # a probe costs processor time, which the wait may be for
    return answer


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


class Server:
    def __init__(self, folder: Path, *options: str, environment: Mapping[str, str] | None = None) -> None:
        self.folder, self.options, self.port = folder, options, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if name not in OWN_SETTINGS
            and not name.startswith(("YARDLINE_SMS_", "YARDLINE_EMAIL_", "YARDLINE_OIDC_"))
        }
        self.environment |= {"YARDLINE_DATA": str(folder / "data"), **(environment or {})}
        self.log = folder / "up.log"
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> "Server":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self, wait: bool = True) -> None:
        starts = self.output.count("is ready")
        with self.log.open("ab") as log:
            command = [*YARDLINE, "up", "--port", str(self.port), *self.options]
            self.process = process = subprocess.Popen(
                command, cwd=self.folder, env=self.environment, stdout=log, stderr=log
            )
        if not wait:
            return
        try:
            eventually(
                lambda: self.output.count("is ready") > starts or process.poll() is not None, 300, "the start"
            )
        except BaseException:
            self.stop()
            raise
        if process.poll() is not None:
            raise RuntimeError(f"yardline up stopped:\n{self.output}")

    def stop(self, how: signal.Signals = signal.SIGINT) -> int | None:
        if self.process is None:
            return None
        self.process.send_signal(how)
        return self.process.wait(30)

    @property
    def output(self) -> str:
        return self.log.read_text() if self.log.exists() else ""

    def password(self, user: str = "admin") -> str:
        return str(re.findall(rf"user {user}, password (\S+)", self.output)[0])

    def command(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [*YARDLINE, *arguments],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=900,
        )

    def child(self, word: str) -> psutil.Process:
        """The child of this server's supervisor whose command line holds the word."""
        children = psutil.Process(self.process.pid).children() if self.process else []
        return next(child for child in children if word in " ".join(child.cmdline()))

    def is_healthy(self) -> bool:
        return is_healthy(self.url)

    def sign_in(self, user: str = "admin", password: str = "") -> "Browser":
        return sign_in(self.url, user, password or self.password(user))


def is_healthy(url: str) -> bool:
    try:
        return httpx.get(f"{url}/healthz", timeout=15, **DIRECT).status_code == 200
    except httpx.TransportError:
        return False


def sign_in(url: str, user: str, password: str) -> "Browser":
    browser = Browser(base_url=url, follow_redirects=True, timeout=60, **DIRECT)
    browser.submit("/login", username=user, password=password)
    return browser


class Browser(httpx.Client):
    def submit(self, path: str, /, **fields: Any) -> httpx.Response:
        if "yardline_csrf" not in self.cookies:
            self.get("/login")
        token = {"csrfmiddlewaretoken": self.cookies["yardline_csrf"]}
        return self.post(path, data=fields | token).raise_for_status()

    def new_site(
        self, slug: str, doors: int = 12, lane: int = 2, overflow: int = 40, zone: str = "UTC"
    ) -> "SiteApi":
        """Made through the pages, as an administrator would."""
        sizes = {"door_count": doors, "lane": lane, "overflow": overflow}
        self.submit("/new-site", name=slug.title(), slug=slug, time_zone=zone, language="en", **sizes)
        page = self.submit(f"/sites/{slug}/setup/tokens/", name="Harness", role="admin")
        return SiteApi(str(self.base_url).rstrip("/"), slug, re.findall(r"yl_\w+", page.text)[0])


class SiteApi(httpx.Client):
    def __init__(self, url: str, slug: str, token: str) -> None:
        headers = {"Authorization": f"Bearer {token}"}
        super().__init__(base_url=f"{url}/api/v1/sites/{slug}", headers=headers, timeout=60, **DIRECT)
        self.url, self.slug, self.token = url, slug, token

    def call(self, path: str, /, **body: Any) -> Any:
        response = self.post(path, json=body)
        if response.is_error:
            raise RuntimeError(f"{path}: {response.status_code} {response.text}")
        return response.json()

    def read(self, path: str) -> Any:
        return self.get(path).raise_for_status().json()

    def socket_url(self, token: str | None = None) -> str:
        return f"{self.url.replace('http', 'ws')}/ws/sites/{self.slug}/board?token={token or self.token}"

    def board(self, token: str | None = None) -> ClientConnection:
        return connect(self.socket_url(token), proxy=None, max_size=None, max_queue=None)


def snapshot_where(board: ClientConnection, holds: Callable[[Any], object], seconds: float = 60) -> Any:
    deadline = time.monotonic() + seconds
    while True:
        message = json.loads(board.recv(max(deadline - time.monotonic(), 0)))
        if message["type"] == "snapshot" and holds(message):
            return message


def percentile(values: list[float], share: float) -> float:
    return sorted(values)[min(int(share * len(values)), len(values) - 1)]
