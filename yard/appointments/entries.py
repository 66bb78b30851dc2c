"""Turns the rows of an appointments file into entries: one for each truck, however many orders it carries."""

import hashlib
import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from typing import Any

from scheduler.tables import Fault, Question, Row, Table
from scheduler.tables.faults import CellError
from scheduler.tables.table import rows_text
from scheduler.tables.words import is_placeholder
from scheduler.tables.zones import names_of, zone_named
from yard import loads, modes, phones
from yard.appointments.columns import EMPTY_DROP
from yard.lib import clock
from yard.lib.errors import BadInput
from yard.lib.text import clean_optional_plate, clean_text, match_key
from yard.models import Appointment, Direction, Mode, Site
from yard.models.sites import MAX_PALLETS

MAX_ORDERS = 100  # on one truck
# The column of each of a booking's fields.
COLUMN_OF = {
    **{name: name for name in ("start", "plate", "carrier", "direction", "pallets", "note")},
    **{"duration_minutes": "duration", "load_type": "load type", "trailer_plate": "trailer"},
    "phone": "driver phone",
    "mode": "mode",
    "pick_up_trailer": "pick-up trailer",
}
_PLATES = ("plate", "trailer_plate", "pick_up_trailer")
_SHORTEST_FRACTION = 5  # no truck is done in 1.5 minutes
_DAYS_OFFERED = 7
_LONGEST_NOTE = 200
_BETWEEN_ORDERS = re.compile(r"\s*[,;]\s*|\s+[/+&]\s+")
_SHORTEST_ORDER = 4  # "4500, 10" is an order and its line
_ROUNDED_NUMBER = re.compile(r"\d[.,]\d+[Ee]\+\d+")
_ONE_PLATE = r"(?=[^/]*\d)(?=[^/]*[^\W\d])([^/]{4,})"
_TWO_PLATES = re.compile(f"{_ONE_PLATE}/{_ONE_PLATE}")


@dataclass(eq=False)
class Entry:
    """One truck of the file.

    ``values`` has the fields of a ``Booking`` for which the file has a column; an empty cell is None.
    """

    rows: list[int]
    references: list[str]
    values: dict[str, Any]
    is_cancelled: bool = False
    import_key: str = ""
    # The keys of the first row's reference and plate as they were written, before a list of them was split.
    written: tuple[str, str] = ("", "")

    @property
    def start(self) -> datetime | None:
        """The booked time, which only a cancelled row may lack."""
        return self.values.get("start")

    @property
    def direction(self) -> str:
        return self.values.get("direction") or Direction.INBOUND

    def key(self, name: str) -> str:
        return match_key(self.values.get(name) or "")


def _is_bare(entry: Entry) -> bool:
    return not (entry.references or entry.is_cancelled or any(map(entry.key, (*_PLATES, "carrier"))))


