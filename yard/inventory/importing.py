"""Enters a yard's trailers from a sheet.

A sheet may be older than what the gate and the shunters have recorded. So only rows that contradict nothing are
entered by themselves. Any other is named, and is taken only if a person ticks it.
"""

import hashlib
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Max, prefetch_related_objects

from scheduler.tables import Fault, Table
from yard import loads
from yard.control import trailers
from yard.control.trailers import TrailerDetails, editing, stays, work
from yard.inventory.listing import natural
from yard.inventory.rows import Entries, Entry
from yard.lib import clock
from yard.lib.text import match_key
from yard.models import Door, Event, ParkingPlace, Site, Trailer
from yard.models.trailers import spot_name
from yard.state import YardState
from yard.transaction import Change, changing

_WORK = {"inbound": "unload", "outbound": "load", "both": "unload_and_load", "none": "none"}
# The states of a trailer on site that each word in a sheet agrees with.
_AGREES = {
    "loaded": lambda trailer: trailer.loaded,
    "empty": lambda trailer: not trailer.loaded,
    "ready": lambda trailer: trailer.may_leave,
    "on hold": lambda trailer: trailer.on_hold,
    "being worked": lambda trailer: trailer.state == Trailer.State.WORKING,
}


@dataclass
class Outcome:
    """What becomes of one row."""

    entry: Entry
    # The trailer on site that has its plate.
    trailer: Trailer | None = None
    # What would be overwritten or undone if the row were taken.
    conflicts: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    arrived: datetime | None = None
    changes: dict[str, Any] = field(default_factory=dict)
    is_taken: bool = False

    @property
    def kind(self) -> str:
        return "differs" if self.conflicts else "unchanged" if self.trailer else "new"

    @property
    def tick(self) -> str:
        """The value of its tick box. A tick holds only for the conflicts that the person has seen."""
        return hashlib.sha256("\n".join([self.entry.key, *self.conflicts]).encode()).hexdigest()[:16]

    @property
    def work(self) -> str:
        return _WORK[self.entry.work].replace("_", " ").replace("none", "no work")


@dataclass
class Preview:
    """What an import would do. ``outcomes`` leaves out the rows with a fault."""

    table: Table
    outcomes: list[Outcome]
    faults: list[Fault]
    notes: list[str]
    # The spots that the sheet names and the site lacks.
    lacking: list[str]
    # On site and not in the sheet. They stay.
    others: list[Trailer]
    is_done: bool = False

    @property
    def counts(self) -> dict[str, int]:
        kinds = [outcome.kind for outcome in self.outcomes]
        return {kind: kinds.count(kind) for kind in ("new", "differs", "unchanged")}

    @property
    def taken(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.is_taken]

    @property
    def new_places(self) -> list[ParkingPlace]:
        spots = (outcome.entry.spot for outcome in self.taken)
        return [spot for spot in spots if isinstance(spot, ParkingPlace) and spot.code in self.lacking]

    @property
    def bad_rows(self) -> list[int]:
        return sorted({fault.row for fault in self.faults if fault.row in self.table.cells})

    @property
    def can_leave_out(self) -> bool:
        """Whether each fault concerns a single row, so that the other rows can safely be entered."""
        return all(fault.row in self.table.cells and not fault.question for fault in self.faults)


def preview(site: Site, table: Table, add_places: bool, ticks: Container[str] = ()) -> Preview:
    """Work out what the table would change. Without ``add_places``, a spot that the site lacks is a fault."""
    state = YardState.load(site)
    entries = Entries(state, table).read()
    comparer, faults, outcomes = _Comparer(state, entries.found), entries.faults, []
    lacking = [entry.spot_name for entry in entries.found if entry.spot and entry.spot.pk is None]
    for entry in entries.found:
        column = "door" if isinstance(entry.spot, Door) and table.mapping["door"] is not None else "spot"
        if entry.spot_name in lacking and not add_places:
            faults.append(table.fault(entry.row, column, f"This site has no spot “{entry.spot_name}”."))
        elif why := comparer.obstacle(entry):
            faults.append(table.fault(entry.row, column, why))
        else:
            outcome = comparer.compare(entry)
            outcome.is_taken = outcome.kind == "new" or (outcome.kind == "differs" and outcome.tick in ticks)
            outcomes.append(outcome)
    named = {match_key(row["trailer"] or "") for row in table.rows + table.faulty}
    return Preview(
        table,
        outcomes,
        sorted(faults, key=lambda fault: fault.row or 0),
        list(dict.fromkeys(table.notes + entries.notes + comparer.notes())),
        lacking,
        [trailer for trailer in state.trailers if trailer.plate_key not in named],
    )


