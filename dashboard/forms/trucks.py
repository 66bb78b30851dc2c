"""Forms that describe a truck: at the gate, and in a booking."""

from typing import Any

from django import forms

from dashboard.forms.base import Form, WallTimeField
from dashboard.forms.messages import add_phone_field
from yard.appointments.rules import FieldRequired
from yard.languages import LANGUAGES
from yard.models import Appointment, BookingRules, Mode, Site, Visit
from yard.models.sites import MAX_MINUTES, MAX_PALLETS

_TYPED_AS_IS = {"autocomplete": "off", "autocapitalize": "characters", "spellcheck": "false", "dir": "auto"}
NO_WORK = (Appointment.Work.NONE.value, Appointment.Work.NONE.label)
_DOOR_WORK = [one for one in Appointment.Work.choices if one != NO_WORK]
_REQUIRED = "This site requires it."


def _code(label: str, required: bool = False, help_text: str = "") -> forms.CharField:
    return forms.CharField(
        label=label, required=required, help_text=help_text, widget=forms.TextInput(_TYPED_AS_IS)
    )


def _carrier() -> forms.CharField:
    return forms.CharField(
        required=False, widget=forms.TextInput({"list": "carriers", "autocomplete": "off"})
    )


def _minutes(placeholder: str) -> forms.IntegerField:
    widget = forms.NumberInput({"placeholder": placeholder})
    return forms.IntegerField(
        label="Minutes at the door", required=False, min_value=1, max_value=MAX_MINUTES, widget=widget
    )


def _mode(*first: tuple[str, str], help_text: str = "") -> forms.ChoiceField:
    choices = [*first, (Mode.LIVE, "Live"), (Mode.DROP, "Drop"), (Mode.PICK_UP, "Pick-up")]
    return forms.ChoiceField(label="Live or drop", required=False, choices=choices, help_text=help_text)


def _pick_up() -> forms.CharField:
    return _code("Trailer to pick up", help_text="Also with a drop.")


