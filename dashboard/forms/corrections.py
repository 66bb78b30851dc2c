"""Forms that set a visit right."""

from collections.abc import Container
from datetime import datetime
from typing import Any

from django import forms

from dashboard.forms.base import Form, WallTimeField
from dashboard.forms.trucks import NO_WORK, GateForm
from yard.control import details, times
from yard.control.trailers.times import Time as TrailerTime
from yard.models import Site, Visit

_WORK = [("unload", "Unload"), ("load", "Load"), ("unload_and_load", "Unload, then load")]


class DetailsForm(GateForm):
    """The gate's fields, filled from a visit. Only what the person changes is saved, so two can edit at once."""

    def __init__(self, site: Site, visit: Visit, data: Any, offered: Container[str]) -> None:
        super().__init__(site, data, initial=details.values_of(visit))
        self.fields["work"] = forms.ChoiceField(choices=_WORK + [NO_WORK] * visit.is_tractor, required=False)
        if site.drops_trailers:
            mode = self.fields["mode"]
            mode.choices, mode.help_text = mode.choices[1:], ""  # type: ignore[attr-defined]
        for name in list(self.fields):
            self.fields[name].show_hidden_initial = True
            if name not in offered or name not in self.initial or (name == "work" and not self.initial[name]):
                del self.fields[name]

    def changes(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in self.changed_data}


def _optional_time(site: Site, label: str, help_text: str = "") -> WallTimeField:
    field = WallTimeField(site, label)
    field.required, field.help_text = False, help_text
    return field


class TimesForm(Form):
    reason = forms.CharField(help_text="It goes into the log, with the times before and after.")

    def __init__(self, site: Site, line: list[times.Time] | list[TrailerTime], data: Any) -> None:
        self.recorded = {time.key: time.recorded for time in line}
        super().__init__(data, initial=self.recorded)
        for time in line:
            self.fields[time.key] = _optional_time(site, time.label, "" if time.recorded else "Not recorded.")
        self.order_fields(list(self.recorded))

    def clean(self) -> None:
        for key, recorded in self.recorded.items():
            if recorded and key in self.cleaned_data and not self.cleaned_data[key]:
                self.add_error(key, "A recorded time cannot be emptied. Undo its step instead.")

    def changes(self) -> dict[str, datetime]:
        """Return the times that the person has changed. The fields show no seconds."""
        return {
            key: typed
            for key, recorded in self.recorded.items()
            if (typed := self.cleaned_data[key])
            and typed != (recorded and recorded.replace(second=0, microsecond=0))
        }


class CheckOutForm(Form):
    when = forms.ChoiceField(
        label="When did it leave?",
        choices=[
            ("now", "It is leaving now"),
            ("unknown", "Earlier, and nobody knows when"),
            ("at", "At this time:"),
        ],
        widget=forms.RadioSelect,
    )
    served = forms.TypedChoiceField(
        label="Was its work done?",
        choices=[("yes", "Yes, but nobody recorded it"), ("no", "No, it left without")],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    reason = forms.CharField(required=False, label="Remark")

    def __init__(self, site: Site, visit: Visit, data: Any, when: str) -> None:
        super().__init__(data, initial={"when": when})
        self.fields["at"] = _optional_time(site, "Time it left", f"Site time, {site.time_zone}.")
        if visit.is_tractor or all(one.started_at for one in visit.all_operations):
            del self.fields["served"]

    def clean(self) -> None:
        if (
            self.cleaned_data.get("when") == "at"
            and not self.cleaned_data.get("at")
            and "at" not in self.errors
        ):
            self.add_error("at", "Enter the time at which it left.")
