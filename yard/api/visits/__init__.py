"""The routes for arrivals, visits and the plan.

They name their ``operation_id``, since generated clients know them by the names that they had in one module.
"""

from yard.api.visits import arrivals, plan
from yard.api.visits.changes import PlateIn, ReasonIn
from yard.api.visits.reading import VisitOut, describe, once_planned, router

__all__ = ["PlateIn", "ReasonIn", "VisitOut", "arrivals", "describe", "once_planned", "plan", "router"]
