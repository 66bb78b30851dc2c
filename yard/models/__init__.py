"""The yard's database models. docs/glossary.md explains their words."""

from yard.models.appointments import Appointment, Carrier
from yard.models.booking_rules import BookingLimit, BookingRules
from yard.models.devices import Detection, DisplayUnit, KeptPost, Kiosk, Lane, Passage, Scanner, Token
from yard.models.history import DailySummary, Event, LearnedDurations
from yard.models.messages import BookingNotice, Mail, TextMessage
from yard.models.outputs import Delivery, Printer, PrintJob, Webhook
from yard.models.phone_check_ins import PhoneCheckIn
from yard.models.plans import Assignment, Plan
from yard.models.sites import Direction, Door, DoorBlock, LoadType, Mode, ParkingPlace, Site
from yard.models.trailers import Claim, Move, Trailer, TrailerJob, YardCheck
from yard.models.visits import Operation, Ticket, Visit

__all__ = [
    "Appointment",
    "Assignment",
    "BookingLimit",
    "BookingNotice",
    "BookingRules",
    "Carrier",
    "Claim",
    "DailySummary",
    "Delivery",
    "Detection",
    "Direction",
    "DisplayUnit",
    "Door",
    "DoorBlock",
    "Event",
    "KeptPost",
    "Kiosk",
    "Lane",
    "LearnedDurations",
    "LoadType",
    "Mail",
    "Mode",
    "Move",
    "Operation",
    "ParkingPlace",
    "Passage",
    "PhoneCheckIn",
    "Plan",
    "PrintJob",
    "Printer",
    "Scanner",
    "Site",
    "TextMessage",
    "Ticket",
    "Token",
    "Trailer",
    "TrailerJob",
    "Visit",
    "Webhook",
    "YardCheck",
]
