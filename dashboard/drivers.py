"""What the kiosk and the check-in on a driver's phone share: their pages' context, and the reading of their form."""

import secrets
from collections.abc import Mapping
from typing import Any

from yard import languages
from yard.control import steps
from yard.lib.errors import BadInput, Refusal
from yard.models import Mode, Site
from yard.outbox import texts

# What a driver can choose at a site with dropped trailers, and the phrase of each.
_PURPOSES = {"live": "mode_live", "drop": "mode_drop", "pick_up": "mode_pick_up", "both": "mode_both"}
_PHRASE_OF_REFUSAL = {
    "invalid_phone": "bad_phone",
    "invalid_eta": "bad_eta",
    "invalid_trailer_plate": "bad_trailer",
    "invalid_pick_up_trailer": "bad_trailer",
    "too_many": "check_in_at_gate",
}


def page_context(site: Site | None, language: str) -> dict[str, Any]:
    return {
        "site": site,
        "language": language,
        "languages": languages.LANGUAGES,
        "right_to_left": language in languages.RIGHT_TO_LEFT,
        "say": languages.phrases(language),
        "attempt": secrets.token_hex(16),
        "asks_phone": texts.is_set_up(),
        "purposes": _PURPOSES if site and site.drops_trailers else {},
    }


def phrase_of(refusal: Refusal) -> str:
    return _PHRASE_OF_REFUSAL.get(refusal.code, "refused")


def details_of(
    site: Site, typed: Mapping[str, Any], language: str, reference: str, phone: str
) -> steps.Details:
    """Return what the driver has said. A trailer's field counts only if the chosen purpose shows it.

    With no purpose chosen, the truck comes as it is booked, or else live.
    """
    purpose = typed.get("purpose", "") if site.drops_trailers else ""
    drops, fetches = purpose in ("drop", "both"), purpose in ("pick_up", "both")
    details = steps.Details(
        reference=reference,
        phone=phone,
        language=language,
        mode=Mode.DROP if drops else purpose if purpose in _PURPOSES else "",
        trailer_plate=typed.get("trailer_plate", "") if drops else "",
        pick_up_trailer=typed.get("pick_up_trailer", "") if fetches else "",
    ).checked()
    # Asked for even if a booking has them, so that a refusal tells a stranger nothing about bookings.
    if drops and not details.trailer_plate:
        raise BadInput("trailer_plate", "A drop needs the trailer’s plate.")
    if purpose == "both" and not details.pick_up_trailer:
        raise BadInput("pick_up_trailer", "Name the trailer to pick up.")
    return details
