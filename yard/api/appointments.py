"""The routes that list, book, change and import appointments."""

from datetime import date
from typing import Any, Literal, get_args
from uuid import UUID

from ninja import Query, Status
from pydantic import BaseModel, Field

from scheduler.tables import TableError, write_csv
from yard import booking_links
from yard.api.base import (
    OPERATOR,
    Error,
    Input,
    Moment,
    Page,
    Paging,
    Request,
    SiteRouter,
    Time,
    Whole,
    caller,
    given,
    page_of,
    patch_of,
)
from yard.api.tables import (
    TAKES_A_FILE,
    TableFault,
    TableOptions,
    TableRefusal,
    describe_faults,
    describe_notes,
    table_refusal,
)
from yard.appointments import approval, booking, importing, series, waits
from yard.lib import clock
from yard.models import Appointment, Mode, Site

router = SiteRouter(auth=OPERATOR, tags=["Appointments"])
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class AppointmentIn(Input):
    start: Moment
    reference: str = Field("", description="Left out, one is made.")
    plate: str = ""
    carrier: str = ""
    duration_minutes: Whole | None = None
    direction: Appointment.Work = Appointment.Work.INBOUND
    load_type: str = ""
    pallets: Whole | None = None
    note: str = ""
    trailer_plate: str = ""
    phone: str = Field("", description="The driver's, for text messages, such as `+4915123456789`.")
    mode: Mode | Literal[""] = Field(
        "", description="Left out, it is `live`, unless there is a trailer to pick up."
    )
    pick_up_trailer: str = Field(
        "", description="The trailer to take away. With `drop`, the tractor does both."
    )


AppointmentPatch = patch_of(AppointmentIn)


class AppointmentOut(BaseModel):
    id: UUID
    state: Appointment.State
    visit: UUID | None
    series: UUID | None = Field(description="Shared by the dates of a recurring booking.")
    decline_reason: str
    start: Time
    reference: str
    other_references: list[str] = Field(description="The truck’s further orders, from an import.")
    plate: str
    carrier: str
    duration_minutes: int
    direction: Appointment.Work
    load_type: str
    pallets: int | None
    note: str
    trailer_plate: str
    phone: str
    mode: Mode
    pick_up_trailer: str
    eta: Time | None = Field(description="When the truck is to be here, if it is running late.")
    link: str | None = Field(description="For its driver, at a site with check-in on drivers' phones.")


def _describe(site: Site, appointment: Appointment) -> dict[str, Any]:
    visit = getattr(appointment, "visit", None)
    return vars(booking.Booking.of(appointment)) | {
        "id": appointment.pk,
        "series": appointment.series,
        "decline_reason": appointment.decline_reason,
        "other_references": appointment.references[1:],
        "state": appointment.state(clock.now(site)),
        "visit": visit and visit.pk,
        "start": clock.iso(site, appointment.start),
        "eta": clock.iso(site, appointment.eta),
        "link": booking_links.url(site, appointment),
    }


class AppointmentFilters(Paging):
    since: Moment | None = None
    until: Moment | None = None
    series: UUID | None = None
    requested: bool = Field(False, description="Only those that wait for approval.")


@router.get("/appointments", response=Page[AppointmentOut])
def list_appointments(request: Request, site: str, filters: Query[AppointmentFilters]) -> dict[str, Any]:
    """List the appointments that start from `since` up to `until`, in order of start."""
    here = request.auth.site
    limits = {"start__gte": filters.since, "start__lt": filters.until, "series": filters.series}
    found = approval.waiting(here) if filters.requested else here.appointments.all()
    found = found.filter(**{name: limit for name, limit in limits.items() if limit})
    return page_of(
        found.select_related("carrier", "load_type", "visit"), filters, lambda one: _describe(here, one)
    )


class RefusedDate(Error):
    start: Time


class BookingRefusal(Error):
    rules: list[Error] = Field([], description="Each rule that is broken, and any lack of room.")
    nearest: list[Time] = Field([], description="Up to three slots that fit, if another time would help.")
    can_override: bool = Field(False, description="Whether `override=true` would let it through.")
    dates: list[RefusedDate] = Field([], description="Of a recurring booking, those that are refused.")


class Overriding(BaseModel):
    override: bool = Field(False, description="Go on in spite of rules and full slots. Each is logged.")

    def terms(self) -> booking.Terms:
        return booking.Terms(override=self.override)


class BookingOptions(Overriding):
    as_carrier: bool = Field(
        False, description="As by a carrier’s link: it waits for approval if the site asks that."
    )

    def terms(self) -> booking.Terms:
        return booking.Terms(self.override, self.as_carrier)


_ANSWERS = {200: AppointmentOut, 409: BookingRefusal}


