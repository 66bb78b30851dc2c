"""``yardline simulate`` acts as gate scanners and door crews, over HTTP."""

import argparse
import math
import os
import sys
from contextlib import closing, suppress

from yard.cameras.formats import FORMATS
from yard.simulator.cameras import FAULTS
from yard.simulator.client import Client, SimulatorError
from yard.simulator.shift import Options, Shift

_PASSED_ON = ("speed", "trucks", "seconds", "appointments", "booked_only", "drops", "seed", "camera")


def _positive(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(number := float(text)) and 0.001 <= number <= 1e6:
            return number
    raise argparse.ArgumentTypeError(f"{text} is not a number from 0.001 to 1,000,000")


def _fault(text: str) -> dict[str, float]:
    name, _, rate = text.partition("=")
    with suppress(ValueError):
        if (name == "all" or name in FAULTS) and 0 <= float(rate) <= 1:
            return dict.fromkeys(FAULTS if name == "all" else [name], float(rate))
    raise argparse.ArgumentTypeError(
        f"write NAME=RATE, with a rate from 0 to 1 and one of: all, {', '.join(FAULTS)}"
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    token = os.environ.get("YARDLINE_TOKEN")
    parser.add_argument("--url", required=True, help="such as http://127.0.0.1:8000")
    parser.add_argument(
        "--token",
        default=token,
        required=not token,
        help="an operator's, or a gate's for arrivals alone; also read from YARDLINE_TOKEN",
    )
    parser.add_argument(
        "--rate", type=_positive, help="trucks an hour (default: 90%% of what the doors can take)"
    )
    parser.add_argument(
        "--speed", type=_positive, default=1, help="run this many times faster than the site's clock"
    )
    parser.add_argument("--trucks", type=int, help="send this many, and stop when the yard is empty")
    parser.add_argument("--seconds", type=_positive, help="stop after this long")
    parser.add_argument(
        "--appointments", action="store_true", help="book half of the trucks ahead, and bring them"
    )
    parser.add_argument("--booked-only", action="store_true", help="bring the booked trucks, and no others")
    parser.add_argument(
        "--drops", action="store_true", help="have half of the trucks drop a trailer, and act as shunters too"
    )
    parser.add_argument("--camera", choices=FORMATS, help="post as this kind of camera; needs an admin token")
    parser.add_argument(
        "--fault",
        type=_fault,
        action="append",
        default=[],
        metavar="NAME=RATE",
        help="such as all=0.05. " + "; ".join(f"{name}: {meaning}" for name, meaning in FAULTS.items()),
    )
    parser.add_argument("--seed", type=int, help="repeats the same plates and loads")
    parser.add_argument("--quiet", action="store_true", help="print only the totals")


def run(options: argparse.Namespace) -> int:
    chosen = Options(
        trucks_per_hour=options.rate,
        faults={name: rate for fault in options.fault for name, rate in fault.items()},
        **{name: getattr(options, name) for name in _PASSED_ON},
    )
    try:
        with closing(Client(options.url, options.token)) as client:
            if client.role == "display" or (
                client.role == "gate" and (options.appointments or options.booked_only or options.drops)
            ):
                raise SimulatorError(f"A {client.role} token cannot do this. Make one with --role operator.")
            if options.fault and not options.camera:
                raise SimulatorError("--fault needs --camera.")
            if options.camera and (client.role != "admin" or options.appointments):
                raise SimulatorError(
                    "--camera needs an admin token, to add its cameras, and no --appointments."
                )
            if options.camera and options.drops:
                raise SimulatorError("--drops cannot be used with --camera.")
            shift = Shift(
                client, chosen, (lambda line: None) if options.quiet else lambda line: print(line, flush=True)
            )
            with suppress(KeyboardInterrupt):
                shift.run()
    except SimulatorError as error:
        print(error, file=sys.stderr)
        return 2
    print(
        ", ".join(
            f"{shift.tally[name]} {name}" for name in ("arrived", "started", "finished", "departed", "failed")
        )
    )
    return 0