class _Comparer:
    """Holds the sheet's rows against what is recorded."""

    def __init__(self, state: YardState, entries: list[Entry]) -> None:
        self.site, self.now, self.entries = state.site, state.now, entries
        prefetch_related_objects(state.trailers, "carrier")
        self.catalogue = loads.Catalogue(self.site)
        self.on_site = {trailer.plate_key: trailer for trailer in state.trailers}
        self.standing = {spot_name(trailer.spot): trailer for trailer in state.trailers if trailer.spot}
        self.trucks = {visit.parking.code: visit for visit in state.visits if visit.parking}
        self.trucks |= {spot_name(visit.operation.door): visit for visit in state.at_doors().values()}
        stays = self.site.trailers.filter(plate_key__in=[entry.key for entry in entries]).exclude(
            left_at=None
        )
        self.left: dict[str, datetime] = dict(stays.values_list("plate_key").annotate(Max("left_at")))
        placings = Event.objects.filter(
            trailer__in=state.trailers, kind__in=(Event.Kind.MOVE_DONE, Event.Kind.TRAILER_PLACED)
        )
        self.moved = dict(placings.order_by().values_list("trailer").annotate(Max("at")))

    def obstacle(self, entry: Entry) -> str:
        """Return why no tick can put the trailer in its spot."""
        truck = self.trucks.get(entry.spot_name)
        if truck and truck.operation.started_at and isinstance(entry.spot, Door):
            return f"The truck {truck.plate} is being worked at {entry.spot_name.lower()}."
        return ""

    def compare(self, entry: Entry) -> Outcome:
        outcome = Outcome(entry, self.on_site.get(entry.key))
        if trailer := outcome.trailer:
            outcome.conflicts += self._of_spot(entry, trailer)
            outcome.conflicts += self._of_details(outcome, trailer)
            outcome.remarks += self._kept(entry, trailer)
        else:
            left, outcome.arrived = self.left.get(entry.key), entry.arrived
            if left and not (entry.arrived and entry.arrived > left):
                outcome.conflicts.append(f"It left at {self._when(left)}, and would be on site again")
                outcome.arrived = None  # or the days of its last stay would count twice
            if not entry.spot:
                outcome.remarks.append("It has no spot, so a shunter is asked to park it")
            if entry.state == "being worked":
                outcome.remarks.append("Start its work on its page")
        other, truck = self.standing.get(entry.spot_name), self.trucks.get(entry.spot_name)
        if other and other != trailer:
            outcome.conflicts.append(
                f"{other.plate} is recorded at {entry.spot_name}, and would lose that spot"
            )
        elif truck:
            outcome.conflicts.append(f"The truck {truck.plate} has {entry.spot_name}, and would lose it")
        return outcome

    def _of_spot(self, entry: Entry, trailer: Trailer) -> Iterator[str]:
        if not entry.spot or entry.spot == trailer.spot:
            return
        now_at = spot_name(trailer.spot) or ("missing" if trailer.missing_since else "none")
        moved = self.moved.get(trailer.pk) if trailer.spot else None
        since = f". That would undo its move of {self._when(moved)}" if moved else ""
        yield f"Spot: {now_at} → {entry.spot_name}{since}"
        if trailer.state == Trailer.State.WORKING and not isinstance(entry.spot, Door):
            yield "Its work would be broken off"

    def _of_details(self, outcome: Outcome, trailer: Trailer) -> Iterator[str]:
        recorded = trailers.values_of(trailer)
        for name, value in outcome.entry.details.items():
            if name in ("carrier", "load_type"):
                is_same = getattr(self.catalogue, name)(value) == getattr(trailer, name)
            else:
                is_same = value == recorded[name]
            if not is_same:
                outcome.changes[name] = value
                before = "none" if recorded[name] in ("", None) else recorded[name]
                yield f"{trailers.LABELS[name]}: {before} → {value}"

    def _kept(self, entry: Entry, trailer: Trailer) -> Iterator[str]:
        """Yield what differs, and is changed only on the trailer's page."""
        if entry.state and not _AGREES[entry.state](trailer):
            yield f"The sheet says {entry.state}. It stays {trailer.state.label.lower()}"
        if entry.arrived and abs(entry.arrived - trailer.arrived_at) > timedelta(days=1):
            yield f"Its arrival stays {self._when(trailer.arrived_at)}"

    def notes(self) -> list[str]:
        new = [entry for entry in self.entries if entry.key not in self.on_site]
        undated, notes = sum(not entry.arrived for entry in new), []
        if undated:
            notes.append(f"Without an arrival, the days on site count from now: {undated:,} of {len(new):,}.")
        erased = self.site.trailers.filter(erased=True).aggregate(last=Max("left_at"))["last"]
        if erased and any(not entry.arrived or entry.arrived <= erased for entry in new):
            notes.append(
                f"The plates of trailers that left until {self._when(erased)} are erased. "
                "If the sheet is older than that, it may name trailers that have left."
            )
        return notes

    def _when(self, moment: datetime) -> str:
        return clock.date_and_clock_text(self.site, moment)