@router.post("/appointments", response={201: AppointmentOut, 409: BookingRefusal})
def book_appointment(
    request: Request, site: str, body: AppointmentIn, filters: Query[BookingOptions]
) -> Status[dict[str, Any]]:
    """Book an appointment.

    If the doors have no room, the answer is 409 with `slot_full`, `site_closed` or `no_suitable_door`. The site's
    rules refuse with `notice_needed`, `book_by_passed`, `too_far_ahead`, `off_slot`, `limit_reached` or
    `field_required`, and a late change with `past_cutoff`.
    """
    appointment = booking.book(*caller(request), booking.Booking(**body.model_dump()), filters.terms())
    return Status(201, _describe(request.auth.site, appointment))


@router.get("/appointments/{uuid:id}", response=AppointmentOut)
def get_appointment(request: Request, site: str, id: UUID) -> dict[str, Any]:
    return _describe(request.auth.site, booking.find_appointment(request.auth.site, id))


@router.patch("/appointments/{uuid:id}", response=_ANSWERS)
def change_appointment(
    request: Request,
    site: str,
    id: UUID,
    body: AppointmentPatch,  # type: ignore[valid-type]
    filters: Query[BookingOptions],
) -> dict[str, Any]:
    """Change some of an appointment's fields. Send `start` to move it. Of a series, only this date changes."""
    changed = booking.amend(*caller(request), id, filters.terms(), **given(body))
    return _describe(request.auth.site, changed)


@router.post("/appointments/{uuid:id}/cancel", response=_ANSWERS)
def cancel_appointment(request: Request, site: str, id: UUID, filters: Query[Overriding]) -> dict[str, Any]:
    return _describe(request.auth.site, booking.cancel(*caller(request), id, filters.terms()))


class RestoreOptions(Overriding):
    start: Moment | None = Field(None, description="Another time, if its own no longer fits.")


@router.post("/appointments/{uuid:id}/restore", response=_ANSWERS)
def restore_appointment(
    request: Request, site: str, id: UUID, filters: Query[RestoreOptions]
) -> dict[str, Any]:
    return _describe(request.auth.site, booking.restore(*caller(request), id, filters.terms(), filters.start))


class ApproveIn(Input):
    later: bool = Field(default=False, description="Also the later requests of its series.")


class DeclineIn(ApproveIn):
    reason: str = Field(default="", description="The carrier reads it.")


@router.post("/appointments/{uuid:id}/approve", response=AppointmentOut)
def approve_appointment(
    request: Request,
    site: str,
    id: UUID,
    body: ApproveIn = ApproveIn(),  # noqa: B008
) -> dict[str, Any]:
    """Approve a request. If it is answered or cancelled, the answer is 409 with `not_requested`."""
    return _describe(request.auth.site, approval.approve(*caller(request), id, body.later)[0])


@router.post("/appointments/{uuid:id}/decline", response=AppointmentOut)
def decline_appointment(
    request: Request,
    site: str,
    id: UUID,
    body: DeclineIn = DeclineIn(),  # noqa: B008
) -> dict[str, Any]:
    """Decline a request, which frees its slot."""
    return _describe(request.auth.site, approval.decline(*caller(request), id, body.reason, body.later)[0])


class RepeatIn(Input):
    until: date = Field(ge=date(2000, 1, 1), le=date(2200, 1, 1), description="The last day.")
    weekdays: list[Weekday] = Field([], max_length=7, description="Left out, the first date’s.")
    every_weeks: Whole = 1


class SeriesIn(AppointmentIn):
    repeat: RepeatIn


class SeriesOptions(BookingOptions):
    partial: bool = Field(False, description="Take the dates that fit, and list the others under `left_out`.")


class SeriesOut(Page[AppointmentOut]):
    left_out: list[RefusedDate]


def _dates(site: Site, result: series.Result) -> dict[str, Any]:
    items = [_describe(site, one) for one in result.done]
    return {"items": items, "count": len(items), "left_out": series.describe(site, result.left_out)}


@router.post("/appointments/series", response={201: SeriesOut, 409: BookingRefusal})
def book_series(
    request: Request, site: str, body: SeriesIn, filters: Query[SeriesOptions]
) -> Status[dict[str, Any]]:
    """Book a recurring appointment: all dates or none. Each has the first one's time on the site's clocks."""
    weekdays = [get_args(Weekday).index(name) for name in body.repeat.weekdays]
    repeat = series.Repeat(body.repeat.until, weekdays, body.repeat.every_weeks)
    first = booking.Booking(**body.model_dump(exclude={"repeat"}))
    result = series.book(*caller(request), first, repeat, filters.terms(), filters.partial)
    return Status(201, _dates(request.auth.site, result))


@router.patch("/appointments/{uuid:id}/and-later", response={200: SeriesOut, 409: BookingRefusal})
def change_later_dates(
    request: Request,
    site: str,
    id: UUID,
    body: AppointmentPatch,  # type: ignore[valid-type]
    filters: Query[SeriesOptions],
) -> dict[str, Any]:
    """Change this date and all later ones of its series. Only what differs on this date is passed on."""
    result = series.amend(*caller(request), id, given(body), filters.terms(), filters.partial)
    return _dates(request.auth.site, result)


