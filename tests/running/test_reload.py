import os
import shutil
from contextlib import suppress
from pathlib import Path

import httpx

from benchmarks.harness import DIRECT, Server, eventually

CHECKOUT = Path(__file__).parents[2]


def test_templates_and_code_are_reloaded_and_a_syntax_error_waits_for_its_mending(tmp_path):
    source = tmp_path / "source"
    for name in ("dashboard", "yard", "templates", "static"):
        shutil.copytree(CHECKOUT / name, source / name)
    tasks, page = source / "yard" / "tasks.py", source / "templates" / "page.html"
    with Server(
        tmp_path, "--reload", environment={"PYTHONPATH": f"{source}{os.pathsep}{CHECKOUT}"}
    ) as server:

        def shows(text):
            with suppress(httpx.TransportError):
                return text in httpx.get(f"{server.url}/login", timeout=30, **DIRECT).text

        assert shows("· Yardline")
        worker = server.child("live --pool")
        page.write_text(page.read_text().replace("· Yardline", "· Edited"))
        eventually(lambda: shows("· Edited"))
        assert server.child("live --pool") == worker

        code = tasks.read_text()
        tasks.write_text(f"{code}\ndef broken(")
        eventually(lambda: "The live worker does not start" in server.output, 180)
        tasks.write_text(f"{code}\nimport sys\nprint('Edited code runs:', *sys.argv, file=sys.stderr)")
        eventually(lambda: "--queues live" in server.output.partition("Edited code runs")[2], 120)
        eventually(server.is_healthy, 180)
