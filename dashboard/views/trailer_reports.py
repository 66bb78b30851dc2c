"""The report on dropped trailers: on screen, for printing, and as files."""

from django.http import HttpResponse
from django.shortcuts import render

from dashboard.access import Right, SiteRequest, site_view
from dashboard.views.downloads import table_file
from dashboard.views.reports import chosen_period, period_links
from yard.interpreter import trailer_reports
from yard.interpreter.trailer_reports import COLUMNS, FIGURES

_HEADLINE = ("left", "dwell_hours", "over_free_days", "moves", "moves_a_shunter", "answer_minutes")
_TABLES = {"carrier": "Dwell by carrier", "shunter": "Moves by shunter"}


@site_view(Right.VIEW, ("GET",))
def report(request: SiteRequest, template: str) -> HttpResponse:
    built = trailer_reports.build(request.site, *chosen_period(request))
    context = {
        "report": built,
        "figures": FIGURES,
        "headline": [figure for figure in FIGURES if figure.key in _HEADLINE],
        "tables": [
            (by, title, built.rows(by), [(one, trailer_reports.heading(one)) for one in COLUMNS[by]])
            for by, title in _TABLES.items()
        ],
        **period_links(request.site, built.first, built.last),
    }
    return render(request, template, context)


@site_view(Right.VIEW, ("GET",))
def download(request: SiteRequest, extension: str) -> HttpResponse:
    built = trailer_reports.build(request.site, *chosen_period(request))
    by = request.GET["by"] if request.GET.get("by") in COLUMNS else "carrier"
    sheets = {
        f"By {name}": trailer_reports.as_table(built, name)
        for name in COLUMNS
        if extension == "xlsx" or name == by
    }
    sheets["Definitions"] = (["Figure", "Definition"], [[one.title, one.definition] for one in FIGURES])
    suffix = f"-by-{by}" if extension == "csv" else ""
    return table_file(
        f"{request.site.slug}-trailers-{built.first}-to-{built.last}{suffix}", extension, sheets
    )