class LoadForm(Form):
    load_type = forms.ChoiceField(required=False)
    pallets = forms.IntegerField(required=False, min_value=0, max_value=MAX_PALLETS)

    def __init__(self, site: Site, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.site = site
        names = list(site.load_types.filter(retired=False).values_list("name", flat=True))
        if (current := self.initial.get("load_type")) and current not in names:
            names.append(current)
        if names:
            self.fields["load_type"].choices = [("", "–"), *zip(names, names, strict=True)]  # type: ignore[attr-defined]
        else:
            del self.fields["load_type"]


class GateForm(LoadForm):
    plate = _code("Plate", required=True)
    reference = _code("Reference")
    carrier = _carrier()
    duration_minutes = _minutes("automatic")
    work = forms.ChoiceField(
        required=False,
        choices=[("", "Automatic"), ("load", "Load"), ("unload_and_load", "Unload and load")],
        help_text="As booked, or else unload.",
    )
    language = forms.ChoiceField(label="Ticket language", required=False, choices=LANGUAGES.items())
    trailer_plate = _code("Trailer’s plate")
    note = forms.CharField(required=False, help_text="For staff only.")

    field_order = (
        "plate",
        "reference",
        "carrier",
        "duration_minutes",
        "load_type",
        "pallets",
        "work",
        "language",
        "trailer_plate",
        "note",
    )

    def __init__(self, site: Site, *args: Any, **kwargs: Any) -> None:
        super().__init__(site, *args, **kwargs)
        add_phone_field(self)
        if site.drops_trailers:
            self.fields["mode"] = _mode(("", "Automatic"), help_text="As booked, or else live.")
            self.fields["pick_up_trailer"] = _pick_up()
            self.fields["seal"] = _code("Seal", help_text="Of a drop.")
            self.fields["work"].choices += [NO_WORK]  # type: ignore[attr-defined]
            self.order_fields(["plate", "mode", "trailer_plate", "pick_up_trailer"])


class GateAnswerForm(Form):
    """What the buttons under a question add to the gate's form."""

    answer = forms.CharField(required=False)
    appointment = forms.UUIDField(required=False)
    new_visit = forms.BooleanField(required=False)
    no_trailer_plate = forms.BooleanField(required=False)
    # The topics of the questions about trailers that the guard has dealt with.
    answered = forms.CharField(required=False)


class DropForm(Form):
    """A live driver leaves the trailer behind."""

    trailer_plate = _code("Trailer’s plate")
    no_trailer_plate = forms.BooleanField(label="It has no plate or number", required=False)
    at_door = forms.BooleanField(required=False)
    pick_up_trailer = _code("Trailer to pick up", help_text="If the tractor takes another away.")

    def __init__(self, visit: Visit, data: Any) -> None:
        super().__init__(data, initial={"trailer_plate": visit.trailer_plate})
        if visit.status == Visit.Status.CALLED:
            self.fields["at_door"].label = f"It stays at {str(visit.operation.door).lower()}"
        else:
            del self.fields["at_door"]


class ExitForm(Form):
    """What a tractor pulls as it leaves, and why it may in spite of a warning."""

    hauls = forms.ChoiceField(label="What does it pull?", widget=forms.RadioSelect)
    trailer_plate = _code("The other trailer’s plate")
    reason = forms.CharField(required=False, help_text="Needed if there is a warning. It goes into the log.")

    def __init__(self, visit: Visit, data: Any, hauls: str | None) -> None:
        choice = "other" if hauls else "own" if hauls is None and visit.picks_up else "nothing"
        super().__init__(data, initial={"hauls": choice, "trailer_plate": hauls})
        own = [("own", f"{visit.pick_up_trailer or 'The trailer'}, which it came for")] * visit.picks_up
        self.fields["hauls"].choices = [*own, ("nothing", "Nothing"), ("other", "Another trailer")]  # type: ignore[attr-defined]

    def clean(self) -> None:
        is_other, plate = self.cleaned_data.get("hauls") == "other", self.cleaned_data.get("trailer_plate")
        if is_other and not plate:
            self.add_error("trailer_plate", "Type the plate of the trailer that it pulls.")
        elif plate and not is_other:
            self.add_error("trailer_plate", "Choose “Another trailer”, or empty this field.")

    def hauled(self) -> str | None:
        """Return the answer as ``yard.control.leaving`` takes it."""
        answers = {"own": None, "nothing": "", "other": self.cleaned_data["trailer_plate"]}
        return answers[self.cleaned_data["hauls"]]


class AppointmentForm(LoadForm):
    direction = forms.ChoiceField(label="Work", choices=_DOOR_WORK)
    reference = _code("Reference", help_text="Left empty, one is made.")
    plate = _code("Plate", help_text="If it is known.")
    carrier = _carrier()
    duration_minutes = _minutes("automatic")
    trailer_plate = _code("Trailer’s plate", help_text="If it has its own.")
    note = forms.CharField(required=False)

    def __init__(self, site: Site, *args: Any, **kwargs: Any) -> None:
        super().__init__(site, *args, **kwargs)
        self.fields["start"] = WallTimeField(site, "Start")
        required = BookingRules.of(site).required_fields
        add_phone_field(self, "phone" in required)
        if site.drops_trailers or self.initial.get("mode", Mode.LIVE) != Mode.LIVE:
            self.fields["mode"] = _mode(help_text="A drop or a pick-up takes no door’s slot.")
            self.fields["direction"].choices += [NO_WORK]  # type: ignore[attr-defined]
            self.fields["pick_up_trailer"] = _pick_up()
        for name in self.fields.keys() & required:
            self.fields[name].help_text = _REQUIRED  # the form lets it through, since staff may override
        self.order_fields(
            [
                *("start", "mode", "direction", "reference", "carrier"),
                *("plate", "trailer_plate", "pick_up_trailer", "load_type", "pallets"),
            ]
        )


class CarrierLoadForm(LoadForm):
    """The details of a load, which decide the slots that a carrier is offered."""

    direction = forms.ChoiceField(label="Work", choices=_DOOR_WORK, required=False)
    field_order = ("direction",)

    def __init__(self, site: Site, *args: Any, **kwargs: Any) -> None:
        super().__init__(site, *args, **kwargs)
        if site.drops_trailers:
            self.fields = {"mode": _mode(), **self.fields}
            mode = self.data.get("mode")
            if mode == Mode.DROP:
                self.fields["direction"].choices += [NO_WORK]  # type: ignore[attr-defined]
            elif mode == Mode.PICK_UP:
                del self.fields["direction"]
            elif self.data.get("direction") == Appointment.Work.NONE:  # it is left over from a drop
                self.data = {name: self.data[name] for name in self.data if name != "direction"}
        for name in self.fields.keys() & BookingRules.of(site).required_fields:
            self.fields[name].help_text = _REQUIRED


class CarrierSlotForm(Form):
    # For a booking without a reference of its own, so that a double click books once.
    spare_reference = forms.CharField(required=False, widget=forms.HiddenInput)
    start = forms.DateTimeField(error_messages={"required": "Choose a time."})
    plate = _code("Plate", help_text="If it is known.")
    reference = _code("Your reference", help_text="Left empty, one is made.")
    trailer_plate = _code("Trailer’s plate")
    pick_up_trailer = _code("Trailer to pick up")

    def __init__(self, site: Site, mode: str, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        required = BookingRules.of(site).required_fields
        add_phone_field(self, "phone" in required)
        if mode == Mode.DROP:
            self.fields["trailer_plate"].label = "Trailer to drop"
            self.fields["pick_up_trailer"].help_text = "If it takes one away."
        elif mode == Mode.PICK_UP:
            del self.fields["trailer_plate"]
        else:
            del self.fields["pick_up_trailer"]
            if "trailer_plate" not in required:
                del self.fields["trailer_plate"]
        for name in self.fields.keys() & required:
            self.fields[name].required, self.fields[name].help_text = True, _REQUIRED
            self.fields[name].error_messages["required"] = FieldRequired(name).detail
