"""The page that enters trailers from a sheet."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize

from dashboard import uploads
from dashboard.access import Right, SiteRequest, site_view
from dashboard.views.downloads import table_file
from scheduler import tables
from yard.inventory import importing, rows
from yard.inventory.columns import COLUMNS

_ORDER = ("differs", "new", "unchanged")  # what a person should look at comes first


@site_view(Right.DISPATCH, ("GET",))
def template(request: SiteRequest, extension: str) -> HttpResponse:
    return table_file("trailers", extension, {"Trailers": importing.template(request.site)})


@site_view(Right.DISPATCH)
def upload(request: SiteRequest) -> HttpResponse:
    context: dict[str, Any] = {"max_rows": rows.MAX_ROWS}
    if request.method == "GET":
        return render(request, "trailers/import.html", context)

    name, content = uploads.file_of(request, rows.MAX_BYTES)
    choices, notes = tables.Choices(), list[str]()
    try:
        choices = uploads.choices_of(request, COLUMNS, request.site.zone)
        table = rows.read(content, name, choices)
    except tables.TableError as error:
        faults = list(error.faults)
    else:
        add_places = Right.SET_UP in request.rights and request.POST.get("places") != "leave"
        result = _work_out(request, table, add_places)
        if result.is_done:
            messages.success(request, _summary(result))
            if not result.faults:
                return redirect("trailers", request.site.slug)
        faults, notes = result.faults, result.notes
        context |= {
            "table": table,
            "result": result,
            "sample": sorted(result.outcomes, key=lambda one: (_ORDER.index(one.kind), not one.remarks)),
            "add_places": add_places,
            "mapping": uploads.mapping(table, choices, COLUMNS),
        }
    context |= uploads.carried(name, content, rows.MAX_BYTES) | uploads.doubts(choices, faults, notes)
    return render(request, "trailers/import.html", context)


def _work_out(request: SiteRequest, table: tables.Table, add_places: bool) -> importing.Preview:
    site, form = request.site, request.POST
    ticks = set(form.getlist("take"))
    if "confirm" in form or "good_rows" in form:
        return importing.carry_out(site, request.actor, table, add_places, ticks, "good_rows" in form)
    result = importing.preview(site, table, add_places, ticks)
    for outcome in result.outcomes if "tick_all" in form else ():
        outcome.is_taken = outcome.kind != "unchanged"
    return result


def _summary(result: importing.Preview) -> str:
    entered = sum(not one.trailer for one in result.taken)
    left_alone = result.counts["differs"] + result.counts["new"] - len(result.taken)
    places = len(result.new_places)
    parts = (
        (len(result.taken) - entered, "changed"),
        (result.counts["unchanged"], "unchanged"),
        (left_alone, "differed from the records and stayed as recorded"),
        (places, f"new place{pluralize(places)}"),
    )
    return " ".join(
        [f"Entered {entered} trailer{pluralize(entered)}.", *(f"{n} {text}." for n, text in parts if n)]
    )
