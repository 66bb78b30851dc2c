"""What is known of a trailer besides its plate and its spot."""

from dataclasses import dataclass, replace
from typing import Any

from yard import loads
from yard.lib.errors import BadInput
from yard.lib.text import clean_text
from yard.models import Direction, Trailer

# As for visits, and "none" for a trailer that only stands.
WORK: dict[str, tuple[str, ...]] = {
    "unload": (Direction.INBOUND,),
    "load": (Direction.OUTBOUND,),
    "unload_and_load": (Direction.INBOUND, Direction.OUTBOUND),
    "none": (),
}
# Stands for the plate of a trailer that somebody has seen, but not read. ``clean_plate`` lets nobody type it.
NO_PLATE = "UNKNOWN"
LABELS = {
    "carrier": "Carrier",
    "reference": "Reference",
    "load_type": "Load type",
    "pallets": "Pallets",
    "work": "Work",
    "duration_minutes": "Minutes at the door",
    "loaded": "Loaded",
    "seal": "Seal",
    "note": "Note",
}


@dataclass(frozen=True)
class TrailerDetails:
    """A trailer's load and work. If nothing else is said, it is loaded and is to be unloaded.

    Without ``loaded``, it is loaded if it is to be unloaded. Without ``work``, an empty one only stands.
    """

    carrier: str = ""
    reference: str = ""
    load_type: str = ""
    pallets: int | None = None
    work: str = ""
    duration_minutes: int | None = None
    loaded: bool | None = None
    seal: str = ""
    note: str = ""

    def checked(self) -> "TrailerDetails":
        loads.check_minutes(self.duration_minutes)
        loads.check_pallets(self.pallets)
        if self.work not in ("", *WORK):
            raise BadInput("work", f"The work must be one of: {', '.join(WORK)}.")
        return replace(
            self,
            carrier=clean_text(self.carrier, "carrier", 80),
            reference=clean_text(self.reference, "reference", 40),
            seal=clean_text(self.seal, "seal", 40),
            note=clean_text(self.note, "note", 200),
        )

    def with_defaults(self) -> "TrailerDetails":
        work = self.work or ("none" if self.loaded is False else "unload")
        loaded = Direction.INBOUND in WORK[work] if self.loaded is None else self.loaded
        return replace(self, work=work, loaded=loaded)

    def given(self) -> dict[str, Any]:
        return {name: value for name in LABELS if (value := getattr(self, name)) not in ("", None)}


def work_of(trailer: Trailer) -> str:
    """Return the key in ``WORK`` of the work that is left."""
    left = tuple(job.direction for job in trailer.all_jobs if not job.finished_at)
    return next((work for work in WORK if WORK[work] == left), "")


def values_of(trailer: Trailer) -> dict[str, Any]:
    """Return the trailer's details in the form that ``TrailerDetails`` has them."""
    derived = {
        "carrier": trailer.carrier.name if trailer.carrier else "",
        "load_type": trailer.load_type.name if trailer.load_type else "",
        "work": work_of(trailer),
        "duration_minutes": trailer.job.minutes if trailer.job else None,
    }
    return {name: derived[name] if name in derived else getattr(trailer, name) for name in LABELS}
