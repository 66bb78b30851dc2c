"""Tags for the pages that show dropped trailers."""

from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString

from dashboard.templatetags.yardline import icon, site_url
from yard.models import Trailer
from yard.models.trailers import spot_name

register = template.Library()

_ICONS = {"loaded": "box", "empty": "circle", "working": "door", "ready": "check", "on_hold": "pause"}

register.filter("spot_name", spot_name)


@register.simple_tag
def trailer_icon(state: Trailer.State) -> SafeString:
    return icon(_ICONS[state])


@register.simple_tag
def trailer_state(trailer: Trailer) -> SafeString:
    """Show a trailer's state as an icon and a word."""
    if trailer.left_at:
        return format_html('<span class="state departed">{}Left</span>', icon("exit"))
    state = trailer.state
    return format_html('<span class="state is-{}">{}{}</span>', state, trailer_icon(state), state.label)


@register.inclusion_tag("parts/action.html", takes_context=True)
def trailer_action(
    context: template.Context,
    trailer: Trailer,
    name: str,
    label: str,
    style: str = "",
    confirm: str = "",
    **fields: Any,
) -> dict[str, Any]:
    """Show a button that does one thing to a trailer; ``fields`` are sent with it."""
    url = site_url(context, "act_on_trailer", trailer.pk, name)
    return {"url": url, "label": label, "style": style, "confirm": confirm, "fields": fields}
