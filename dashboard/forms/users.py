"""Forms for users, their roles and their invitations."""

from typing import Any

from django import forms

from dashboard import members
from dashboard.forms.base import Form
from dashboard.forms.messages import email_field
from dashboard.models import Membership
from yard.models import Site
from yard.outbox import mail


def _password(label: str, help_text: str = "", required: bool = False) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(label=label, required=required, strip=False, widget=widget, help_text=help_text)


def _role(site: Site, present: str = "") -> forms.ChoiceField:
    """Return the choice of a role. Only a site with trailers has shunters, but a shunter keeps the role."""
    shunter = Membership.Role.SHUNTER
    has_shunters = site.drops_trailers or present == shunter
    choices = [choice for choice in Membership.Role.choices if has_shunters or choice[0] != shunter]
    return forms.ChoiceField(choices=choices, initial=Membership.Role.DISPATCHER)


class RoleForm(Form):
    role = forms.ChoiceField()
    password = _password("Password", "Empty keeps the present one.")

    def __init__(self, data: Any, membership: Membership) -> None:
        super().__init__(data, initial={"role": membership.role})
        self.fields["role"] = _role(membership.site, membership.role)
        if membership.invited:
            del self.fields["password"]
        elif mail.is_set_up():
            self.initial["email"] = members.address_of(membership)
            self.initial["report"] = membership.site.subscriptions.filter(user=membership.person).exists()
            self.fields["email"] = email_field("For resetting the password, and for reports.")
            self.fields["report"] = forms.BooleanField(label="Send the daily report", required=False)


class NewUserForm(Form):
    username = forms.CharField(label="User name", widget=forms.TextInput({"autocomplete": "off"}))
    role = forms.ChoiceField()
    password = _password(
        "Password",
        "At least 8 characters. Leave it empty to invite a user of another site, or of single sign-on.",
    )
    at_once = forms.BooleanField(label="If the user exists, add them without an invitation", required=False)

    def __init__(self, data: Any, site: Site, by_superuser: bool) -> None:
        super().__init__(data)
        self.fields["role"] = _role(site)
        if not by_superuser:
            del self.fields["at_once"]
        if mail.is_set_up():
            self.fields["email"] = email_field(
                "With an address and no password, they get an invitation by e-mail."
            )
            self.fields["password"].help_text = "At least 8 characters. Leave it empty to invite them."
            self.order_fields(["username", "role", "email"])


class JoinForm(Form):
    new_password1 = _password("New password", "At least 8 characters.", required=True)
    new_password2 = _password("The same again", required=True)

    def __init__(self, data: Any, needs_password: bool) -> None:
        super().__init__(data)
        if not needs_password:
            self.fields.clear()

    def clean_new_password2(self) -> str:
        repeated: str = self.cleaned_data["new_password2"]
        if repeated != self.cleaned_data.get("new_password1", repeated):
            raise forms.ValidationError("The two passwords differ.")
        return repeated
