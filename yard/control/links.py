"""Staff link a visit to its appointment where the gate did not, and unlink a wrong match."""

from uuid import UUID

from yard.appointments import matching
from yard.appointments.booking import find_appointment
from yard.control.change import Change, changing
from yard.errors import Refusal
from yard.models import Appointment, Event, Operation, Site, Visit
from yard.releases import binding


def link(site: Site, actor: str, visit_id: UUID, appointment: UUID) -> None:
    with changing(site, actor) as change:
        visit, booked = change.visit(visit_id), find_appointment(site, appointment)
        if visit.appointment:
            raise Refusal("already_linked", f"{visit.plate} already has appointment {visit.appointment}.")
        if booked.cancelled:
            raise Refusal("appointment_cancelled", f"Appointment {booked} is cancelled. Restore it first.")
        if hasattr(booked, "visit"):
            raise Refusal("already_linked", f"Appointment {booked} already belongs to {booked.visit.plate}.")
        attach(change, visit, booked)


def attach(change: Change, visit: Visit, booked: Appointment) -> None:
    matching.adopt(visit, booked)
    visit.save()
    operation = visit.operation
    if operation.status == Operation.Status.WAITING and visit.operations.count() == 1:
        operation.direction = booked.direction
        if operation.minutes_source != Operation.Source.GIVEN:
            operation.minutes, operation.minutes_source = booked.minutes, Operation.Source.BOOKED
        if operation.door and not operation.door.takes(booked.direction, booked.equipment):
            operation.pinned = False
        operation.save()
    if not visit.closed_at:
        binding.bind(visit)
    change.log(Event.Kind.LINKED, visit, appointment=booked)


def unlink(site: Site, actor: str, visit_id: UUID) -> None:
    with changing(site, actor) as change:
        visit = change.visit(visit_id)
        booked = visit.appointment
        if booked is None:
            raise Refusal("not_linked", f"{visit.plate} has no appointment.")
        binding.unbind(binding.steps_of(booked))
        visit.appointment = None
        if visit.reference == booked.reference:
            visit.reference = ""
        visit.save()
        change.log(Event.Kind.UNLINKED, visit, appointment=booked)
