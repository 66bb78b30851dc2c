"""Tags and filters that every template has."""

import ipaddress
from datetime import date, datetime
from typing import Any
from urllib.parse import urlsplit

import segno
from django import template
from django.conf import settings
from django.templatetags.static import static
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from dashboard import access, storage
from yard import booking_links
from yard.appointments import stranded
from yard.detection import awaited
from yard.interpreter import detention
from yard.lib import clock
from yard.models import Operation, Site, Ticket, Visit
from yard.outbox import mail, texts

register = template.Library()

_STATE_ICONS = {
    **dict.fromkeys(("waiting", "expected", "early", "queued", "sending"), "clock"),
    **dict.fromkeys(("done", "on_time", "sent", "over"), "check"),
    **dict.fromkeys(
        (
            "cancelled",
            "turned_away",
            "closed",
            "blocked",
            "no_show",
            "failed",
            "dropped",
            "withheld",
            "withdrawn",
        ),
        "ban",
    ),
    **dict.fromkeys(("late", "overdue", "unsure"), "alert"),
    "requested": "pause",
    "declined": "ban",
    "called": "arrow",
    "open": "arrow",
    "unloading": "box",
    "working": "box",
    "departed": "exit",
    "on_hold": "pause",
    "free": "circle",
}


@register.simple_tag
def icon(name: str) -> SafeString:
    return format_html(
        '<svg class="icon" aria-hidden="true"><use href="{}#{}"/></svg>', static("icons.svg"), name
    )


@register.simple_tag
def state(value: str, label: str = "") -> SafeString:
    """Show a state as an icon and a word, so that colour is never the only sign."""
    label = label or getattr(value, "label", "") or value.capitalize()
    return format_html('<span class="state {}">{}{}</span>', value, icon(_STATE_ICONS[value]), label)


@register.simple_tag
def plate(text: str) -> SafeString:
    return format_html('<bdi class="plate">{}</bdi>', text)


@register.simple_tag(takes_context=True)
def site_url(context: template.Context, name: str, *arguments: Any) -> str:
    return reverse(name, args=(context["request"].site.slug, *arguments))


@register.simple_tag(takes_context=True)
def when(context: template.Context, moment: datetime | None, dated: bool = False) -> str:
    """Show the site's time of day, with the date unless that is today."""
    site = context["request"].site
    if not moment:
        return "–"
    if dated or clock.local_date(site, moment) != clock.today(site):
        return clock.date_and_clock_text(site, moment)
    return clock.clock_text(site, moment)


@register.simple_tag(takes_context=True)
def window(context: template.Context, promise: Operation | Ticket) -> str:
    """Show the window for a start, as in "between 09:40 and 10:10"."""
    site, earliest, latest = context["request"].site, promise.earliest_start, promise.latest_start
    return clock.window_text(site, earliest, latest, clock.now(site)) if earliest and latest else "–"


@register.filter
def time_at(moment: datetime, site: Site) -> str:
    return clock.clock_text(site, moment)


@register.filter
def day_and_time_at(moment: datetime, site: Site) -> str:
    day = clock.local_date(site, moment)
    return f"{day:%a} {day.day} {day:%b}, {clock.clock_text(site, moment)}"


@register.simple_tag(takes_context=True)
def since(context: template.Context, moment: datetime, until: datetime | None = None) -> str:
    return clock.length_text(max(((until or clock.now(context["request"].site)) - moment).total_seconds(), 0))


@register.simple_tag(takes_context=True)
def beside(context: template.Context, moment: datetime | None, other: datetime) -> str:
    """Show the site's time of day, with the date unless that is the other moment's."""
    site = context["request"].site
    if not moment:
        return "–"
    is_same_day = day_at(moment, site) == day_at(other, site)
    return (clock.clock_text if is_same_day else clock.date_and_clock_text)(site, moment)


@register.filter
def day_at(moment: datetime, site: Site) -> date:
    return clock.local_date(site, moment)


