"""The page that imports appointments."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize

from dashboard import uploads
from dashboard.access import Right, SiteRequest, site_view
from dashboard.views.appointments import calendar_url
from dashboard.views.downloads import table_file
from scheduler import tables
from yard.appointments import importing
from yard.lib import clock

_ORDER = ("cancelled", "changed", "new", "unchanged")  # what a person should look at comes first
_SELDOM = ("end date", "time zone")
_OF_TRAILERS = ("mode", "pick-up trailer")


@site_view(Right.DISPATCH, ("GET",))
def template(request: SiteRequest, extension: str) -> HttpResponse:
    return table_file("appointments", extension, {"Appointments": importing.template(request.site)})


@site_view(Right.DISPATCH)
def upload(request: SiteRequest) -> HttpResponse:
    context: dict[str, Any] = {"max_rows": importing.MAX_ROWS}
    if request.method == "GET":
        return render(request, "appointments/import.html", context)

    name, content = uploads.file_of(request, importing.MAX_BYTES)
    choices, notes = tables.Choices(), list[str]()
    try:
        choices = uploads.choices_of(request, importing.COLUMNS, request.site.zone)
        table = importing.read(content, name, choices)
    except tables.TableError as error:
        faults = list(error.faults)
    else:
        context["override"] = override = "override" in request.POST
        if "confirm" in request.POST or "good_rows" in request.POST:
            partial = "good_rows" in request.POST
            result = importing.carry_out(request.site, request.actor, table, partial, override)
        else:
            result = importing.preview(request.site, table, override)
        if "rest" in request.POST:
            return table_file(
                "rows-to-mend", "xlsx" if table.sheet else "csv", {"Rows to mend": result.rest()}
            )
        if result.is_done:
            messages.success(request, _summary(result))
            if not result.faults:
                starts = (one.appointment.start for one in result.of_kind("new", "changed", "cancelled"))
                return redirect(calendar_url(request.site, min(starts, default=clock.now(request.site))))
        faults, notes = result.faults, result.notes
        context |= _preview(result, choices, _SELDOM + _OF_TRAILERS * (not request.site.drops_trailers))
    context |= uploads.carried(name, content, importing.MAX_BYTES) | uploads.doubts(choices, faults, notes)
    return render(request, "appointments/import.html", context)


def _preview(result: importing.Preview, choices: tables.Choices, seldom: tuple[str, ...]) -> dict[str, Any]:
    table = result.table
    outcomes = sorted(result.outcomes, key=lambda one: (_ORDER.index(one.kind), not one.remarks))
    return {
        "table": table,
        "result": result,
        "sample": outcomes[
            : max(uploads.SHOWN, min(10 * uploads.SHOWN, len(result.of_kind("cancelled", "changed"))))
        ],
        "to_do": len(result.of_kind("new", "changed", "cancelled")),
        "missing": result.missing[: uploads.SHOWN],
        "mapping": uploads.mapping(table, choices, importing.COLUMNS, seldom),
    }


def _summary(result: importing.Preview) -> str:
    counts = result.counts
    parts = [f"Imported {counts['new']} appointment{pluralize(counts['new'])}."]
    parts += [f"{counts[kind]} {kind}." for kind in ("changed", "cancelled", "unchanged") if counts[kind]]
    return " ".join(parts)
