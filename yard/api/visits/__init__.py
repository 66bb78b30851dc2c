"""The routes for arrivals, visits and the plan.

They name their ``operation_id``, since generated clients know them by the names that they had in one module.
"""

from ninja import Router

from yard.api.visits import arrivals, changes, plan, reading
from yard.api.visits.changes import PlateIn
from yard.api.visits.reading import VisitOut, describe, once_planned

__all__ = ["PlateIn", "VisitOut", "describe", "once_planned", "router"]

router = Router()
for module in (arrivals, reading, changes, plan):
    router.add_router("", module.router)
