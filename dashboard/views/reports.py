"""Reports: on screen, for printing, and as files."""

from datetime import date, timedelta

from django.http import HttpResponse
from django.shortcuts import render

from dashboard import charts
from dashboard.access import Right, SiteRequest, site_view
from dashboard.forms.base import day_from
from dashboard.views.downloads import table_file
from yard.interpreter import reports
from yard.lib import clock
from yard.models import Site

_HEADLINE = (
    "served",
    "wait_minutes",
    "door_minutes",
    "gate_to_gate_minutes",
    "door_use_percent",
    "punctuality_percent",
    "detention_hours",
    "detention_cost",
)
# The page shows what one asks of a door or a carrier. The downloads have every figure for each.
_TABLES = (
    (
        "by-door",
        "By door",
        "door",
        ("arrived", "served", "unserved", "wait_minutes", "door_minutes", "door_use_percent"),
    ),
    (
        "by-carrier",
        "By carrier",
        "carrier",
        ("arrived", "served", "wait_minutes", "gate_to_gate_minutes", "detention_hours", "detention_cost"),
    ),
    (
        "punctuality",
        "Punctuality by carrier",
        "carrier",
        ("punctuality_percent", "early", "on_time", "late", "no_show", "walk_in"),
    ),
)
_PERIODS = {"Today": 1, "7 days": 7, "30 days": 30, "A year": 365}


def chosen_period(request: SiteRequest) -> tuple[date, date]:
    today = clock.today(request.site)
    first = day_from(request.GET.get("first"), today - timedelta(days=6))
    return first, day_from(request.GET.get("last"), today)


def period_links(site: Site, first: date, last: date) -> dict[str, object]:
    """Return the query of the period that is shown, and those of the usual ones."""
    today = clock.today(site)
    usual = {
        name: f"first={today - timedelta(days=days - 1)}&last={today}" for name, days in _PERIODS.items()
    }
    return {"period": f"first={first}&last={last}", "periods": usual}


def _report(request: SiteRequest) -> reports.Report:
    return reports.build(request.site, *chosen_period(request))


@site_view(Right.VIEW, ("GET",))
def report(request: SiteRequest, template: str) -> HttpResponse:
    site, built = request.site, _report(request)
    figures = [(figure, reports.unit_text(site, figure)) for figure in reports.FIGURES]
    named = {figure.key: (figure, unit) for figure, unit in figures}
    context = {
        "report": built,
        **period_links(site, built.first, built.last),
        "figures": figures,
        "headline": [(figure, unit) for figure, unit in figures if figure.key in _HEADLINE],
        "tables": [
            (key, title, by, built.doors if by == "door" else built.carriers, [named[one] for one in columns])
            for key, title, by, columns in _TABLES
        ],
        "charts": charts.of_report(site, built),
    }
    return render(request, template, context)


@site_view(Right.VIEW, ("GET",))
def download(request: SiteRequest, extension: str) -> HttpResponse:
    site, built = request.site, _report(request)
    parts = {"day": built.days, "door": built.doors, "carrier": built.carriers}
    by = request.GET["by"] if request.GET.get("by") in parts else "day"
    sheets = {
        f"By {name}": reports.as_table(site, name.capitalize(), [*rows, built.total])
        for name, rows in parts.items()
        if extension == "xlsx" or name == by
    }
    sheets["Definitions"] = (
        ["Figure", "Definition"],
        [[one.title, one.definition] for one in reports.FIGURES],
    )
    suffix = f"-by-{by}" if extension == "csv" else ""
    return table_file(f"{site.slug}-{built.first}-to-{built.last}{suffix}", extension, sheets)
