"""The set-up page for users and their roles, and the page where a user accepts an invitation."""

from typing import Any

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from dashboard import invitations, members, passwords
from dashboard.access import Right, SiteRequest, site_view
from dashboard.forms.users import JoinForm, NewUserForm, RoleForm
from dashboard.models import INVITATION_LASTS, Membership
from dashboard.views.setup import page
from yard.lib.errors import NotFound

_LINK_USE = f"Give it to that person yourself. It works once, for {INVITATION_LASTS.days} days."


@site_view(Right.SET_UP)
def users(request: SiteRequest, key: int | None = None) -> HttpResponse:
    site, data = request.site, request.POST or None
    editing = None if key is None else members.find(site, key)
    form = RoleForm(data, editing) if editing else NewUserForm(data, site, request.user.is_superuser)
    if form.is_valid():
        with form.showing_refusals():
            _save(request, editing, form.cleaned_data | {"by_superuser": request.user.is_superuser})
            return redirect("users", site.slug)
    memberships = sorted(
        site.memberships.select_related("user__identity", "user__mail_address", "invited"),
        key=lambda one: one.person.username,
    )
    awaited = [one for one in memberships if members.awaits_password(one)]
    context = {
        "form": form,
        "editing": editing,
        "memberships": memberships,
        "awaited": awaited,
        "section": {"use": _LINK_USE},
    }
    return page(request, "users", "users", context)


def _save(request: SiteRequest, editing: Membership | None, values: dict[str, Any]) -> None:
    invited_at = members.address_of(editing) if editing and members.awaits_password(editing) else ""
    if editing:
        saved, link = members.amend(request.site, request.actor, editing.pk, **values), None
    else:
        saved, link = members.add(request.site, request.actor, **values)
    if saved.user == request.user:
        update_session_auth_hash(request, saved.person)
    if editing:
        is_mailed = (
            bool(invited_at) and members.awaits_password(saved) and members.address_of(saved) != invited_at
        )
    else:
        is_mailed = bool(
            values.get("email") and not values["password"] and (link or not values.get("at_once"))
        )
    if is_mailed:
        messages.success(request, f"An invitation for {saved.person} is on its way to {values['email']}.")
    elif link:
        messages.success(
            request, f"{saved.person} has an account already, and gets the role by opening this link."
        )
        messages.success(request, link, extra_tags="secret")
    else:
        messages.success(request, f"Saved {saved}.")


@site_view(Right.SET_UP, ("POST",))
def send_link(request: SiteRequest, key: int) -> HttpResponse:
    member = members.send_link(request.site, request.actor, key, by_superuser=request.user.is_superuser)
    messages.success(request, f"A link is on its way to {members.address_of(member)}.")
    return redirect("users", request.site.slug)


@site_view(Right.SET_UP, ("POST",))
def remove(request: SiteRequest, key: int) -> HttpResponse:
    members.remove(request.site, request.actor, key, by_superuser=request.user.is_superuser)
    messages.success(request, "The user has no role here any more.")
    return redirect("users", request.site.slug)


@login_required
@require_http_methods(["GET", "POST"])
def join(request: HttpRequest, secret: str) -> HttpResponse:
    try:
        return _answer_invitation(request, secret)
    except NotFound as missing:
        raise Http404(missing.detail) from None


def _answer_invitation(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = invitations.find(secret)
    if invitation.invited != request.user:
        raise PermissionDenied("This invitation is for another user. Sign out, and open the link again.")
    if "decline" in request.POST:
        invitations.decline(secret)
        messages.success(request, f"You have declined the invitation to {invitation.site.name}.")
        return redirect("home")
    data = request.POST if request.method == "POST" else None
    form = JoinForm(data, needs_password=not passwords.is_private(invitation.person))
    if form.is_valid():
        with form.showing_refusals():
            joined = invitations.accept(secret, form.cleaned_data.get("new_password1", ""))
            request.user = joined.person
            update_session_auth_hash(request, joined.person)
            messages.success(request, f"You have joined {joined.site.name}.")
            return redirect("overview", joined.site.slug)
    return render(request, "account/join.html", {"form": form, "invitation": invitation})
