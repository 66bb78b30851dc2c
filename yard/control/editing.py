"""Changes a visit's details: by hand, or from a second check-in of its truck."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from yard import estimates, loads, modes
from yard.control import audit, details, jobs, lifecycle, links, operations, tractors
from yard.control.details import LABELS, NOT_LOGGED, Details
from yard.lib.errors import BadInput, Refusal
from yard.lib.text import match_key
from yard.models import Event, Mode, Site, Visit
from yard.transaction import Change, changing

Kind = Event.Kind

# These are not simply stored on the visit.
_KEPT_ELSEWHERE = {*tractors.OF_THE_TRAILER, "mode"}
# A new value of one of these may find the visit's booking.
_FIND_A_BOOKING = {"reference", "carrier", "trailer_plate", "pick_up_trailer"}
_OF_THE_ESTIMATE = {"carrier", "load_type", "pallets"}


def edit(
    site: Site,
    actor: str,
    visit_id: UUID,
    no_trailer_plate: bool = False,
    at_door: bool = False,
    **values: Any,
) -> None:
    """Change the details that are named. An empty value clears one.

    The two options are for a truck that becomes a drop: its trailer has no plate, or stays at the door of its call.
    """
    if unknown := sorted(set(values) - set(LABELS)):
        raise BadInput(unknown[0], f"A visit has no detail “{unknown[0]}”.")
    mode = values.pop("mode", None)
    checked = Details(**{name: value for name, value in values.items() if value is not None}).checked()
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        if visit.erased:
            raise Refusal("erased", "This visit’s details have been erased, so they cannot be changed.")
        values = {name: getattr(checked, name) for name in values}
        if mode or values.get("pick_up_trailer"):
            values["mode"] = mode or visit.mode
        _apply(change, visit, values, Kind.EDITED, no_trailer_plate=no_trailer_plate, at_door=at_door)


def complete(change: Change, visit: Visit, sent: Details) -> None:
    """Take what the driver or the guard tells of a truck that a camera admitted by its plate alone."""
    _apply(change, visit, sent.given(), Kind.COMPLETED, sent.appointment, sent.no_trailer_plate)


def fill_in(change: Change, visit: Visit, sent: Details) -> None:
    """Take from a second check-in what the visit lacks, and log once where the two disagree."""
    given = sent.given()
    missing = {name: value for name, value in given.items() if details.lacks(visit, name)}
    if "mode" in missing and given["mode"] == Mode.PICK_UP and visit.trailer_plate:
        del missing["mode"]  # it has brought a trailer, so a person must say what happens to that
    if "mode" not in missing and given.get("mode", visit.mode) != visit.mode:
        missing = {name: missing[name] for name in missing.keys() - {"trailer_plate", "pick_up_trailer"}}
    _apply(change, visit, missing, Kind.COMPLETED, sent.appointment, sent.no_trailer_plate)
    lines = [
        f"{one.label}: another was sent"
        if one.field in NOT_LOGGED
        else f"{one.label}: kept “{one.texts[0]}”, though “{one.texts[1]}” was sent"
        for one in details.differences(visit, given)
    ]
    for detail in audit.packed(lines):
        if not visit.events.filter(kind=Kind.DIFFERED, detail=detail).exists():
            change.log(Kind.DIFFERED, visit, detail)


def _apply(
    change: Change,
    visit: Visit,
    values: Mapping[str, Any],
    kind: Event.Kind,
    booking: UUID | None = None,
    no_trailer_plate: bool = False,
    at_door: bool = False,
) -> None:
    if not values and not booking:
        return
    before = details.values_of(visit)
    values = {**values, **_purpose(visit, values)}
    _store(change, visit, {name: values[name] for name in values.keys() - _KEPT_ELSEWHERE})
    changed = {
        name for name in values.keys() - _KEPT_ELSEWHERE if details.value_of(visit, name) != before[name]
    }
    of_work = {name: values[name] for name in tractors.OF_THE_TRAILER if values.get(name)}
    of_work |= {"seal": values["seal"]} if "seal" in values else {}
    if visit.is_tractor and values.get("mode", visit.mode) == visit.mode:
        if "trailer_plate" in changed:
            tractors.require_plate(visit)
        tractors.pass_on(change, visit, {name: values[name] for name in changed} | of_work)
    # What a person says of the mode wins over the booking.
    if booking and not visit.appointment_id:
        links.attach(change, visit, links.free_booking(change, booking), follow="mode" not in values)
    elif changed & _FIND_A_BOOKING:
        links.match_again(change, visit, follow="mode" not in values)
    details.require_work(values.get("work", ""), values.get("mode", visit.mode))
    if values.get("mode", visit.mode) != visit.mode:
        tractors.change_mode(change, visit, values["mode"], of_work, at_door)
        if not no_trailer_plate:
            tractors.require_plate(visit)
    elif not visit.is_tractor:
        _change_work(change, visit, values, changed)
    elif before["mode"] == Mode.LIVE:  # its booking has made it a tractor
        tractors.pass_on(change, visit, of_work)
    if (visit.mode, visit.pick_up_trailer) != (before["mode"], before["pick_up_trailer"]):
        lifecycle.require(visit, "change what it picks up", *lifecycle.ON_SITE)
        if visit.pick_up_trailer != before["pick_up_trailer"]:
            tractors.give_up(visit)
        tractors.ask_for(change, visit)
    after = details.values_of(visit)
    audit.log_lines(
        change,
        kind,
        visit,
        (_line(name, before[name], after[name]) for name in LABELS if before[name] != after[name]),
    )


def _purpose(visit: Visit, values: Mapping[str, Any]) -> dict[str, str]:
    """Return the visit's mode and its trailers' plates as they will be, if the values bear on them."""
    if not (values.keys() & {"mode", "pick_up_trailer"} or (visit.is_tractor and "trailer_plate" in values)):
        return {}
    mode = values.get("mode") or (visit.mode if visit.is_tractor else "")
    # A new mode takes with it the plate that only the old one had a use for.
    fetches = values.get("pick_up_trailer", "" if mode == Mode.LIVE else visit.pick_up_trailer)
    brings = values.get("trailer_plate", "" if mode == Mode.PICK_UP and fetches else visit.trailer_plate)
    if (visit.mode, mode) == (Mode.PICK_UP, Mode.DROP) and "pick_up_trailer" not in values:
        # It was to drop that very trailer, unless it names another.
        brings, fetches = (
            (brings or fetches, "") if match_key(brings) in ("", match_key(fetches)) else (brings, fetches)
        )
    purpose = modes.settle(mode, brings, fetches)
    return purpose._replace(mode=purpose.mode or Mode.LIVE)._asdict()


def _change_work(change: Change, visit: Visit, values: Mapping[str, Any], changed: set[str]) -> None:
    if work := values.get("work"):
        jobs.set_work(change, visit, work)
    minutes = values.get("duration_minutes")
    if minutes or changed & _OF_THE_ESTIMATE:
        operations.estimate_again(change, visit, minutes)
        if any(one.finished_at for one in visit.all_operations):
            estimates.learn_soon(change.site)
    if "load_type" in changed:
        operations.leave_unsuitable_doors(change, visit)


def _store(change: Change, visit: Visit, values: dict[str, Any]) -> None:
    catalogue = loads.Catalogue(change.site)
    for name, value in values.items():
        if name == "carrier":
            value = catalogue.carrier(value)
            catalogue.save_new_carriers()
        elif name == "load_type":
            # Its own may have been retired since.
            value = visit.load_type if value == details.value_of(visit, name) else catalogue.load_type(value)
        elif name == "language":
            value = value or change.site.language
        setattr(visit, name, value)
    visit.trailer_key = match_key(visit.trailer_plate)
    visit.save()


def _line(name: str, before: Any, after: Any) -> str:
    if name in NOT_LOGGED:
        return f"{LABELS[name]}: {'removed' if not after else 'changed' if before else 'added'}"
    return f"{LABELS[name]}: {details.text_of(name, before)} → {details.text_of(name, after)}"
