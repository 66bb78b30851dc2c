"""What is known of a truck besides its plate, and how that is filled in or changed after its check-in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from uuid import UUID

from yard import loads, modes, phones
from yard.control import tractors, trailers
from yard.control.operations import work_of
from yard.languages import LANGUAGES
from yard.lib.errors import BadInput
from yard.lib.text import clean_optional_plate, clean_text, match_key
from yard.models import Mode, Operation, Visit
from yard.models.sites import mode_label

# Each detail and its label. A plain text needs only a line here, one in ``Details`` and a field of the visit.
LABELS = {
    "carrier": "Carrier",
    "reference": "Reference",
    "load_type": "Load type",
    "pallets": "Pallets",
    "work": "Work",
    "duration_minutes": "Minutes at the door",
    "trailer_plate": "Trailer’s plate",
    "language": "Language",
    "note": "Note",
    "phone": "Driver’s phone",
    "mode": "Live or drop",
    "pick_up_trailer": "Trailer to pick up",
    "seal": "Seal",
}
# The log says that these changed, but not from what or to what.
NOT_LOGGED = ("trailer_plate", "pick_up_trailer", "phone")


@dataclass(frozen=True)
class Details:
    """What the gate knows besides the plate. What is left out comes from the appointment, or the site."""

    duration_minutes: int | None = None
    carrier: str = ""
    reference: str = ""
    load_type: str = ""
    pallets: int | None = None
    work: str = ""
    language: str = ""
    trailer_plate: str = ""
    note: str = ""
    phone: str = ""
    # The booking that a person has chosen, where Yardline could not tell.
    appointment: UUID | None = None
    mode: str = ""
    pick_up_trailer: str = ""
    seal: str = ""
    # A person has said that the trailer that is dropped has no plate.
    no_trailer_plate: bool = False

    def checked(self) -> "Details":
        loads.check_minutes(self.duration_minutes)
        loads.check_pallets(self.pallets)
        for field, known in (("work", trailers.WORK), ("language", LANGUAGES)):
            if getattr(self, field) not in ("", *known):
                raise BadInput(field, f"The {field} must be one of: {', '.join(known)}.")
        purpose = modes.Purpose(
            self.mode,
            clean_optional_plate(self.trailer_plate, "trailer_plate"),
            clean_optional_plate(self.pick_up_trailer, "pick_up_trailer"),
        )
        return replace(
            self,
            # Without a mode, the booking or the visit may still have one.
            **(modes.settle(*purpose) if self.mode else purpose)._asdict(),
            seal=clean_text(self.seal, "seal", 40),
            reference=clean_text(self.reference, "reference", 40),
            carrier=clean_text(self.carrier, "carrier", 80),
            note=clean_text(self.note, "note", 200),
            phone=phones.clean_phone(self.phone),
        )

    def given(self) -> dict[str, Any]:
        return {name: value for name in LABELS if (value := getattr(self, name)) not in ("", None)}


class Difference(NamedTuple):
    field: str
    visit: Any
    sent: Any

    @property
    def label(self) -> str:
        return LABELS[self.field]

    @property
    def texts(self) -> tuple[str, str]:
        return text_of(self.field, self.visit), text_of(self.field, self.sent)


def value_of(visit: Visit, name: str) -> Any:
    """Return one of the visit's details, in the form that ``Details`` has it."""
    if name == "seal" or (visit.is_tractor and name in tractors.OF_THE_TRAILER):
        trailer = tractors.dropped_by(visit)
        return trailers.values_of(trailer)[name] if trailer else ""
    if name == "work":
        return work_of(visit)
    if name == "duration_minutes":
        return visit.operation.minutes
    value = getattr(visit, name)
    return (value.name if value else "") if name in ("carrier", "load_type") else value


def values_of(visit: Visit) -> dict[str, Any]:
    return {name: value_of(visit, name) for name in LABELS}


def text_of(name: str, value: Any) -> str:
    if value in ("", None):
        return "none"
    if name == "mode":
        return mode_label(value, "").lower()
    return {"work": str(value).replace("_", " "), "language": LANGUAGES.get(value, "")}.get(name, str(value))


def require_work(work: str, mode: str) -> None:
    if work == "none" and mode == Mode.LIVE:
        raise BadInput("work", "Only a trailer that is dropped can have no work.")


def lacks(visit: Visit, name: str) -> bool:
    """Say whether the visit has nothing for this detail, or only a default."""
    not_begun = not any(one.started_at for one in visit.all_operations)
    if name == "mode":
        return not_begun and visit.mode == Mode.LIVE
    if name == "pick_up_trailer":
        return not visit.pick_up_trailer and (visit.is_tractor or not_begun)
    if name in ("work", "duration_minutes") and (trailer := tractors.dropped_by(visit)):
        not_begun = not any(job.started_at for job in trailer.all_jobs)
    if name == "work":
        return not_begun and value_of(visit, name) == "unload" and visit.appointment_id is None
    if name == "duration_minutes":
        return not_begun and visit.operation.minutes_source != Operation.Source.GIVEN
    if name == "language":
        return visit.language == visit.site.language
    if name == "phone" and visit.appointment and visit.phone == visit.appointment.phone:
        return True  # the driver who has come knows better than the booking
    return value_of(visit, name) in ("", None)


def differences(visit: Visit, sent: Mapping[str, Any]) -> list[Difference]:
    """Return what was sent and is not what the visit has. Case, spaces and dashes do not count."""
    found = (Difference(name, value_of(visit, name), value) for name, value in sent.items())
    return [one for one in found if match_key(str(one.visit)) != match_key(str(one.sent))]
