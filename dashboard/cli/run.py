"""``yardline run``: one of the processes that ``up`` supervises, for a container or a service manager."""

import argparse
import os

from dashboard.launch import children


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("part", choices=("web", *children.BACKGROUND))
    parser.add_argument("--host", default="127.0.0.1", help="for web (default: 127.0.0.1)")
    parser.add_argument("--port", type=int, default=8000, help="for web (default: 8000)")


def run(options: argparse.Namespace) -> int:
    if not os.environ.get("REDIS_URL"):
        raise SystemExit("Set REDIS_URL. Only `yardline up` brings a broker of its own.")
    os.umask(0o077)
    child = (
        children.web(options.host, options.port)
        if options.part == "web"
        else children.BACKGROUND[options.part]()
    )
    os.execvpe(child.command[0], child.command, os.environ | child.environment)