def carry_out(
    site: Site,
    actor: str,
    table: Table,
    add_places: bool,
    ticks: Container[str] = (),
    good_rows_only: bool = False,
) -> Preview:
    """Enter the table, and return what was done. One with faults changes nothing, unless ``good_rows_only``."""
    with changing(site, actor) as change:
        checked = preview(change.site, table, add_places, ticks)
        if checked.faults and not (good_rows_only and checked.can_leave_out):
            return checked
        _add_places(change, checked.new_places)
        known = [(one.entry, one.trailer, one.changes) for one in checked.taken if one.trailer]
        # First out of their spots, so that two trailers can change places without either going missing.
        wanted = {one.entry.spot for one in checked.taken}
        for entry, trailer, _ in known:
            if trailer.place and trailer.place in wanted and entry.spot not in (None, trailer.place):
                trailers.put(change, trailer, None, "By a sheet")
        for entry, trailer, changes in known:
            current = trailers.find_trailer(change.site, trailer.pk)
            editing.amend(change, current, changes)
            if entry.spot:
                trailers.put(change, current, entry.spot, "By a sheet")
        for outcome in checked.taken:
            if not outcome.trailer:
                _enter(change, outcome)
        checked.is_done = True
    return checked


def _add_places(change: Change, places: list[ParkingPlace]) -> None:
    last = change.site.places.filter(for_trailers=True).aggregate(last=Max("position"))["last"] or 0
    for position, place in enumerate(sorted(places, key=lambda one: natural(one.code)), start=last + 1):
        place.position = min(position, 9999)
        place.save()
    if places:
        change.log(Event.Kind.SET_UP, detail=f"Added {len(places)} places for trailers from a sheet")


def _enter(change: Change, outcome: Outcome) -> None:
    entry = outcome.entry
    values: dict[str, Any] = {**entry.details, "loaded": entry.loaded, "work": _WORK[entry.work]}
    trailer = stays.list_in_stock(change, entry.plate, TrailerDetails(**values), entry.spot, outcome.arrived)
    if entry.state == "on hold":
        work.put_on_hold(change, trailer, entry.hold_reason)


def template(site: Site) -> tuple[list[str], list[list[object]]]:
    """Return a header and three example rows."""
    days = [(clock.today(site) - timedelta(days=back)).isoformat() for back in (1, 2, 5)]
    load_type = site.load_types.filter(retired=False).values_list("name", flat=True).first()
    columns: dict[str, list[object]] = {
        "Trailer": ["TR 456", "TR 457", "TR 458"],
        "Spot": ["T1", "T2", "T3"],
        "Carrier": ["Example Freight"] * 3,
        "State": ["loaded", "empty", "ready to leave"],
        "Reference": ["PO-1001", None, "SO-2001"],
        "Load type": [load_type, None, None],
        "Pallets": [24, None, 30],
        "Seal": ["S-88120", None, "S-88131"],
        "Note": [None, "Flat tyre", None],
        "Arrived": [f"{days[0]} 14:30", *days[1:]],
    }
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]
