"""The columns that a caller asks for: how to find them, and how to read their cells."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, lru_cache
from typing import Any, Literal

from scheduler.tables import words
from scheduler.tables.faults import CellError
from scheduler.tables.habits import Habits
from scheduler.tables.moments import DAY, Moment, parse_moment
from scheduler.tables.numbers import parse_minutes, parse_number, unit_minutes

Kind = Literal[
    "text",
    "plate",
    "choice",
    "status",
    "number",
    "minutes",
    "boolean",
    "date",
    "time",
    "datetime",
    "clock",
    "moment",
]
TIMES = ("time", "datetime", "clock", "moment")

_BOOLEANS = {
    **dict.fromkeys(("1", "true", "yes", "y", "x", "✓", "ja", "wahr", "sí", "si", "tak", "oui", "نعم"), True),
    **dict.fromkeys(("0", "false", "no", "n", "-", "nein", "falsch", "nie", "non", "لا"), False),
}
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|DIV/0!|NAME\?|(?:VALUE|REF|NUM|NULL|SPILL|WERT|BEZUG)!|###+)")
_LONGEST_VALUE = 100  # of anything but text
_LATEST_MINUTE = 10**9
_LOOSE = 10_000  # the rank of a header that has other words around a synonym


@dataclass(frozen=True)
class Column:
    """A value to read from each row. An empty cell, or a column that the file lacks, gives ``default``.

    Numbers and minutes come as ``int`` when they are whole, else as ``float``. A datetime is naive unless
    its cell or header gives a zone. A "clock" is a ``Moment`` with a time of day, and a "moment" is one that may
    also be a number of minutes. A "plate" is text, or None for "TBD" and the like. A "choice" is one of the
    values of ``words``. A "status" that says "cancelled" moves its row to ``Table.cancelled``.
    """

    name: str
    kind: Kind = "text"
    # Other headers that mean the same, the likelier first. Case, accents, punctuation and units do not count.
    synonyms: tuple[str, ...] = ()
    required: bool = False
    default: Any = None
    unique: bool = False
    whole: bool = False
    minimum: float | None = None
    maximum: float | None = None
    max_length: int = 1000
    # For a time: the "date" column that has its day, where a file keeps day and time apart.
    date_from: str | None = None
    # Headers, such as "Type", that count only above cells of this kind.
    vague: tuple[str, ...] = ()
    # Words that may stand around a synonym in a header.
    around: frozenset[str] = frozenset()
    # Of a planned and an actual time, the one that is wanted.
    prefers: Literal["planned", "actual"] | None = None
    # For minutes: the columns of a start and an end that give them, as does a range in the start's cell.
    between: tuple[str, str] | None = None
    words: Mapping[str, Any] = field(default_factory=dict, hash=False)
    # With all the columns of one of these groups, this one is not read, so that its cells can do no harm.
    needless_with: tuple[tuple[str, ...], ...] = ()
    # Without this column, the reader asks about any unused one that looks like arrival times.
    is_arrival: bool = False
    # False in Yardline's own templates, which say that a number is minutes.
    may_ask: bool = True
    # For a "clock": a date alone will do, and gives a ``Moment`` without minutes.
    may_lack_time: bool = False

    def rank(self, header: str) -> int | None:
        """How well a header fits, 0 being best; None if it names something else."""
        whole, bare, parts, every_word = _read_header(header[:_LONGEST_VALUE])
        for penalty, key in enumerate((whole, bare)):
            if key in self._ranks and not (penalty and every_word & self._unwanted):
                return 2 * self._ranks[key] + penalty
        if self.around and parts <= self._vocabulary and not every_word & self._unwanted:
            for index, phrase in enumerate(self._phrases):
                if phrase <= parts and parts - phrase <= self._fillers:
                    # No order of synonyms can choose between "Pickup time" and "Delivery time".
                    return _LOOSE + (index if self.prefers is None else 0)
        return None

    def is_preferred(self, header: str) -> bool:
        wanted = {"planned": words.PLANNED, "actual": words.ACTUAL}.get(self.prefers or "", frozenset())
        return bool(wanted & _read_header(header)[3])

    def is_vague(self, header: str) -> bool:
        return bool(self.vague) and self._without_vague.rank(header) is None

    @cached_property
    def _without_vague(self) -> "Column":
        is_named_vaguely = words.key_of(self.name) in map(words.key_of, self.vague)
        return replace(self, name="\0" if is_named_vaguely else self.name, vague=())

    @cached_property
    def _ranks(self) -> dict[str, int]:
        names = enumerate((self.name, *self.synonyms, *self.vague))
        return {words.key_of(name) or name: index for index, name in reversed(list(names))}

    @cached_property
    def _phrases(self) -> list[frozenset[str]]:
        phrases = (frozenset(words.words_of(name)) for name in (self.name, *self.synonyms, *self.vague))
        return [phrase - words.PARTICLES for phrase in phrases if phrase - words.PARTICLES]

    @cached_property
    def _unwanted(self) -> frozenset[str]:
        return {"planned": words.ACTUAL, "actual": words.PLANNED}.get(self.prefers or "", frozenset())

    @cached_property
    def _fillers(self) -> frozenset[str]:
        return self.around | (words.PLANNED | words.ACTUAL if self.prefers else frozenset())

    @cached_property
    def _vocabulary(self) -> frozenset[str]:
        return self._fillers.union(*self._phrases)


@lru_cache(maxsize=4096)
def _read_header(header: str) -> tuple[str, str, frozenset[str], frozenset[str]]:
    """A header's key, its key and its words without brackets and unit, and all of its words."""
    bare = words.words_of(re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", header))
    if len(bare) > 1 and unit_minutes(bare[-1]):
        bare = bare[:-2] if bare[-2] in ("in", "en", "w") else bare[:-1]
    whole = words.key_of(header) or header
    return (
        whole,
        words.key_of(" ".join(bare)),
        frozenset(bare) - words.PARTICLES,
        frozenset(words.words_of(header)),
    )


def unit_of(header: str) -> float | None:
    """The minutes in the unit that ends a header such as "Duration (h)"."""
    parts = words.words_of(header)
    return unit_minutes(parts[-1]) if parts else None


def parse_cell(column: Column, cell: Any, habits: Habits, day: date | None = None) -> Any:
    """The value of a cell that is not empty, or ``CellError``. ``day`` completes a bare time of day."""
    if (
        isinstance(cell, str)
        and _SPREADSHEET_ERROR.fullmatch(cell)
        and (column.kind, cell) != ("plate", "#N/A")
    ):
        raise CellError("is a spreadsheet error")
    if column.kind in ("text", "plate", "choice", "status"):
        return _words_in(column, as_text(cell))
    if isinstance(cell, str):
        if len(cell) > _LONGEST_VALUE:
            raise CellError("is far too long")
        cell = plain_digits(cell)
    if column.kind == "boolean":
        if (answer := _BOOLEANS.get(as_text(cell).lower())) is None:
            raise CellError("is neither yes nor no")
        return answer
    if column.kind == "number":
        return within_limits(column, parse_number(cell, habits.decimal_mark))
    if column.kind == "minutes":
        return within_limits(column, parse_minutes(cell, habits.decimal_mark, habits.unit))
    return _time_in(column, parse_moment(cell, habits), day)


def is_ticked(cell: Any) -> bool:
    """Whether a cell holds a yes, a tick or a date, and not a no or a dash."""
    text = as_text(cell)
    return _BOOLEANS.get(text.lower(), not words.is_placeholder(text))


def _words_in(column: Column, text: str) -> Any:
    if column.kind == "plate" and words.is_placeholder(text):
        return None
    if len(text) > column.max_length:
        raise CellError(f"is longer than {column.max_length} characters")
    if column.kind == "status" and words.status_of(text) == "unclear":
        raise CellError("leaves open whether the row is cancelled; write cancelled or booked")
    if column.kind != "choice":
        return text
    # "Live unload" and "Inbound (IB)" are known by a word of theirs.
    parts = [word for word in words.words_of(text) if len(word) > 3]
    for keys in ([words.key_of(text)], parts):
        if len(found := {column.words[key] for key in keys if key in column.words}) == 1:
            return found.pop()
    raise CellError(f"is neither {' nor '.join(map(str, dict.fromkeys(column.words.values())))}")


def _time_in(column: Column, moment: Moment, day: date | None) -> Any:
    day = moment.day or day
    if column.kind in ("date", "datetime") and day is None:
        raise CellError("has no date")
    if column.kind == "date":
        return day
    if moment.minutes is None and column.may_lack_time:
        return replace(moment, day=day)
    if moment.minutes is None:
        raise CellError("has no time of day")
    if column.kind == "moment" and abs(moment.minutes) > _LATEST_MINUTE:
        raise CellError(f"is more than {_LATEST_MINUTE:,} minutes from the start")
    if column.kind != "moment" and moment.minutes >= 2 * DAY:
        raise CellError("is not a time of day")
    if column.kind in ("clock", "moment"):
        within_limits(column, moment.minutes)
        return replace(moment, day=day)
    written = moment.on(day or date(2001, 1, 1))
    return written if column.kind == "datetime" else written.timetz()


def as_text(cell: Any) -> str:
    """A cell as its spreadsheet shows it, near enough."""
    if isinstance(cell, str):
        # Exports keep text from being calculated as ="007" or '=text.
        guarded = re.fullmatch(r"""="(.+)"|'([=+\-@].*)""", cell) if cell[:1] in "='" else None
        return guarded[1] or guarded[2] if guarded else cell
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return "" if cell is None else str(cell)


def plain_digits(text: str) -> str:
    """The text with full-width and Arabic digits as 0 to 9."""
    if text.isascii():
        return as_text(text)
    text = unicodedata.normalize("NFKC", text).replace("٫", ".")
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def within_limits(column: Column, value: float) -> float:
    value = round(value, 9)  # 1.1 h is 66 minutes, not 66.00000000000001
    if column.whole and not value.is_integer():
        raise CellError(f"is not a whole number{' of minutes' if column.kind == 'minutes' else ''}")
    if column.minimum is not None and value < column.minimum:
        raise CellError(f"is less than {column.minimum:,}")
    if column.maximum is not None and value > column.maximum:
        raise CellError(f"is more than {column.maximum:,}")
    return int(value) if value.is_integer() else value