@router.post("/appointments/{uuid:id}/and-later/cancel", response={200: SeriesOut, 409: BookingRefusal})
def cancel_later_dates(
    request: Request, site: str, id: UUID, filters: Query[SeriesOptions]
) -> dict[str, Any]:
    """Cancel this date and all later ones of its series."""
    return _dates(request.auth.site, series.cancel(*caller(request), id, filters.terms(), filters.partial))


class SlotFilters(BaseModel):
    day: date = Field(ge=date(2000, 1, 1), le=date(2200, 1, 1))
    carrier: str = Field("", description="So that its own limits count.")
    direction: Appointment.Work = Appointment.Work.INBOUND
    load_type: str = ""
    pallets: int | None = None
    duration_minutes: int | None = None
    mode: Mode = Field(Mode.LIVE, description="A drop or a pick-up needs no free door.")


class SlotOut(BaseModel):
    start: Time
    free: bool
    wait_minutes: int | None = Field(
        description="The mean wait to expect, to 5 min. Null with too little history."
    )
    quieter: Time | None = Field(
        description="A free slot within 2 hours whose wait is at least 10 min shorter."
    )


@router.get("/slots", response=Page[SlotOut])
def list_slots(request: Request, site: str, filters: Query[SlotFilters]) -> dict[str, Any]:
    """List a day's coming slots that the rules and hours allow for such a load, and whether each has room."""
    here = request.auth.site
    load = booking.Booking(clock.now(here), **filters.model_dump(exclude={"day"}))
    probe, _ = booking.probe(here, load)
    slots = waits.Forecast(here).slots(filters.day, booking.slots(here, filters.day, load), probe)
    items = [
        {
            "start": clock.iso(here, one.start),
            "free": one.free,
            "wait_minutes": one.wait,
            "quieter": one.quieter and clock.iso(here, one.quieter.start),
        }
        for one in slots
    ]
    return {"items": items, "count": len(items)}


class ImportOptions(TableOptions, Overriding):
    preview: bool = Field(False, description="Check the file, and change nothing.")
    partial: bool = Field(False, description="Book the good rows, and list the others under `faults`.")
    day: str | None = Field(None, description="As `2026-03-14`, for a file without dates.")


class ImportedRow(BaseModel):
    rows: list[int]
    outcome: Literal["new", "changed", "unchanged", "cancelled"]
    id: UUID | None = Field(description="Null for a new one in a preview.")
    reference: str
    remarks: list[str]


class ImportOut(BaseModel):
    added: int = Field(description="The same as `new`.")
    already_there: int = Field(description="`changed` and `unchanged` together.")
    new: int = Field(description="With `preview`, all counts say what would be.")
    changed: int
    unchanged: int
    cancelled: int
    missing: int = Field(
        description="Imported earlier for the file’s days, and no longer in it. They stay booked."
    )
    left_out: int = Field(description="With `partial`, the rows that have a fault.")
    bookings: list[ImportedRow]
    notes: list[str]
    faults: list[TableFault]
    rest: str | None = Field(description="The rows that were left out, as CSV.")


def _imported(result: importing.Preview) -> dict[str, Any]:
    bookings = [
        {
            "rows": one.rows,
            "outcome": one.kind,
            "id": one.appointment.pk if one.before or result.is_done else None,
            "reference": one.appointment.reference,
            "remarks": one.remarks,
        }
        for one in result.outcomes
    ]
    return result.counts | {
        "added": len(result.new),
        "already_there": result.known,
        "missing": len(result.missing),
        "left_out": len(result.bad_rows),
        "bookings": bookings,
        "notes": describe_notes(result.notes + importing.remarks(result)),
        "faults": describe_faults(result.faults),
        "rest": write_csv(*result.rest()).decode("utf-8-sig") if result.faults else None,
    }


@router.post("/appointments/import", response={200: ImportOut, 422: TableRefusal}, openapi_extra=TAKES_A_FILE)
def import_appointments(request: Request, site: str, filters: Query[ImportOptions]) -> Status[dict[str, Any]]:
    """The body is a CSV, XLSX, XLS or ODS file. Every row is taken or none, unless `partial` is set."""
    here, actor = caller(request)
    try:
        table = importing.read(request.body, "upload", filters.choices(here))
        if filters.preview:
            result = importing.preview(here, table, filters.override)
        else:
            result = importing.carry_out(here, actor, table, filters.partial, filters.override)
        if result.faults and not (filters.partial and result.can_leave_out):
            raise TableError(*result.faults)
    except TableError as error:
        return table_refusal(error)
    return Status(200, _imported(result))
