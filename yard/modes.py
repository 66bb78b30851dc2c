"""Works out why a truck comes from what was said of it, for arrivals and bookings alike."""

from typing import NamedTuple

from yard.lib.errors import BadInput
from yard.lib.text import match_key
from yard.models import Mode


class Purpose(NamedTuple):
    mode: str
    trailer_plate: str
    pick_up_trailer: str


def settle(mode: str, trailer_plate: str, pick_up_trailer: str) -> Purpose:
    """Return a mode and the two trailers' plates as they are stored, or refuse them if they contradict each other.

    An empty mode stays empty, unless there is a trailer to pick up.
    """
    if mode not in ("", *Mode.values):
        raise BadInput("mode", f"The mode must be one of: {', '.join(Mode.values)}.")
    is_same = bool(pick_up_trailer) and match_key(trailer_plate) == match_key(pick_up_trailer)
    if pick_up_trailer and not mode:
        mode = Mode.DROP if trailer_plate and not is_same else Mode.PICK_UP
    if mode == Mode.LIVE and pick_up_trailer:
        raise BadInput("pick_up_trailer", "A live truck picks up no trailer. Make it a drop or a pick-up.")
    if mode == Mode.DROP and is_same:
        raise BadInput(
            "pick_up_trailer", "This is the trailer that it drops. Name the one that it takes away."
        )
    if mode == Mode.PICK_UP:
        if trailer_plate and pick_up_trailer and not is_same:
            raise BadInput("mode", "It brings one trailer and takes another, so make it a drop.")
        return Purpose(mode, "", pick_up_trailer or trailer_plate)
    return Purpose(mode, trailer_plate, pick_up_trailer)