@register.filter
def exact_length(seconds: int) -> str:
    """Show a length to the second, so that a cost can be checked against it."""
    rest = seconds % 60
    return clock.length_text(seconds - rest) + (f" {rest:02} s" if rest else "")


@register.simple_tag(takes_context=True)
def detention_of(context: template.Context, visit: Visit) -> detention.Detention:
    site = context["request"].site
    return detention.of_visit(site, visit, clock.now(site))


@register.simple_tag(takes_context=True)
def stranded_count(context: template.Context) -> int:
    return stranded.marked(context["request"].site).count()


@register.filter
def length_text(seconds: float) -> str:
    return clock.length_text(abs(seconds))


@register.filter
def wait_text(minutes: int) -> str:
    """Show an estimate that is rounded to five minutes."""
    return f"~{minutes} min" if minutes else "<5 min"


@register.simple_tag
def saving(seconds: int, gain: str, loss: str, level: str = "") -> str:
    """Show a difference in words, such as "5 min less", or ``level`` if it is under a minute."""
    return level if abs(seconds) < 60 else f"{length_text(seconds)} {gain if seconds > 0 else loss}"


@register.filter
def figure(value: float | None, unit: str = "") -> str:
    return (
        "–" if value is None else f"{value:,.{ {'h': 1, 'days': 1, 'moves': 1, 'money': 2}.get(unit, 0) }f}"
    )


@register.filter
def get(mapping: dict[str, Any], key: str) -> Any:
    return mapping[key]


@register.simple_tag
def qr_code(text: str) -> SafeString:
    drawing = segno.make_qr(text, error="m").svg_inline(omitsize=True, border=3, light="#fff", svgclass="qr")
    return mark_safe(drawing)  # it holds the code's squares, and none of the text


@register.simple_tag
def low_disk() -> storage.Disk | None:
    disk = storage.disk()
    return disk if disk and disk.is_low else None


@register.simple_tag
def local_only_url() -> str:
    """Return YARDLINE_URL if a driver's phone cannot reach it, and else an empty string."""
    url: str = settings.YARDLINE_URL
    host = urlsplit(url).hostname or ""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return url if host == "localhost" or host.endswith(".localhost") else ""
    return url if address.is_loopback or address.is_unspecified else ""


@register.simple_tag
def sso_name() -> str:
    """Return the name of the single sign-on provider, or an empty string if there is none."""
    return settings.OIDC.name if settings.OIDC else ""


register.simple_tag(access.sites_of, name="sites_of")
register.simple_tag(texts.is_set_up, name="texts_are_on")
register.filter("gets_no_texts", texts.miss_driver)
register.simple_tag(mail.is_set_up, name="mail_is_on")
register.simple_tag(awaited.waiting, name="phone_check_ins")
register.simple_tag(booking_links.url, name="booking_link")


@register.simple_tag(takes_context=True)
def nav_link(context: template.Context, route: str, symbol: str, label: str, *arguments: Any) -> SafeString:
    url, path = site_url(context, route, *arguments), context["request"].path
    current = path == url if route == "overview" else path.startswith(url)
    if route == "desk":
        current |= path.startswith(site_url(context, "releases"))
    return format_html(
        '<a href="{}" aria-current="{}">{}{}</a>', url, "page" if current else "false", icon(symbol), label
    )


@register.inclusion_tag("parts/action.html", takes_context=True)
def action(
    context: template.Context,
    visit: Visit,
    name: str,
    label: str,
    style: str = "",
    confirm: str = "",
    **fields: Any,
) -> dict[str, Any]:
    """Show a button that does one thing to a visit; ``fields`` are sent with it."""
    url = site_url(context, "act", visit.pk, name)
    in_new_tab = name == "reprint" and not context["request"].site.printers.exists()
    return {
        "url": url,
        "in_new_tab": in_new_tab,
        "label": label,
        "style": style,
        "confirm": confirm,
        "fields": fields,
    }
