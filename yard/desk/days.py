"""Turns a site's booked day into the input of a plan."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime, timedelta

from scheduler import workbooks
from scheduler.door_lists import doors_text
from yard import hours, timetable
from yard.desk import bookings, door_times
from yard.lib import clock
from yard.lib.errors import BadInput
from yard.models import Appointment, Direction, Door, Site
from yard.state import HORIZON


def doors_in_service(site: Site) -> list[Door]:
    return list(site.doors.filter(retired=False, closed=False))


def booked_on(site: Site, day: date) -> list[Appointment]:
    since, until = clock.day_span(site, day)
    booked = site.appointments.live().filter(
        cancelled=False, requested=False, start__gte=since, start__lt=until
    )
    found = list(booked.select_related("visit", "load_type"))
    if not found:
        raise BadInput("day", f"Nothing is booked for {day.isoformat()}.")
    return found


def _minutes(start: datetime, end: datetime) -> float:
    return (end - start).total_seconds() / 60


def plan_name(day: date) -> str:
    return f"Appointments of {day.isoformat()}"


def _still_to_serve(site: Site, day: date) -> tuple[list[Appointment], datetime]:
    """Return the day's appointments without those whose visit has begun or ended, and when their plan starts.

    A plan for today starts no earlier than now, and does not wait for no-shows.
    """
    now, is_today = clock.now(site), day == clock.today(site)
    found = [
        one
        for one in booked_on(site, day)
        if not bookings.has_begun(one)
        and not (is_today and one.state(now) == Appointment.State.NO_SHOW and one.expected_at < now)
    ]
    if not found:
        raise BadInput("day", f"No truck that is booked for {day.isoformat()} is left to be served.")
    return found, (max(found[0].start, now) if is_today else found[0].start).replace(second=0, microsecond=0)


def booked_draft(site: Site, day: date, model: str) -> tuple[workbooks.Draft, datetime, dict[str, str]]:
    """Return the day's appointments as a draft, the time at which it starts, and each truck's appointment by its id.

    Appointments say nothing of goods, so those tables stay empty. The settings are the example's,
    with the site's doors.
    """
    (appointments, starts_at), layout = _still_to_serve(site, day), workbooks.LAYOUTS[model]
    draft = workbooks.Draft(model, workbooks.example(model).settings | _door_settings(site, model))
    sheets = {sheet.name: sheet for sheet in layout.sheets}
    own_doors: dict[Appointment, list[int]] = {}
    if model == "unloading":
        if blocked := _blocked_rows(site, day, starts_at):
            draft.tables["Blocked"] = blocked
        own_doors = _own_doors(site, appointments, by_number=bool(blocked))
    if own_doors:  # the plan's doors are then the site's, by number
        draft.settings["Doors"] = max(door.number for door in doors_in_service(site))
    keys: dict[str, str] = {}
    for appointment in appointments:
        name, number = appointment.reference, 1
        while name in keys:
            name = f"{appointment.reference} ({(number := number + 1)})"
        inbound = appointment.first_direction == Direction.INBOUND
        sheet = sheets.get("Trucks") or sheets.get("Inbound" if inbound else "Outbound") or sheets["Orders"]
        arrival = _time_cell(site, starts_at, max(appointment.expected_at, starts_at))
        cells: dict[str, object] = {"Duration": appointment.minutes, "Plate": appointment.plate or None}
        cells |= {"Truck": name, "Order": name, "Arrival": arrival, "Ready": arrival}
        cells["Doors"] = doors_text(own_doors.get(appointment, ())) or None
        draft.tables.setdefault(sheet.name, []).append([cells.get(column) for column in sheet.header])
        keys[name] = str(appointment.pk)
    return draft, starts_at, keys


def left_out(site: Site, day: date, taken: Collection[str]) -> list[str]:
    """Return the references of the day's appointments whose ids are not among those ``taken``."""
    return [one.reference for one in booked_on(site, day) if str(one.pk) not in taken]


def _own_doors(site: Site, appointments: list[Appointment], by_number: bool) -> dict[Appointment, list[int]]:
    """Return the numbers of the doors that take each truck, or nothing if every door takes every truck.

    With ``by_number``, the plan's doors must be the site's, so gaps in their numbers count too.
    A truck that no door takes gets them all, so that the release can say what is missing.
    """
    doors = doors_in_service(site)
    own = {
        one: [
            door.number
            for door in [door for door in doors if door.takes(one.first_direction, one.equipment)] or doors
        ]
        for one in appointments
    }
    most = max((door.number for door in doors), default=0) if by_number else len(doors)
    return own if any(len(numbers) < most for numbers in own.values()) else {}


def _blocked_rows(site: Site, day: date, starts_at: datetime) -> list[list[object]]:
    """Return the doors' shut and blocked times up to noon of the next day, and the work that they have in hand.

    Breaks are left out, since work pauses for them. The release allows for that.
    """
    doors, until = doors_in_service(site), clock.day_span(site, day)[1] + timedelta(hours=12)
    tables = timetable.of_doors(site, doors, starts_at, until + HORIZON)
    in_hand = dict(door_times.work_in_hand(site, clock.now(site)))
    numbers = defaultdict(list)
    for door in doors:
        spans = tables[door.pk].blocked + tables[door.pk].overtime + [in_hand.get(door.pk, (until, until))]
        for start, end in hours.merge(hours.clip(spans, starts_at, until + HORIZON)):
            if start < until:
                numbers[start, end + timedelta(seconds=-end.timestamp() % 60)].append(door.number)
    return [
        [doors_text(own), *(_time_cell(site, starts_at, moment) for moment in span)]
        for span, own in sorted(numbers.items())
    ]


def _time_cell(site: Site, starts_at: datetime, moment: datetime) -> str | int:
    """Return a time as on the clock, such as 30:00 for the next morning, or else as minutes after the start."""
    text = clock.clock_text(site, moment)
    days_later = (clock.local_date(site, moment) - clock.local_date(site, starts_at)).days
    if "UTC" in text or days_later > 3:  # the hour that happens twice has its offset
        return int(_minutes(starts_at, moment))
    return f"{int(text[:2]) + 24 * days_later:02}{text[2:]}"


def _door_settings(site: Site, model: str) -> dict[str, int]:
    uses = [door.direction for door in doors_in_service(site)]
    if model == "unloading":
        return {"Doors": max(len(uses), 1)}
    if model == "truck-to-door":
        inbound = uses.count(Door.Use.INBOUND) + uses.count(Door.Use.BOTH) // 2
        inbound = max(inbound, Door.Use.BOTH in uses)
        return {"Inbound doors": max(inbound, 1), "Outbound doors": max(len(uses) - inbound, 1)}
    return {}
