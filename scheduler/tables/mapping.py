"""Which of a file's columns gives each value: by a person's choice, by its header, or by what it holds."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from scheduler.tables import words
from scheduler.tables.columns import Column, as_text, is_ticked, unit_of
from scheduler.tables.faults import LEFT_OUT, Fault
from scheduler.tables.guessing import numbers_in, written_moment
from scheduler.tables.headers import Header
from scheduler.tables.moments import Moment
from scheduler.tables.table import Table, letter

_SAMPLED = 20
_GLANCED_AT = 5
_SEARCHED = 20_000  # cells of unused columns, for a word such as "cancelled"
_SHORTEST_CLOCK = 4 * 60  # a column of lengths that are all longer may be times of day
_ARRIVING = re.compile(
    r"arr|ankun|ankomm|anreise|eintreff|einfahr|llega|przyj|wjazd|وصول|releas|ready|avail|earliest|bereit|"
    r"verfug|dispon|check ?in|gate|slot|appoint|\b(?:eta|ata|r|r ?[ij]|t ?0|in|start|time|zeit|hora|heure|when)\b"
)
_NOT_ARRIVING = re.compile(
    r"due|deadline|depart|abfahr|ausfahr|salida|wyjazd|creat|updat|carr|\b(?:end|out)\b"
)
_COUNTING = re.compile(
    r"\b(?:no|id)\b|ref|order|pal|weight|gewicht|kg|prio|door|dock|qty|quant|unit|vol|cost"
)


def position_of(table: Table, answer: int | str | None) -> int | None:
    """The position that a header or a column's letter names; -1 if there is none such."""
    if not isinstance(answer, str):
        return answer if answer is None or 0 <= answer < len(table.headers) else -1
    letters = [letter(at) for at in range(len(table.headers))]
    for names, wanted in (
        (table.headers, answer),
        (list(map(words.key_of, table.headers)), words.key_of(answer)),
    ):
        if wanted and wanted in names:
            return names.index(wanted)
    if answer.lower() in ("", LEFT_OUT):
        return None
    return letters.index(answer.upper()) if answer.upper() in letters else -1


def column_named(columns: Sequence[Column], name: str) -> Column | None:
    """The column that a person means, by its name or by any of its headers."""
    ranks = ((column.name != name, column.rank(name), at) for at, column in enumerate(columns))
    best = min((rank for rank in ranks if rank[1] is not None), default=None)
    return columns[best[2]] if best else None


