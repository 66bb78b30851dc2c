"""The kinds of part that the set-up pages list and edit."""

from collections.abc import Callable
from dataclasses import dataclass

from dashboard.access import Right
from dashboard.forms.base import Form
from dashboard.forms.setup import ManyDoorsForm, ManyPlacesForm
from yard import configuration
from yard.models import (
    BookingLimit,
    Carrier,
    DisplayUnit,
    Door,
    DoorBlock,
    Kiosk,
    LoadType,
    ParkingPlace,
    Printer,
    Scanner,
    Token,
    Webhook,
)


@dataclass(frozen=True)
class Section:
    title: str
    noun: str
    model: type[configuration.Part]
    fields: tuple[str, ...]
    about: str
    # What a secret is part of, if its parts have one.
    link: str | None = None
    # What to do with it, and whether a browser opens it.
    use: str = ""
    opens: bool = False
    # A form and a function that add many at once.
    many: tuple[type[Form], Callable[..., None]] | None = None
    right: Right = Right.SET_UP
    # How many of the fields the list shows, if not all.
    listed: int | None = None
    # Fields that the list shows and nobody edits, with their headings.
    also_listed: tuple[tuple[str, str], ...] = ()
    # A template with a part's state and log, for the part's own page.
    panel: str | None = None


SECTIONS = {
    "doors": Section(
        "Doors",
        "door",
        Door,
        ("number", "direction", "equipment", "opening_hours", "directions", "x", "y"),
        "A truck goes only to an open door that suits its direction and has the equipment that it needs.",
        many=(ManyDoorsForm, configuration.add_doors),
    ),
    "blocks": Section(
        "Blocked times",
        "blocked time",
        DoorBlock,
        ("door", "start", "end", "reason"),
        "Nothing is planned or booked at a door in its blocked times, such as for a repair.",
        right=Right.DISPATCH,
    ),
    "places": Section(
        "Parking",
        "place",
        ParkingPlace,
        ("code", "door", "position", "for_trailers", "x", "y"),
        "Trucks wait in the overflow area, and move up into their door’s lane as their turn nears.",
        many=(ManyPlacesForm, configuration.add_overflow),
    ),
    "load-types": Section(
        "Load types",
        "load type",
        LoadType,
        ("name", "minutes", "minutes_per_pallet", "equipment"),
        "A load type gives a truck its time at the door, which the site’s own history then corrects.",
    ),
    "carriers": Section(
        "Carriers",
        "carrier",
        Carrier,
        ("name", "email"),
        "“New link” gives a carrier its own page, where it books free slots and sees its own bookings alone.",
        link="{url}/book/{secret}",
        use="Send it to the carrier.",
        opens=True,
    ),
    "booking-limits": Section(
        "Booking limits",
        "limit",
        BookingLimit,
        ("most", "per", "carrier", "load_type", "times", "each_carrier"),
        "A limit counts the bookings that start in one clock hour, or one day. A booking must keep within all of them.",
    ),
    "screens": Section(
        "Screens",
        "screen",
        DisplayUnit,
        ("name", "kind", "door", "language"),
        "Each screen opens its own link, without a login.",
        link="{url}/screen/{secret}",
        use="Open it in the screen’s browser.",
        opens=True,
    ),
    "scanners": Section(
        "Scanners",
        "scanner",
        Scanner,
        (
            "name",
            "lane",
            "lane_number",
            "sees_rear",
            "least_confidence",
            "ignored_movement",
            "camera_id",
            "silent_minutes",
            "counts_to_255",
        ),
        "Add a scanner for each plate camera. Yardline tells the maker’s format by itself.",
        link="{url}/g/{secret}",
        use="Paste it into the camera. Its last part, from yl_ on, is the scanner’s token.",
        listed=2,
        panel="setup/scanner.html",
    ),
    "printers": Section(
        "Printers",
        "printer",
        Printer,
        ("name", "host", "port", "dots", "cuts", "scanner"),
        "An ESC/POS receipt printer on the network prints each new ticket by itself.",
        listed=4,
        panel="setup/outbox.html",
    ),
    "kiosks": Section(
        "Kiosks",
        "kiosk",
        Kiosk,
        ("name",),
        "At a kiosk, drivers check themselves in, and its browser prints their ticket.",
        link="{url}/kiosk/{secret}",
        use="Open it in the kiosk’s browser.",
        opens=True,
    ),
    "webhooks": Section(
        "Webhooks",
        "webhook",
        Webhook,
        ("name", "url", "trailer_events"),
        "Tells another program when a truck arrives, is called, starts, finishes and departs.",
        link="{secret}",
        use="With this secret, the target checks that a request is from Yardline.",
        panel="setup/outbox.html",
    ),
    "tokens": Section(
        "API tokens",
        "token",
        Token,
        ("name", "role"),
        "For programs, such as a warehouse system.",
        also_listed=(("created_at", "Made"),),
        link="{secret}",
        use="The program sends it in the header “Authorization: Bearer …”.",
    ),
}
