"""The end of a visit, and with it the end of the stay of the trailer that a tractor takes away.

``hauls`` is the plate of what the truck pulls as it leaves: empty for nothing, and None for the trailer that it came
for. Only the guard's check-out can be refused. What a camera or a program reports has happened already, so it is
recorded as it was, and flagged.
"""

from datetime import datetime, timedelta
from typing import NamedTuple

from django.db.models import QuerySet

from yard.control import lifecycle, namesakes, tractors, trailers
from yard.lib.errors import Refusal
from yard.models import Direction, Event, Move, Site, Trailer, Visit
from yard.transaction import Change

Kind = Event.Kind

# How long an exit that nobody answered for stays on the attention list.
FLAGGED_FOR = timedelta(hours=12)
_UNANSWERED = "Nobody was asked."
_READ_AGAIN_WITHIN = timedelta(minutes=5)


class Exit(NamedTuple):
    """The trailer that would leave with a truck, and each reason for the guard to stop it."""

    trailer: Trailer | None
    warnings: list[str]


class ExitWarning(Refusal):
    def __init__(self, visit: Visit, warnings: list[str]) -> None:
        super().__init__("exit_warning", f"{visit.plate}: {' '.join(warnings)} Give a reason to let it go.")
        self.warnings = warnings

    def facts(self) -> dict[str, object]:
        return {"warnings": self.warnings}


def look_at(site: Site, visit: Visit, hauls: str | None = None) -> Exit:
    """Return what would happen if the truck left now. The warnings hold no plate, since they are logged."""
    if not (visit.is_tractor or hauls):
        return Exit(None, [])
    wanted = tractors.came_for(site, visit)
    trailer = wanted if hauls is None else tractors.meant_by(site, hauls) if hauls else None
    warnings = []
    if trailer is None:
        if hauls and visit.is_tractor:
            warnings.append("No trailer with the plate that it pulls is on record here.")
        if wanted:
            warnings.append("It leaves without the trailer that it came for.")
        elif hauls is None and visit.picks_up:
            warnings.append("It came for a trailer that is not on record here.")
        return Exit(None, warnings)
    if trailer.dropped_by_id == visit.pk:
        return Exit(trailer, ["It pulls the trailer that it came to drop."])
    if trailer != wanted:
        warnings.append("It pulls a trailer that it did not come for.")
    return Exit(trailer, warnings + _not_ready(trailer, visit))


def _not_ready(trailer: Trailer, visit: Visit) -> list[str]:
    job, move = trailer.job, trailers.move_of(trailer)
    work = "loaded" if job and job.direction == Direction.OUTBOUND else "unloaded"
    reasons = (
        trailer.on_hold and "The trailer is on hold.",
        job and f"The trailer is {'being' if job.started_at else 'still to be'} {work}.",
        move and move.status == Move.Status.TAKEN and "A shunter is moving the trailer.",
        trailer.fetched_by_id not in (None, visit.pk) and "Another tractor came for the trailer first.",
    )
    return [reason for reason in reasons if isinstance(reason, str)]


def check_out(change: Change, visit: Visit, hauls: str | None, reason: str, warn: bool) -> None:
    """Check out a truck that is done. With ``warn``, a warning refuses that unless there is a ``reason``."""
    lifecycle.require(visit, "check out")
    found = look_at(change.site, visit, hauls)
    if warn and found.warnings and not reason:
        raise ExitWarning(visit, found.warnings)
    lifecycle.check_out(change, visit)
    _take(change, visit, found, reason)


def leave(
    change: Change,
    visit: Visit,
    at: datetime,
    note: str = "",
    recorded: bool = True,
    hauls: str | None = None,
) -> None:
    """Do as ``lifecycle.leave`` does, and let a tractor's trailer go with it."""
    lifecycle.leave(change, visit, at, note, recorded)
    take_trailer(change, visit, hauls)


def take_trailer(change: Change, visit: Visit, hauls: str | None = None, reason: str = "") -> None:
    """End the stay of the trailer that has left with a visit that has just been ended."""
    _take(change, visit, look_at(change.site, visit, hauls), reason)


def _take(change: Change, visit: Visit, found: Exit, reason: str) -> None:
    if found.trailer:
        trailers.leave(change, found.trailer, visit, recorded=not visit.closed_unrecorded)
    elif visit.is_tractor:
        tractors.give_up(visit)
    visit.warning = " ".join(found.warnings)
    if found.warnings:
        answer = f"Let go, because: {reason}" if reason else _UNANSWERED
        change.log(Kind.EXIT_OVERRIDDEN, visit, f"{visit.warning} {answer}", trailer=found.trailer)


def seen_with(change: Change, visit: Visit, trailer: Trailer) -> None:
    """Set a visit's end right: the exit camera has since shown that it left with this trailer."""
    if (assumed := tractors.fetched_by(visit)) and assumed.left_at:
        if assumed.erased or trailers.find(change.site, assumed.plate):
            return
        trailers.come_back(change, assumed)
    take_trailer(change, visit, trailer.plate)


def flag(change: Change, warning: str, visit: Visit | None = None, trailer: Trailer | None = None) -> None:
    """Flag what a camera has seen at the exit, once for all its reads."""
    detail = f"{warning} {_UNANSWERED}"
    lately = change.site.events.filter(kind=Kind.EXIT_OVERRIDDEN, at__gte=change.now - _READ_AGAIN_WITHIN)
    if not lately.filter(visit=visit, trailer=trailer, detail=detail).exists():
        change.log(Kind.EXIT_OVERRIDDEN, visit, detail, trailer=trailer)


def flagged(site: Site, now: datetime) -> QuerySet[Event]:
    """Return the recent exits that would have warned a guard, and that have not been undone."""
    recent = site.events.filter(
        kind=Kind.EXIT_OVERRIDDEN, at__gte=now - FLAGGED_FOR, detail__endswith=_UNANSWERED
    )
    return recent.exclude(visit__status=Visit.Status.DONE) if site.drops_trailers else recent.none()


def cancel(change: Change, visit: Visit, reason: str) -> None:
    lifecycle.cancel(change, visit, reason)
    _send_away(change, visit)


def turn_away(change: Change, visit: Visit, reason: str) -> None:
    lifecycle.turn_away(change, visit, reason)
    _send_away(change, visit)


def _send_away(change: Change, visit: Visit) -> None:
    """A tractor that is not served fetches nothing, and keeps its own trailer unless the yard has taken that over."""
    if not visit.is_tractor:
        return
    tractors.give_up(visit)
    if (own := tractors.dropped_by(visit)) and tractors.is_only_announced(visit, own):
        trailers.leave(change, own, visit, "It was not dropped after all", at=own.arrived_at, recorded=False)
        namesakes.bring_back(change, visit)


def reopen(change: Change, visit: Visit, detail: str) -> None:
    """Undo the end of a visit, and bring back the trailer that left with it."""
    lifecycle.reopen(change, visit, detail)
    if not (visit.is_tractor or change.site.drops_trailers):
        return
    if taken := tractors.fetched_by(visit):
        namesakes.end_again(change, visit, taken)
        trailers.come_back(change, taken)
        tractors.give_up(visit)
    if visit.is_tractor:
        tractors.ask_for(change, visit)
