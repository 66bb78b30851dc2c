"""``yardline restore``."""

import argparse
import os
from pathlib import Path

from dashboard import data_folder
from dashboard.cli import use_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path)
    parser.add_argument(
        "--replace", action="store_true", help="replace the data that is there, after backing it up"
    )


def run(options: argparse.Namespace) -> int:
    os.umask(0o077)
    use_django()
    from dashboard import backups

    with data_folder.sole_use(), backups.explaining_failure():
        print(f"Restored {backups.restore(options.file, options.replace):,} rows.")
    return 0
