"""The set-up pages' forms, built from the models' own fields."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.db.models import Model

from dashboard.forms.base import Form, WallTimeField
from yard.configuration import MOST_AT_ONCE, listing
from yard.models import BookingRules, Site, Token
from yard.models.booking_rules import REQUIRABLE
from yard.models.sites import time_zones


class RecordForm(Form):
    """A form for some of a model's fields.

    Unlike a ModelForm it saves nothing: its values go to ``yard.configuration``.
    """

    def __init__(
        self, site: Site, model: type[Model], names: Sequence[str], data: Any, record: Model | None
    ) -> None:
        super().__init__(data, initial={name: getattr(record, name) for name in names} if record else None)
        self.fields.update(forms.fields_for_model(model, list(names)))
        for name, field in self.fields.items():
            if isinstance(field, forms.ModelChoiceField):
                field.queryset, field.empty_label = listing(site, field.queryset.model), "–"  # type: ignore[union-attr]
            elif isinstance(field, forms.DateTimeField):
                self.fields[name] = WallTimeField(site, str(field.label))
            elif name == "time_zone":
                zones = [(zone, zone.replace("_", " ")) for zone in time_zones()]
                self.fields[name] = forms.ChoiceField(choices=zones, initial=site.time_zone)
            elif isinstance(field, forms.ChoiceField) and not field.required:
                field.choices = [(value, label if value else "–") for value, label in field.choices]  # type: ignore[union-attr,misc]
            elif name == "role":
                roles = [choice for choice in Token.Role.choices if choice[0] in Token.FOR_PROGRAMS]
                self.fields[name] = forms.ChoiceField(choices=roles)


class SettingsForm(RecordForm):
    """A site's settings. It asks before plates are erased sooner than before, since that starts at once."""

    def __init__(self, site: Site, names: Sequence[str], data: Any) -> None:
        super().__init__(site, Site, names, data, site)

    def clean(self) -> None:
        days, before = self.cleaned_data.get("retention_days"), self.initial["retention_days"]
        if days and (before is None or days < before):
            age = "1 day" if days == 1 else f"{days} days"
            label = f"Erase all plates older than {age} now, for good"
            self.fields["erase"] = forms.BooleanField(label=label, required=False)
            if not self["erase"].data:
                self.add_error(
                    None, "Nothing is saved yet. To erase plates, tick the box below and save again."
                )


class BookingRulesForm(RecordForm):
    def __init__(self, site: Site, names: Sequence[str], data: Any) -> None:
        super().__init__(site, BookingRules, names, data, BookingRules.of(site))
        self.fields["book_by"].widget = forms.TimeInput({"type": "time"}, format="%H:%M")
        self.fields["required_fields"] = forms.MultipleChoiceField(
            required=False,
            choices=[(name, label.capitalize()) for name, label in REQUIRABLE.items()],
            widget=forms.CheckboxSelectMultiple,
        )


class NewSiteForm(RecordForm):
    door_count = forms.IntegerField(label="Doors", initial=12, min_value=1, max_value=MOST_AT_ONCE)
    lane = forms.IntegerField(label="Places in each door’s lane", initial=2, min_value=0, max_value=26)
    overflow = forms.IntegerField(label="Overflow places", initial=40, min_value=0, max_value=MOST_AT_ONCE)

    def __init__(self, data: Any) -> None:
        names = ("name", "slug", "time_zone", "opening_hours", "language")
        super().__init__(Site(), Site, names, data, None)
        self.order_fields(names)


class ManyDoorsForm(Form):
    count = forms.IntegerField(label="Doors", initial=4, min_value=1, max_value=MOST_AT_ONCE)
    lane = forms.IntegerField(label="Places in each lane", initial=2, min_value=0, max_value=26)


class ManyPlacesForm(Form):
    count = forms.IntegerField(label="Overflow places", initial=10, min_value=1, max_value=MOST_AT_ONCE)


class TrailerPlacesForm(Form):
    count = forms.IntegerField(label="Places", initial=20, min_value=1, max_value=MOST_AT_ONCE)
    letters = forms.CharField(label="Codes start with", initial="T", required=False)
    x = forms.FloatField(label="The first, along the building (m)", required=False)
    y = forms.FloatField(
        label="Away from the building (m)", required=False, help_text="Leave both empty to go by their order."
    )
    spacing = forms.FloatField(label="From one to the next (m)", initial=4)
