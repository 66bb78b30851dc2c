"""Forms that describe a dropped trailer."""

from typing import Any

from django import forms

from dashboard.forms.base import Form, WallTimeField
from dashboard.forms.trucks import GateForm, LoadForm
from yard.control import trailers
from yard.models import Site, Trailer

_WORK = [
    ("unload", "Unload"),
    ("load", "Load"),
    ("unload_and_load", "Unload, then load"),
    ("none", "No work: it only stands"),
]


def _optional_time(site: Site, label: str, help_text: str) -> WallTimeField:
    field = WallTimeField(site, label)
    field.required, field.help_text = False, help_text
    return field


class OutboundLoadForm(LoadForm):
    """What a trailer carries, and for whom."""

    carrier = GateForm.base_fields["carrier"]
    reference = GateForm.base_fields["reference"]
    duration_minutes = GateForm.base_fields["duration_minutes"]
    seal = forms.CharField(required=False, widget=forms.TextInput({"autocomplete": "off", "dir": "auto"}))
    note = forms.CharField(required=False)

    field_order: tuple[str, ...] = (
        "carrier",
        "reference",
        "load_type",
        "pallets",
        "seal",
        "duration_minutes",
    )


class _TrailerForm(OutboundLoadForm):
    plate = GateForm.base_fields["plate"]
    loaded = forms.TypedChoiceField(
        label="Loaded or empty",
        choices=[(True, "Loaded"), (False, "Empty")],
        coerce=lambda text: text == "True",
    )
    work = forms.ChoiceField(label="Work to do", choices=_WORK, required=False)

    field_order = ("plate", "loaded", "work", *OutboundLoadForm.field_order)


class EnterForm(_TrailerForm):
    spot = forms.CharField(
        required=False,
        widget=forms.TextInput({"list": "spots", "autocomplete": "off"}),
        help_text="Where it stands. Left empty, it gets a free place.",
    )
    work = forms.ChoiceField(
        label="Work to do", choices=[("", "Unload it, if it is loaded"), *_WORK], required=False
    )

    field_order = ("plate", "spot", *_TrailerForm.field_order[1:])

    def __init__(self, site: Site, data: Any, initial: dict[str, str]) -> None:
        super().__init__(site, data, initial=initial)
        self.fields["at"] = _optional_time(site, "Arrived", "Left empty, now.")


class EditForm(_TrailerForm):
    """Only what the person changes is saved, so that two can edit at once."""

    def __init__(self, site: Site, trailer: Trailer, data: Any) -> None:
        super().__init__(site, data, initial=trailers.values_of(trailer) | {"plate": trailer.plate})
        if trailer.left_at:
            del self.fields["work"], self.fields["duration_minutes"]
        for field in self.fields.values():
            field.show_hidden_initial = True

    def changes(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self.changed_data}


class GoneForm(Form):
    reason = forms.CharField(required=False, label="Remark")

    def __init__(self, site: Site, data: Any) -> None:
        super().__init__(data)
        self.fields["at"] = _optional_time(site, "Time it left", "Leave it empty if nobody knows.")
        self.order_fields(["at"])