@dataclass
class Entries:
    """Reads a table's rows into ``found``."""

    site: Site
    table: Table
    found: list[Entry] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # Those of rows with a fault, whose bookings are not missing from the file.
    faulty_references: set[str] = field(default_factory=set)
    # The fields of a booking that the file gives, each with its column.
    fields: dict[str, str] = field(default_factory=dict)

    def read(self) -> "Entries":
        if self._lacks_day():
            return self
        self._choose_fields()
        trucks: dict[tuple[Any, ...], list[Entry]] = defaultdict(list)
        for row in self.table.rows:
            if entry := self._entry(row):
                self._add(entry, trucks)
        self.found += filter(None, (self._entry(row, is_cancelled=True) for row in self.table.cancelled))
        self.faulty_references |= {match_key((row["reference"] or "")[:100]) for row in self.table.faulty}
        self._give_keys()
        if joined := [number for entry in self.found for number in entry.rows[1:]]:
            self.notes.append(
                f"On the same truck as an earlier row, and booked with it: {rows_text(sorted(joined))}."
            )
        bare = [entry.rows[0] for entry in self.found if _is_bare(entry)]
        if 0 < len(bare) < len(self.found):
            self.notes.append(
                f"A time without a reference, plate or carrier counts as a truck: {rows_text(bare)}. "
                "If these are free slots, delete or hide them."
            )
        self.notes = list(dict.fromkeys(self.notes))
        return self

    def _choose_fields(self) -> None:
        self.fields = {
            name: column for name, column in COLUMN_OF.items() if self.table.mapping[column] is not None
        }
        has_types = any(row["load type"] for row in self.table.rows)
        if has_types and not self.site.load_types.filter(retired=False).exists():
            del self.fields["load_type"]
            self.notes.append(
                "The load types were not used, since this site has none. Add them under Set-up."
            )

    def _lacks_day(self) -> bool:
        undated = [row for row in self.table.rows if row["start"].day is None]
        if not undated or len(undated) < len(self.table.rows):
            return False
        days = [clock.today(self.site) + timedelta(days=ahead) for ahead in range(_DAYS_OFFERED)]
        named = self.table.title_day
        options = tuple(
            (day.isoformat(), f"{day:%A} {day.isoformat()}" + ", as the file’s title says" * (day == named))
            for day in dict.fromkeys([named, *days] if named else days)
        )
        question = Question("day", "Which day are these times on?", options)
        self.faults.append(self.table.fault(undated[0], "start", "has no date", question))
        return True

    def _entry(self, row: Row, is_cancelled: bool = False) -> Entry | None:
        values = {name: row[column] for name, column in self.fields.items()}
        reference = "" if is_placeholder(row["reference"] or "") else row["reference"]
        try:
            references = self._references(reference)
            is_readable = row["start"] and (row["start"].day or not is_cancelled)
            values["start"] = self._start(row) if is_readable else None
            self._clean(values, row)
        except BadInput as error:
            self.faults.append(self.table.fault(row, COLUMN_OF.get(error.field, error.field), error.detail))
            self.faulty_references.add(match_key(reference[:100]))
            return None
        written = (match_key(reference), match_key(row["plate"] or ""))
        return Entry([row.number], references, values, is_cancelled, written=written)

    def _references(self, text: str) -> list[str]:
        if _ROUNDED_NUMBER.fullmatch(text):
            raise BadInput(
                "reference",
                f"A spreadsheet has cut this number to {text[:40]}. Format its column as text, and export again.",
            )
        orders = _BETWEEN_ORDERS.split(text)
        is_list = 1 < len(orders) <= MAX_ORDERS
        if is_list and all(len(one) >= _SHORTEST_ORDER and re.search(r"\d", one) for one in orders):
            self.notes.append("Several references in one cell were taken as the orders of one truck.")
        else:
            orders = [text] if text else []
        return list({match_key(one): clean_text(one, "reference", 40) for one in orders}.values())

    def _clean(self, values: dict[str, Any], row: Row) -> None:
        if minutes := row["duration"]:  # it may come from a range or an end
            values["duration_minutes"] = math.ceil(minutes)
            if minutes % 1 and minutes < _SHORTEST_FRACTION:
                raise BadInput(
                    "duration", f"Is {minutes:g} meant in hours? Then head the column “Duration (h)”."
                )
            if minutes % 1:
                self.notes.append("Fractions of minutes were rounded up.")
        if not values.get("trailer_plate") and (both := _TWO_PLATES.fullmatch(values.get("plate") or "")):
            values["plate"], values["trailer_plate"] = both[1].strip(), both[2].strip()
            self.notes.append("Two plates with a slash between them were taken as tractor and trailer.")
        for name in values.keys() & _PLATES:
            values[name] = clean_optional_plate(values[name] or "", name) or None
        if values.get("mode") == EMPTY_DROP:
            is_loaded_here = values.get("direction") == Direction.OUTBOUND
            values |= {"mode": Mode.DROP} | ({} if is_loaded_here else {"direction": Appointment.Work.NONE})
        if values.get("mode") or values.get("pick_up_trailer"):
            purpose = modes.settle(*(values.get(name) or "" for name in modes.Purpose._fields))
            values |= {
                name: value or None for name, value in purpose._asdict().items() if value or name in values
            }
        for name, limit in (("carrier", 80), ("load_type", 60), ("note", _LONGEST_NOTE)):
            if text := values.get(name):
                is_unknown = name != "note" and is_placeholder(text)
                values[name] = None if is_unknown else clean_text(text, name, limit)
        if values.get("phone"):
            values["phone"] = self._phone(values["phone"], row)
        loads.check_pallets(values.get("pallets"))

    def _phone(self, text: str, row: Row) -> str | None:
        """Return the driver's number. A bad one is no reason to leave the truck unbooked."""
        try:
            return None if is_placeholder(text) else phones.clean_phone(text)
        except BadInput as fault:
            self.notes.append(f"Row {row.number}: the driver’s phone was left out. {fault.detail}")
            return None

    def _start(self, row: Row) -> datetime:
        site, moment = self.site, row["start"]
        if moment.day is None:
            raise BadInput("start", "This time has no date.")
        written = moment.on(moment.day)
        if not 2000 <= written.year <= 2200:
            raise BadInput("start", f"The year {written.year} cannot be meant.")
        if row["time zone"] and written.tzinfo is None:
            written = written.replace(tzinfo=self._zone(row["time zone"]))
        name, local = written.tzname(), written.replace(tzinfo=site.zone)
        is_other_season = name in names_of(site.zone) - {
            local.tzname(),
            local.replace(fold=1).tzname(),
            "UTC",
        }
        if isinstance(written.tzinfo, timezone) and is_other_season:
            self.notes.append(
                f"{name} was taken as the site’s own time, which is {local.tzname()} on those days."
            )
        elif written.tzinfo:
            if written.utcoffset() != written.astimezone(site.zone).utcoffset():
                self.notes.append(f"Times in {name} are shown in the site’s time, that of {site.time_zone}.")
            return written.astimezone(UTC)
        moments = clock.moments_of(site, written.replace(tzinfo=None))
        if not moments:
            raise BadInput(
                "start", f"The clocks skip {written:%H:%M} on {written:%Y-%m-%d} in {site.time_zone}."
            )
        if len(moments) > 1:
            options = " or ".join(str(clock.iso(site, moment)) for moment in moments)
            raise BadInput("start", f"{written:%H:%M} happens twice that night. Write {options}.")
        return moments[0].astimezone(UTC)

    def _zone(self, name: str) -> Any:
        try:
            zone = zone_named(name[:60], self.site.zone)
        except CellError:
            zone = None
        if zone is None:
            raise BadInput("time zone", f"“{name[:40]}” is no clear time zone. Write America/Chicago or so.")
        return zone

    def _add(self, entry: Entry, trucks: dict[tuple[Any, ...], list[Entry]]) -> None:
        """Add the entry, or join it to an earlier one of the same truck.

        Rows without plate, trailer and reference are never joined, since alike ones may be different trucks.
        """
        vehicle = entry.key("plate") or entry.key("trailer_plate")
        reference = match_key("".join(entry.references))
        others = trucks[entry.start, entry.direction, vehicle, "" if vehicle else reference]
        for other in others[-MAX_ORDERS:] if vehicle or reference else ():
            if all(
                len({entry.key(name), other.key(name)} - {""}) < 2
                for name in ("trailer_plate", "pick_up_trailer", "carrier")
            ):
                self._join(other, entry)
                return
        others.append(entry)
        self.found.append(entry)

    def _join(self, truck: Entry, entry: Entry) -> None:
        if len(truck.rows) >= MAX_ORDERS:
            message = f"One truck can have up to {MAX_ORDERS} rows."
            self.faults.append(self.table.fault(entry.rows[0], "reference", message))
            return
        is_copy = any(self.table.cells[number] == self.table.cells[entry.rows[0]] for number in truck.rows)
        truck.rows += entry.rows
        known = set(map(match_key, truck.references))
        truck.references += [one for one in entry.references if match_key(one) not in known]
        for name, value in entry.values.items() if not is_copy else ():
            before = truck.values.get(name)
            if before is None or value is None:
                truck.values[name] = value if before is None else before
            elif name == "mode" and value != before:
                truck.values[name] = Mode.DROP  # one row brings a trailer, and the other fetches one
            elif name == "pallets":
                truck.values[name] = min(before + value, MAX_PALLETS)
            elif name == "duration_minutes":
                truck.values[name] = max(before, value)
            elif name == "note" and value not in before and len(before) + len(value) + 2 <= _LONGEST_NOTE:
                truck.values[name] = f"{before}; {value}"
            elif name in ("note", "load_type") and value not in before:
                self.notes.append(
                    f"Row {entry.rows[0]}: its {COLUMN_OF[name]} gave way to that of row {truck.rows[0]}."
                )

    def _give_keys(self) -> None:
        """Give each entry the digest by which a later import recognises it. It must match that of 0.1.0."""
        seen = Counter[str]()
        for entry in self.found:
            if entry.start:
                reference = entry.written[0] or match_key("".join(entry.references[:1]))
                parts = (
                    entry.start.isoformat(),
                    reference,
                    entry.written[1] or entry.key("plate"),
                    entry.key("carrier"),
                    entry.direction,
                )
                seen[identity := "|".join(parts)] += 1
                entry.import_key = hashlib.sha256(f"{identity}|{seen[identity]}".encode()).hexdigest()