class Mapper:
    """Fills a table's ``mapping``, and adds a question to its faults wherever the file leaves a doubt."""

    def __init__(self, table: Table, header: Header, columns: Sequence[Column]) -> None:
        self.table, self.header, self.columns = table, header, {column.name: column for column in columns}
        self.mapping = table.mapping
        self.chosen: set[str] = set()
        self._samples: dict[int, list[Any]] = {}

    def map(self, chosen: Mapping[str, int | str | None]) -> None:
        self.mapping.update(dict.fromkeys(self.columns))
        self._take_choices(chosen)
        ties = self._by_header()
        for column in self._open():
            if column.date_from:
                self._pair_with_date(column, column.date_from)
            if column.kind in ("choice", "status"):
                self._by_values(column)
        for column in self.columns.values():
            if any(all(self.mapping[name] is not None for name in names) for names in column.needless_with):
                self.mapping[column.name] = self.mapping[column.name] if column.name in self.chosen else None
            if column.between:
                self._drop_needless_end(column, column.between[1])
        for column in self.columns.values():
            self._ask_about(column, ties.get(column.name, []))
        if unused := [self.table.headers[at] for at in self._unused()]:
            self.table.notes.append(f"Columns not used: {', '.join(unused).removesuffix('.')}.")

    def _open(self) -> list[Column]:
        return [column for name, column in self.columns.items() if name not in self.chosen]

    def _unused(self) -> list[int]:
        used = {*self.mapping.values(), *self.table.joined}
        unused = (at for at in range(len(self.table.headers)) if at not in used)
        return [at for at in unused if any(self.header.titles[at : at + 1]) or self._sample(at)]

    def _sample(self, at: int) -> list[Any]:
        if at not in self._samples:
            self._samples[at] = self._cells(at, 10 * _SAMPLED)[:_SAMPLED]
        return self._samples[at]

    def _cells(self, at: int, rows: int | None = None) -> list[Any]:
        found = islice(self.table.cells.values(), rows)
        return [cells[at] for cells in found if at < len(cells) and cells[at] is not None]

    def _moments(self, at: int | None) -> list[Moment]:
        return [
            moment for cell in ([] if at is None else self._sample(at)) if (moment := written_moment(cell))
        ]

    def _has_times(self, at: int) -> bool:
        moments = filter(None, map(written_moment, self._sample(at)[:_GLANCED_AT]))
        return any(one.minutes or (one.minutes == 0 and not one.day) for one in moments)

    def _take_choices(self, chosen: Mapping[str, int | str | None]) -> None:
        for name, answer in chosen.items():
            column, position = (
                column_named(list(self.columns.values()), name),
                position_of(self.table, answer),
            )
            if column is None:
                message = (
                    f"there is nothing called {name[:40]!r} to map; choose from {', '.join(self.columns)}"
                )
                self.table.faults.append(Fault(message, self.table.sheet))
                continue
            self.chosen.add(column.name)
            if position == -1:
                which = repr(answer[:40]) if isinstance(answer, str) else f"number {(answer or 0) + 1}"
                self.table.ask_for(column.name, f"there is no column {which} to take {column.name} from")
            else:
                self.mapping[column.name] = position

    def _by_header(self) -> dict[str, list[int]]:
        """Map each column to the title that fits best, and return all that fit equally well."""
        fits = sorted(
            (not column.is_preferred(self.header.titles[at]), rank, at, column.name)
            for column in self._open()
            for at, rank in self.header.matches.get(column.name, {}).items()
            if not column.is_vague(self.header.titles[at]) or self._holds(column, at)
        )
        found: dict[str, list[int]] = {}
        best: dict[str, tuple[bool, int]] = {}
        used = set(self.mapping.values())
        for is_plain, rank, at, name in fits:
            if at not in used and best.setdefault(name, (is_plain, rank)) == (is_plain, rank):
                found.setdefault(name, []).append(at)
                used.add(at)
        self.mapping.update({name: positions[0] for name, positions in found.items()})
        return found

    def _holds(self, column: Column, at: int) -> bool:
        """Whether the cells are of the column's kind, where the header leaves that open."""
        if column.kind == "choice":
            known = {words.key_of(as_text(cell)) for cell in self._sample(at)} & column.words.keys()
            # A lone "P" may mean pallets as well as pickup.
            return any(len(key) > 1 for key in known) or len({column.words[key] for key in known}) > 1
        if column.kind == "date":
            return any(moment.day for moment in self._moments(at))
        # A bare number under "End" is an end. Under "Time" it may as well be a length.
        may_be_numbers = column.kind == "clock" or not (column.is_arrival or column.required)
        return bool(self._moments(at) or (may_be_numbers and numbers_in(self._sample(at))))

    def _pair_with_date(self, column: Column, date_name: str) -> None:
        """Day and time may be in one column or in two, whatever their headers say."""
        titles, at, date_at = self.header.titles, self.mapping[column.name], self.mapping[date_name]
        if date_name not in self.chosen and at is not None:
            ranks = self.header.matches.get(column.name, {})
            others = [one for one in sorted(ranks, key=ranks.__getitem__) if one in self._unused()]
            only_days = self._moments(at) and not self._has_times(at)
            if only_days and date_at is None and others:
                self.mapping[column.name], self.mapping[date_name] = others[0], at
                return
            # "Pickup time" goes with "Pickup date", and not with "Date".
            own = set(words.words_of(titles[at]))
            dates = [
                one for one in self.header.matches.get(date_name, {}) if one in (date_at, *self._unused())
            ]
            shared = {one: len(own & set(words.words_of(titles[one]))) for one in dates}
            if date_at in shared and max(shared.values()) > shared[date_at]:
                date_at = self.mapping[date_name] = max(shared, key=shared.__getitem__)
        if date_at is None:
            return
        outranks = at is not None and column.is_preferred(self.table.headers[date_at]) > column.is_preferred(
            titles[at]
        )
        if (at is None or outranks) and (self._has_times(date_at) or (at is None and column.may_lack_time)):
            self.mapping[column.name] = date_at
        elif at is None and not column.required and date_name not in self.chosen:
            self.mapping[date_name] = None

    def _by_values(self, column: Column) -> None:
        """A column that says "cancelled", or only "pickup" and "delivery", is known under any header."""
        mapped, unused = self.mapping[column.name], self._unused()
        # "Load type" heads the goods in one system, and inbound or outbound in the next.
        types = {
            at: other.name
            for other in self._open()
            if other.kind == "text" and "type" in other.name and (at := self.mapping[other.name]) is not None
        }
        unused += types if column.kind == "choice" else ()
        for at in ([] if mapped is None else [mapped]) + unused:
            rows = None if at == mapped else _SEARCHED // len(unused) + _SAMPLED
            texts = {cell for cell in self._cells(at, rows) if isinstance(cell, str)}
            if column.kind == "status":
                if words.heads_ticks(self.table.headers[at]):
                    fits = at == mapped or any(map(is_ticked, self._cells(at, rows)))
                elif at == mapped:
                    fits = any(words.status_of(text) != "live" for text in texts)
                else:
                    fits = any(words.key_of(text) in words.CANCELLED for text in texts)
            else:
                keys = set(map(words.key_of, texts))
                fits = at == mapped or (keys <= column.words.keys() and max(map(len, keys), default=0) > 2)
            if fits:
                if at != mapped:
                    self.table.notes.append(
                        f"The column {self.table.headers[at]} was taken as the {column.name.lower()}."
                    )
                self.mapping.update({types[at]: None} if at in types else {})
                self.mapping[column.name] = at
                return

    def _drop_needless_end(self, length: Column, end: str) -> None:
        at = self.mapping[length.name]
        if end not in self.chosen and at is not None and len(self._cells(at)) == len(self.table.cells):
            self.mapping[end] = None
            if date_name := self.columns[end].date_from:
                self.mapping[date_name] = None

    def _ask_about(self, column: Column, ties: list[int]) -> None:
        table, name, at = self.table, column.name, self.mapping[column.name]
        if any(fault.question and fault.question.setting == f"column:{name}" for fault in table.faults):
            return
        is_paired = any(
            other.date_from == name and other.name in self.chosen for other in self.columns.values()
        )
        if len(ties) > 1 and at == ties[0] and not (column.kind == "date" and (is_paired or table.faults)):
            table.ask_for(
                name, f"columns {' and '.join(map(letter, ties))} are both {name}; choose one", ties
            )
        elif at is None and column.required and (day := self.mapping.get(column.date_from or "")) is not None:
            others = (
                one for one in range(len(table.headers)) if one in self._unused() or self._has_times(one)
            )
            table.ask_for(name, f"the column {table.headers[day]!r} has no time of day", others)
        elif at is None and column.required and not self._follows_from_others(column):
            table.ask_for(
                name, f"no column is headed {name!r}; found {', '.join(map(repr, table.headers[:12]))}"
            )
        elif name in self.chosen:
            return
        elif column.is_arrival and (at is None or not self._cells(at)):
            if likely := list(filter(self._is_like_arrivals, self._unused())):
                message = f"the column {table.headers[likely[0]]!r} may hold arrival times, which would change the plan"
                table.ask_for(name, message, likely, may_lack=True)
        elif column.between and column.may_ask and at is not None and self._is_like_clocks(at):
            message = (
                f"the column {table.headers[at]!r} looks like times of day, and not like lengths of time"
            )
            table.ask_for(name, message, [at, *self._unused()], may_lack=True)

    def _follows_from_others(self, column: Column) -> bool:
        start, end = (self.mapping[name] for name in column.between) if column.between else (None, None)
        return start is not None and (end is not None or any(one.length for one in self._moments(start)))

    def _is_like_clocks(self, at: int) -> bool:
        moments = self._moments(at)
        is_long = all((one.minutes or 0) >= _SHORTEST_CLOCK for one in moments)
        return len(moments) == len(self._sample(at)) > 1 and is_long and not unit_of(self.table.headers[at])

    def _is_like_arrivals(self, at: int) -> bool:
        header, sample = " ".join(words.words_of(self.table.headers[at])), self._sample(at)
        if not sample or _NOT_ARRIVING.search(header):
            return False
        # Doors 1-3 and order 0042 only look like times.
        if self._has_times(at) and (not _COUNTING.search(header) or ":" in as_text(sample[0])):
            return True
        if _ARRIVING.search(header) or unit_of(self.table.headers[at]):
            return any(re.match(r"\d", as_text(cell)) for cell in sample) and not self._moments(at)
        # Under any header, arrivals rise unevenly down the list.
        values = [float(text.replace(",", ".")) for text in numbers_in(sample)]
        is_rising = len(values) == len(sample) > 2 and values == sorted(values) and values[0] < 24 * 60
        return is_rising and values[-1] - values[0] >= 5 * len(values) and not _COUNTING.search(header)
