"""Shows staff a tractor's trailers."""

from typing import Any

from django import template

from yard.control import tractors
from yard.detection import trailer_questions
from yard.models import Event, Visit
from yard.models.trailers import spot_name
from yard.tickets import orders

register = template.Library()


@register.inclusion_tag("tractors/orders.html", takes_context=True)
def tractor_orders(context: template.Context, visit: Visit) -> dict[str, Any]:
    """Show what to tell the driver, what would lift a hold-up, and afterwards what the tractor left with."""
    request, told = context["request"], orders.of_visit(visit)
    must_ask = any(one.do == orders.Do.ASK for one in told)
    wanted = tractors.came_for(request.site, visit) if must_ask else None
    is_unknown = must_ask and wanted is None
    return {
        "request": request,
        "csrf_token": context.get("csrf_token"),
        "visit": visit,
        "orders": [(one, spot_name(one.spot)) for one in told],
        "wanted": wanted,
        "is_unknown": is_unknown,
        "near": trailer_questions.near(request.site, visit.pick_up_trailer, visit.carrier_id)
        if is_unknown
        else [],
        "dropped": tractors.dropped_by(visit),
        "fetched": tractors.fetched_by(visit),
        "flags": visit.events.filter(kind=Event.Kind.EXIT_OVERRIDDEN, at__gte=visit.closed_at)
        if visit.closed_at
        else (),
    }
