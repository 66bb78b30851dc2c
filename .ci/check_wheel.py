"""Builds the wheel, installs it away from the checkout, and runs the demo from it."""

import re
import site
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from benchmarks import harness

CHECKOUT = Path(__file__).resolve().parent.parent


def install(folder: Path) -> Path:
    """A new environment with the wheel alone, which borrows this one's other packages."""
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, CHECKOUT], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "venv"], check=True)
    python = folder / "venv" / "bin" / "python"
    subprocess.run([*pip, "--python", python, "install", "--no-deps", *folder.glob("*.whl")], check=True)
    (packages,) = folder.glob("venv/lib/*/site-packages")
    # Folders named in a .pth file are not searched for more of them, so the checkout stays off the path.
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    return python.with_name("yardline")


def main() -> None:
    with tempfile.TemporaryDirectory() as name, chdir(name):
        harness.YARDLINE[:] = [str(install(Path(name)))]
        with harness.Server(Path(name), "--demo", environment={"PYTHONPATH": ""}) as server:
            browser = server.sign_in("demo")
            page = browser.get("/sites/demo/").raise_for_status().text
            visit = browser.get(re.findall(r'href="(/sites/demo/visits/[\w-]+/)"', page)[0]).text
            ticket = re.findall(r'href="(/t/\w+)"', visit)[0]
            files = [*re.findall(r'"(/static/[^"#]+)', page), "/static/fonts/NotoSans[wght].ttf"]
            for path in {*files, f"{ticket}/ticket.pdf?lang=ar", "/sites/demo/desk/", "/api/v1/docs"}:
                browser.get(path).raise_for_status()
            if "Bilet" not in browser.get(f"{ticket}?lang=pl").text or "Traceback" in server.output:
                sys.exit(f"The wheel lacks its translations, or fails:\n{server.output}")
    print("The wheel runs the demo.")


if __name__ == "__main__":
    main()
