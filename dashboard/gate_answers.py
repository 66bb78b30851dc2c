"""The buttons under a question at the gate. Each sends the check-in form again, as it was typed but for its answer."""

from collections.abc import Mapping
from dataclasses import dataclass

from yard.detection.questions import Choice, Question, Topic
from yard.lib.text import match_key
from yard.models import Appointment, Mode, Trailer

AS_TYPED, CHANGE, REPLACE = "as_typed", "change", "replace"


@dataclass(frozen=True)
class Answer:
    label: str
    fields: Mapping[str, str]
    primary: bool = False


def general(question: Question, typed: dict[str, str]) -> list[Answer]:
    as_typed = typed | {"answer": AS_TYPED}
    change = Answer("Change what I typed", typed | {"answer": CHANGE}, question.topic == Topic.GARBLED)
    anew = Answer(
        "Close the old visit and check in", typed | {"new_visit": "on"}, question.topic == Topic.RETURNING
    )
    if question.topic == Topic.RETURNING:
        return [anew, Answer("No, it is still here", as_typed)]
    if question.topic == Topic.DIFFERS:
        keep = Answer("Keep the visit’s", {"plate": typed["plate"], "answer": AS_TYPED})
        return [Answer("Use what I typed", typed | {"answer": REPLACE}, primary=True), keep, anew]
    if question.topic == Topic.TWIN and question.visit:
        same = Answer("Yes, the same truck", typed | {"plate": question.visit.plate, "new_visit": ""})
        return [same, Answer("No, check in another", as_typed), change]
    if question.topic == Topic.GARBLED:
        return [change, Answer("Yes, check it in", as_typed)]
    if question.topic != Topic.NEAR and question.choices[0].typed_reference:
        # The text is a reference, so a walk-in still needs its plate.
        moved = typed | {"plate": "", "reference": typed["plate"], "answer": CHANGE}
        return [Answer("Type its plate instead", moved)]
    return [Answer("Check in as a walk-in", as_typed), change]


def about_trailers(
    question: Question, typed: dict[str, str]
) -> tuple[list[Answer], list[tuple[Trailer, list[Answer]]]]:
    """Return the general answers, and each trailer that is shown with those that choose it."""
    # The questions about the truck come first, so they are all answered.
    typed = {"answer": AS_TYPED} | typed
    settled = typed | {"answered": f"{typed.get('answered', '')} {question.topic}".strip()}
    change = Answer("Change what I typed", typed | {"answer": CHANGE})
    if question.topic == Topic.NO_TRAILER_PLATE:
        return [change, Answer("It has none", settled | {"no_trailer_plate": "on"})], []
    if question.topic == Topic.WHICH_TRAILER:
        offers = [
            (one, [Answer("This trailer", typed | _picking_up(typed, one), primary=True)])
            for one in question.trailers
        ]
        return [change, Answer("Check in all the same", settled)], offers
    answers = [change, Answer("Check in all the same", settled)]
    if question.topic == Topic.FOR_TRAILER:
        return answers, [(one, [_as_pick_up(typed, one)]) for one in question.trailers]
    if question.topic == Topic.TRAILER_HERE:
        answers = [change, Answer("Yes, it drops this one", settled)]
        if not typed.get("pick_up_trailer"):
            answers.append(Answer("It picks this one up", typed | {"mode": Mode.PICK_UP}))
    return answers, [(one, []) for one in question.trailers]


def _as_pick_up(typed: dict[str, str], trailer: Trailer) -> Answer:
    fields = typed | {"mode": Mode.PICK_UP, "trailer_plate": "", "pick_up_trailer": trailer.plate}
    if match_key(typed["plate"]) in (trailer.plate_key, match_key(trailer.reference)):
        fields |= {"plate": "", "answer": CHANGE}  # the tractor's own plate is still to be typed
    return Answer("It picks this one up", fields, primary=True)


def _picking_up(typed: dict[str, str], trailer: Trailer) -> dict[str, str]:
    # For a pick-up, the plate may have been typed in the other trailer's field.
    cleared = {"trailer_plate": ""} if typed.get("mode") == Mode.PICK_UP else {}
    return cleared | {"pick_up_trailer": trailer.plate}


def for_bookings(question: Question, typed: dict[str, str]) -> list[tuple[Appointment, list[Answer]]]:
    return [
        (
            choice.appointment,
            [] if question.topic == Topic.CANCELLED else _for_booking(question, choice, typed),
        )
        for choice in question.choices
    ]


def _for_booking(question: Question, choice: Choice, typed: dict[str, str]) -> list[Answer]:
    booked = choice.appointment
    chosen = typed | {"appointment": str(booked.pk)}
    if choice.near_plate:
        return [
            Answer("Yes, this truck", chosen | {"plate": choice.near_plate}, primary=True),
            Answer("This booking, with my plate", chosen),
        ]
    if question.topic == Topic.NEAR:
        chosen["plate" if choice.typed_reference else "reference"] = booked.reference
    return [Answer("This booking", chosen, primary=True)]
