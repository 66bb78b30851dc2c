"""What a ticket says, in the driver's language. Every printed form is made from this."""

from dataclasses import dataclass, replace
from datetime import datetime

import segno
from django.conf import settings

from yard import languages
from yard.lib import clock
from yard.models import Door, Printer, Site, Visit
from yard.tickets import orders
from yard.tickets.orders import Order

_NOTHING = "–"


@dataclass(frozen=True)
class TicketContent:
    language: str
    site: str
    title: str
    # Such as "Provisional" and "Reprint".
    marks: list[str]
    plate: str
    # (label, value): one or two in large print, then the smaller rows.
    headline: list[tuple[str, str]]
    rows: list[tuple[str, str]]
    instruction: str
    notes: list[str]
    identifier: str
    url: str
    # While it waits: a label and "between 09:40 and 10:10".
    window: tuple[str, str] | None = None
    # The sentence that says that its door has changed, if it has.
    change: str = ""
    # A tractor cannot do all that it came for just now.
    held_up: bool = False

    @property
    def right_to_left(self) -> bool:
        return self.language in languages.RIGHT_TO_LEFT

    @property
    def qr_code(self) -> segno.QRCode:
        return segno.make_qr(self.url, error="m")


def content_of(site: Site, visit: Visit, language: str | None = None) -> TicketContent:
    """Return the ticket as things stand now, so that a later print never sends a driver to an old door."""
    language = languages.choose(language, visit.language)
    say, ticket, operation = languages.phrases(language), visit.ticket, visit.operation
    directions = (operation.door.directions if operation.door else "", site.directions)
    content = TicketContent(
        language=language,
        site=site.name,
        title=say["entry_ticket"],
        marks=[
            say[mark]
            for mark, on in (("provisional", ticket.provisional), ("reprint", ticket.reprints))
            if on
        ],
        plate=visit.plate,
        headline=[
            (say["parking"], visit.parking.code if visit.parking else _NOTHING),
            (say["door"], str(operation.door.number) if operation.door else _NOTHING),
        ],
        rows=[(say["entered"], clock.date_and_clock_text(site, visit.arrived_at))],
        instruction="" if visit.is_tractor else instruction(visit, language),
        window=window(site, visit, language),
        change=door_change(visit, language),
        notes=[
            *[say["drive_up"]] * visit.getting_ready,
            say["scan"],
            say["may_change"],
            *filter(None, directions),
        ],
        identifier=visit.identifier,
        url=ticket.url,
    )
    return _for_tractor(content, site, visit) if visit.is_tractor else content


def _for_tractor(content: TicketContent, site: Site, visit: Visit) -> TicketContent:
    language, told = content.language, orders.of_visit(visit)
    say = languages.phrases(language)
    # No line breaks within a plate. Text messages do without, since the character would make them cost more.
    told = [one._replace(plate=one.plate.replace(" ", "\u00a0")) for one in told]
    return replace(
        content,
        headline=[(say[_label(one)], _spot(one, language)) for one in told],
        instruction=_in_words(told, language) if told else instruction(visit, language),
        notes=[say["scan_trailer"], *filter(None, [site.directions])],
        held_up=not all(one.is_clear for one in told),
    )


def _label(order: Order) -> str:
    if order.do in (orders.Do.NOT_READY, orders.Do.MOVING):
        return "board_not_ready"
    return "leave_at" if order.is_drop else "fetch_at"


def _spot(order: Order, language: str) -> str:
    if isinstance(order.spot, Door):
        return f"{languages.phrases(language)['door']} {order.spot.number}"
    return order.spot.code if order.spot else _NOTHING


def _in_words(told: list[Order], language: str) -> str:
    say = languages.phrases(language)
    # Without these marks, a plate among Arabic words would be drawn back to front.
    mark = "\u200e" * (language in languages.RIGHT_TO_LEFT)
    sentences = [
        say[one.do if one.plate else "which_trailer"].format(
            plate=f"{mark}{one.plate}{mark}", n=_spot(one, language)
        )
        for one in told
    ]
    return " ".join(sentences + [say["then_exit"]] * all(one.is_clear for one in told))


def test_page(site: Site, printer: Printer) -> TicketContent:
    return TicketContent(
        language="en",
        site=site.name,
        title="Test page",
        marks=[],
        plate="TEST",
        headline=[("Dots", str(printer.dots)), ("Port", str(printer.port))],
        rows=[("Printed", clock.date_and_clock_text(site, clock.now(site)))],
        instruction="The frame above should be whole, and nearly as wide as the paper.",
        notes=list(languages.LANGUAGES.values()),
        identifier=printer.name,
        url=settings.YARDLINE_URL,
    )


def instruction(visit: Visit, language: str) -> str:
    """Return the sentence that tells the driver what to do now."""
    if told := orders.of_visit(visit):
        return _in_words(told, language)
    Status, door = Visit.Status, visit.operation.door
    subject = str(door.number) if door else ""
    if visit.status != Status.WAITING:
        keys = {
            Status.CALLED: "at_door" if visit.stays_at_door else "go_to_door_now",
            Status.UNLOADING: "at_door",
            Status.ON_HOLD: "on_hold",
            Status.DONE: "done",
            Status.DEPARTED: "departed",
        }
        key = keys.get(Status(visit.status), "ended")
    elif visit.getting_ready:
        key = "get_ready_for"
    elif visit.parking:
        key, subject = "park_and_wait", visit.parking.code
    else:
        key = "yard_full"
    return languages.phrases(language)[key].replace("{n}", subject)


def window(site: Site, visit: Visit, language: str) -> tuple[str, str] | None:
    """Return a label, and the window in which a waiting truck is now expected to start."""
    say, earliest, latest = (
        languages.phrases(language),
        visit.operation.earliest_start,
        visit.operation.latest_start,
    )
    if visit.status != Visit.Status.WAITING or not (earliest and latest):
        return None
    return say["expected_start"], _between(site, earliest, latest, language)


def _between(site: Site, earliest: datetime, latest: datetime, language: str) -> str:
    words = languages.phrases(language)["between"]
    if language in languages.RIGHT_TO_LEFT:
        # Without these marks, a date or an offset beside Arabic words would be drawn back to front.
        words = words.replace("{", "\u200e{").replace("}", "}\u200e")
    return clock.window_text(site, earliest, latest, clock.now(site), words)


def door_change(visit: Visit, language: str) -> str:
    """Return the sentence that tells the driver of a change of door, or nothing if there is none."""
    door = visit.operation.door
    if not (door and visit.former_door):
        return ""
    sentence = languages.phrases(language)["door_changed"]
    return sentence.replace("{n}", str(door.number)).replace("{old}", str(visit.former_door))


def departure_from_promise(site: Site, visit: Visit, language: str) -> tuple[str, str] | None:
    """If a waiting truck may start outside its ticket's window, return a sentence that says so, and that window."""
    ticket, operation = visit.ticket, visit.operation
    first, last = ticket.earliest_start, ticket.latest_start
    earliest, latest = operation.earliest_start, operation.latest_start
    is_promised = visit.status == Visit.Status.WAITING and operation == visit.all_operations[0]
    if not (is_promised and first and last and earliest and latest):
        return None
    if earliest >= last or clock.now(site) > last:
        key = "later"
    elif latest > last:
        key = "may_be_later"
    elif earliest < first:
        key = "sooner"
    else:
        return None
    return languages.phrases(language)[key], _between(site, first, last, language)
