"""Reads a sheet's rows as trailers, and finds the spots that they name."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from scheduler import tables
from scheduler.tables import Fault, Row, Table
from scheduler.tables.columns import as_text
from scheduler.tables.rows import cell_at
from scheduler.tables.table import rows_text
from scheduler.tables.words import is_placeholder, key_of
from yard import loads
from yard.control.trailers.stays import NO_PLATE
from yard.inventory import columns
from yard.lib import clock
from yard.lib.errors import BadInput
from yard.lib.text import clean_plate, clean_text, match_key
from yard.models import ParkingPlace
from yard.models.trailers import Spot, spot_name
from yard.state import YardState

MAX_ROWS = 500
MAX_BYTES = 2 * 2**20
_LONGEST_STAY = timedelta(days=3660)
_LIMITS = {"carrier": 80, "reference": 40, "load type": 60, "seal": 40, "note": 200, "hold reason": 200}
_CUT_NUMBER = re.compile(r"\d[.,]\d+[Ee]\+\d+")
_COLUMN_OF = {"plate": "trailer", "load_type": "load type"}


@dataclass
class Entry:
    """One trailer as the sheet has it."""

    row: int
    plate: str
    # A place without an id is one that the site lacks.
    spot: Spot | None
    # The details that the row gives, under the names that ``TrailerDetails`` has for them.
    details: dict[str, str | int]
    # One of the values of ``columns.STATES``, or empty if the row does not say.
    state: str
    loaded: bool
    work: str
    hold_reason: str
    arrived: datetime | None

    @property
    def key(self) -> str:
        return match_key(self.plate)

    @property
    def spot_name(self) -> str:
        return spot_name(self.spot)


def read(content: bytes, file_name: str, choices: tables.Choices) -> Table:
    """Read a file as a table of trailers. Raises ``TableError`` if it cannot be opened at all."""
    if len(content) > MAX_BYTES:
        raise tables.TableError(Fault(f"the file is larger than {MAX_BYTES // 2**20} MB"))
    choices = replace(choices, limits=replace(tables.UPLOAD_LIMITS, table_rows=MAX_ROWS))
    return tables.preview_table(content, file_name, columns.COLUMNS, choices)


def _code_key(text: str) -> str:
    """Return what T7, t-07 and T 007 share. Row 1, place 12 is not row 11, place 2."""
    parts = (part for word in re.split(r"[\W_]+", text) for part in re.findall(r"\d+|\D+", match_key(word)))
    return " ".join(part.lstrip("0") or "0" for part in parts)


@dataclass
class Entries:
    """Reads a table's rows into ``found``. ``faults`` has the table's own as well."""

    state: YardState
    table: Table
    found: list[Entry] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def read(self) -> "Entries":
        self._catalogue = loads.Catalogue(self.state.site)
        self._has_load_types = self.state.site.load_types.filter(retired=False).exists()
        self._by_code = {place.code: place for place in self.state.places}
        self._places = {_code_key(place.code): place for place in self.state.places}
        named = [_code_key(row["spot"] or "") for row in self.table.rows]
        # In a yard with rows C and E, D3 is a place and no door.
        self._has_row_d = any(re.fullmatch(r"[CE] \d+", key) for key in [*named, *self._places])
        gone = []
        # A list of all spots has rows for the free ones, which the table counts as faults.
        bare = [row.number for row in self.table.faulty if self._is_only_a_spot(row)]
        self.faults += [fault for fault in self.table.faults if fault.row not in bare]
        for row in self.table.rows:
            try:
                state = _word(row, "state", columns.STATES) if row["trailer"] else ""
                if state == "gone":
                    gone.append(row.number)
                elif row["trailer"]:
                    self.found.append(self._entry(row, state))
                elif self._names_no_trailer(row):
                    bare.append(row.number)
                else:
                    raise BadInput("trailer", "The trailer needs a plate or a number.")
            except BadInput as error:
                column = _COLUMN_OF.get(error.field, error.field)
                self.faults.append(self.table.fault(row, column, error.detail))
        if gone:
            self.notes.append(f"Marked as gone, and left out: {rows_text(sorted(gone))}.")
        if bare:
            self.notes.append(f"A spot with no trailer’s plate, and left out: {rows_text(sorted(bare))}.")
        self._name_twins()
        self.notes = list(dict.fromkeys(self.notes))
        return self

    def _is_only_a_spot(self, row: Row) -> bool:
        """Say whether the row has nothing in the columns that are read, but for a spot and a state."""
        cells = self.table.cells[row.number]
        others = (at for name, at in self.table.mapping.items() if name not in ("spot", "door", "state"))
        texts = (as_text(cell_at(cells, at)) for at in others)
        is_free = columns.STATES.get(key_of(row["state"] or ""), "empty") == "empty"
        return bool(row["spot"] or row["door"]) and is_free and all(map(is_placeholder, texts))

    def _names_no_trailer(self, row: Row) -> bool:
        """Say whether a row without a plate is a free spot, or a trailer that is recorded there without one."""
        plateless = {spot_name(one.spot) for one in self.state.trailers if one.plate == NO_PLATE}
        return self._is_only_a_spot(row) or (row["spot"] or "") in plateless

    def _entry(self, row: Row, state: str) -> Entry:
        for name in ("trailer", "reference", "seal"):
            if _CUT_NUMBER.fullmatch(row[name] or ""):
                message = f"A spreadsheet has cut this number to {row[name][:40]}. Format its column as text."
                raise BadInput(name, message)
        texts = {
            name: clean_text(row[name], name, limit)
            for name, limit in _LIMITS.items()
            if row[name] and (name in ("note", "hold reason") or not is_placeholder(row[name]))
        }
        if "load type" in texts and not self._has_load_types:
            del texts["load type"]
            self.notes.append(
                "The load types were not used, since this site has none. Add them under Set-up."
            )
        self._catalogue.load_type(texts.get("load type", ""))
        reason = texts.pop("hold reason", "")
        details: dict[str, str | int] = {name.replace(" ", "_"): text for name, text in texts.items()}
        if row["pallets"] is not None:
            details["pallets"] = row["pallets"]
        said = _word(row, "loaded", columns.LOADED)
        loaded, work = self._load(row, state, said)
        state = "on hold" if reason else state or said
        plate, arrived = clean_plate(row["trailer"]), self._arrived(row)
        return Entry(row.number, plate, self._spot(row), details, state, loaded, work, reason, arrived)

    def _load(self, row: Row, state: str, said: str) -> tuple[bool, str]:
        """Return whether the trailer is loaded, and the work that is to be done on it."""
        work = _word(row, "work", columns.WORK)
        if {state, said} == {"loaded", "empty"}:
            raise BadInput("loaded", f"It says {said}, and the row’s state says {state}.")
        if said or state in ("loaded", "empty", "ready"):
            loaded = (said or state) != "empty"
        else:
            loaded = work != "outbound"
            if not work:
                self.notes.append(
                    "A trailer that is not marked as empty or ready is taken as loaded, to be unloaded."
                )
        if (loaded and work == "outbound") or (not loaded and work in ("inbound", "both")):
            # Such a column says which way the goods go, and that work is done already.
            work = "outbound" if work == "both" else "none"
        return loaded, work or ("inbound" if loaded and state != "ready" else "none")

    def _arrived(self, row: Row) -> datetime | None:
        site, now, moment = self.state.site, self.state.now, row["arrived"]
        column = "arrived" if moment else "date"
        day = moment.day if moment else row["date"]
        if day is None:
            if moment:
                raise BadInput(column, "It has a time of day, and no date.")
            return None if row["days on site"] is None else now - timedelta(days=row["days on site"])
        written = moment.on(day) if moment else datetime(day.year, day.month, day.day)  # noqa: DTZ001
        arrived = written.replace(tzinfo=written.tzinfo or site.zone).astimezone(UTC)
        if not now - _LONGEST_STAY <= arrived <= now:
            when = "is still to come" if arrived > now else "is over ten years ago"
            raise BadInput(column, f"{clock.date_and_clock_text(site, arrived)} {when}.")
        return arrived

    def _spot(self, row: Row) -> Spot | None:
        door, text = (clean_text(row[name] or "", name, 60) for name in ("door", "spot"))
        at_door = None if is_placeholder(door) else self._door(door, "door")
        if not at_door and not is_placeholder(door):
            raise BadInput("door", f"“{door}” is no door’s number.")
        if text in self._by_code or not (is_placeholder(text) or key_of(text) in columns.NO_SPOT):
            spot = self._by_code.get(text) or self._places.get(_code_key(text)) or self._door(text, "spot")
            if at_door and spot != at_door and key_of(text) not in columns.DOOR_WORDS:
                raise BadInput(
                    "door",
                    f"The row names both {text} and {str(at_door).lower()}. Keep the one where it stands.",
                )
            return at_door or spot or self._new_place(text)
        return at_door

    def _door(self, text: str, column: str) -> Spot | None:
        """Return the door that the text names. In the column of spots, a bare number is a place."""
        named = re.fullmatch(r"(\D*?) ?(\d{1,9})", _code_key(text))
        short = ("", "D") if column == "door" else () if self._has_row_d else ("D",)
        if not named or not (named[1] in short or key_of(named[1]) in columns.DOOR_WORDS):
            return None
        for door in self.state.doors:
            if door.number == int(named[2]):
                return door
        raise BadInput(column, f"This site has no door {named[2]}.")

    def _new_place(self, text: str) -> ParkingPlace:
        longest = ParkingPlace._meta.get_field("code").max_length or 0
        if len(text) > longest:
            raise BadInput(
                "spot",
                f"This site has no spot “{text}”, and a new one’s code has at most {longest} characters.",
            )
        place = ParkingPlace(site=self.state.site, code=text, for_trailers=True)
        return self._places.setdefault(_code_key(text), place)

    def _name_twins(self) -> None:
        """Take out the rows that share a trailer or a spot. A row that only repeats another does no harm."""
        first = {entry.key: entry for entry in reversed(self.found)}
        copies = [
            entry.row
            for entry in self.found
            if (one := first[entry.key]) is not entry
            and entry == replace(one, row=entry.row, plate=entry.plate)
        ]
        if copies:
            self.notes.append(f"The same as an earlier row, and entered once: {rows_text(copies)}.")
        self.found = [entry for entry in self.found if entry.row not in copies]
        twins = self._sharing("trailer", lambda one: one.key) | self._sharing(
            "spot", lambda one: one.spot_name
        )
        self.found = [entry for entry in self.found if entry.row not in twins]

    def _sharing(self, column: str, key: Callable[[Entry], str]) -> set[int]:
        groups = defaultdict(list)
        for entry in self.found:
            groups[key(entry)].append(entry)
        shared = [group for value, group in groups.items() if value and len(group) > 1]
        for group in shared:
            for entry in group:
                other = group[entry is group[0]]
                message = (
                    f"{entry.plate} is in row {other.row} too, with other details."
                    if column == "trailer"
                    else f"{entry.plate} and {other.plate} of row {other.row} are both at {entry.spot_name}."
                )
                self.faults.append(self.table.fault(entry.row, column, message))
        return {entry.row for group in shared for entry in group}


def _word(row: Row, column: str, known: Mapping[str, str]) -> str:
    """Return what a cell's word means. Only the whole text counts, so that "not ready" is never "ready"."""
    text = row[column] or ""
    if (key := key_of(text)) in known:
        return known[key]
    if is_placeholder(text):
        return ""
    raise BadInput(column, f"“{text[:40]}” is none of: {', '.join(dict.fromkeys(known.values()))}.")
