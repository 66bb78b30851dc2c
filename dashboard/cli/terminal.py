"""What `solve` and `replay` share: reading files, and talking to the terminal."""

import argparse
import io
import sys
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from numba.core import event

from scheduler import ProblemError
from scheduler.tables import Choices, TableError

BAD_INPUT = 2

T = TypeVar("T")


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for tables that are ambiguous")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook to read")
    group.add_argument("--encoding", metavar="NAME", help="the code page of a text file, such as cp1251")
    group.add_argument("--decimal-mark", choices=(".", ","), metavar="MARK", help="a point or a comma")


def read_all(options: argparse.Namespace, read: Callable[[str, Choices], T]) -> list[T] | None:
    """Read every file before any work starts. If some are bad, say why for each and return None."""
    choices = Choices(sheet=options.sheet, encoding=options.encoding, decimal_mark=options.decimal_mark)
    contents = []
    for path in options.files:
        try:
            contents.append(read(path, choices))
        except ProblemError as error:
            tell(path, str(error))
            for question in error.questions if isinstance(error, TableError) else ():
                flag = "--" + question.setting.replace("_", "-")
                answers = (f"  {flag} {answer:<10} {label}" for answer, label in question.options)
                print(question.text, *answers, sep="\n", file=sys.stderr)
    return contents if len(contents) == len(options.files) else None


def tell(path: str, message: str) -> None:
    for line in message.splitlines():
        print(printable(f"{path}: {line}"), file=sys.stderr)


def printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(repr(letter)[1:-1] if unicodedata.category(letter) == "Cc" else letter for letter in text)


def format_table(rows: Sequence[Sequence[str]], align: str) -> str:
    """The rows in columns; ``align`` has a "<" or a ">" for each."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        return f"{cell:{side}{width - _width(cell) + len(cell)}}"

    return "\n".join("  ".join(map(padded, row, widths, align)).rstrip() for row in cells)


def _width(text: str) -> int:
    wide = 0 if text.isascii() else sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide


class _CompileNotice(event.Listener):
    given = False

    def on_start(self, event: object) -> None:
        if not self.given:
            self.given = True
            print("Compiling the solver. Only the first run waits for this.", file=sys.stderr)

    def on_end(self, event: object) -> None:
        pass


@contextmanager
def solver_output() -> Iterator[None]:
    """Explain the wait for numba, and print names of any script in any locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with event.install_listener("numba:compile", _CompileNotice()):
            yield
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python's own last flush would fail too.
        sys.stdout = io.StringIO()
        raise SystemExit(141) from None
