"""Staff link a visit to its appointment where the gate did not, and unlink a wrong match."""

from uuid import UUID

from yard.appointments import matching
from yard.appointments.booking import find_appointment
from yard.control import binding, tractors
from yard.control.operations import lay_out
from yard.lib.errors import Refusal
from yard.models import Appointment, Event, Operation, Site, Visit
from yard.releases.models import steps_of
from yard.transaction import Change, changing


def link(site: Site, actor: str, visit_id: UUID, appointment: UUID) -> None:
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        if visit.appointment:
            raise Refusal("already_linked", f"{visit.plate} already has appointment {visit.appointment}.")
        attach(change, visit, free_booking(change, appointment))


def free_booking(change: Change, key: UUID) -> Appointment:
    """Return the appointment that a person has chosen, unless it is cancelled or another truck has it."""
    booked = find_appointment(change.site, key)
    if booked.cancelled:
        raise Refusal("appointment_cancelled", f"Appointment {booked} is cancelled. Restore it first.")
    if hasattr(booked, "visit") and booked.visit.status not in matching.UNSERVED:
        raise Refusal("already_linked", f"Appointment {booked} already belongs to {booked.visit.plate}.")
    return booked


def attach(change: Change, visit: Visit, booked: Appointment, follow: bool = True) -> None:
    """Link the visit to the booking. With ``follow``, it takes the booking's mode too."""
    if visit.is_tractor and (steps := steps_of(booked)):
        raise Refusal(
            "released", f"{booked} is part of the plan “{steps[0].release}”, which needs a live truck."
        )
    before = _for_the_trailer(visit)
    matching.set_free(booked)
    matching.adopt(visit, booked)
    visit.save()
    lay_out(change, visit)
    change.log(Event.Kind.LINKED, visit, appointment=booked)
    tractors.pass_on(change, visit, dict(_for_the_trailer(visit).items() - before.items()))
    if follow:
        tractors.follow_booking(change, visit)


def _for_the_trailer(visit: Visit) -> dict[str, object]:
    return tractors.shared_values(visit) | {"trailer_plate": visit.trailer_plate} if visit.is_tractor else {}


def match_again(change: Change, visit: Visit, follow: bool = True) -> None:
    """Look for the visit's appointment after a new plate or reference, unless a person has unlinked one."""
    if visit.appointment or visit.closed_at or visit.events.filter(kind=Event.Kind.UNLINKED).exists():
        return
    carrier = visit.carrier.name if visit.carrier else ""
    known = (
        visit.plate,
        visit.reference,
        visit.arrived_at,
        visit.trailer_plate,
        carrier,
        visit.pick_up_trailer,
    )
    found = matching.search(change.site, *known).appointment
    if found and not (visit.is_tractor and steps_of(found)):
        attach(change, visit, found, follow)


def unlink(site: Site, actor: str, visit_id: UUID) -> None:
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        booked = visit.appointment
        if booked is None:
            raise Refusal("not_linked", f"{visit.plate} has no appointment.")
        detach(change, visit, booked)


def detach(change: Change, visit: Visit, booked: Appointment) -> None:
    steps = steps_of(booked)
    binding.unbind(steps)
    matching.disown(visit, booked)
    visit.save()
    as_booked = all(one.minutes_source == Operation.Source.BOOKED for one in visit.all_operations)
    lay_out(change, visit, "unload" if steps or as_booked else "")
    change.log(Event.Kind.UNLINKED, visit, appointment=booked)
