from yard.models.appointments import Appointment, Carrier
from yard.models.devices import Detection, DisplayUnit, Scanner, Token
from yard.models.history import DailySummary, Event, LearnedDurations
from yard.models.plans import Assignment, Plan
from yard.models.sites import Direction, Door, DoorBlock, LoadType, ParkingPlace, Site
from yard.models.visits import Operation, Ticket, Visit

__all__ = [
    "Appointment",
    "Assignment",
    "Carrier",
    "DailySummary",
    "Detection",
    "Direction",
    "DisplayUnit",
    "Door",
    "DoorBlock",
    "Event",
    "LearnedDurations",
    "LoadType",
    "Operation",
    "ParkingPlace",
    "Plan",
    "Scanner",
    "Site",
    "Ticket",
    "Token",
    "Visit",
]
