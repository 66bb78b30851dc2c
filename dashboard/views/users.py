"""The set-up page for users and their roles."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import redirect

from dashboard import members
from dashboard.access import Right, SiteRequest, site_view
from dashboard.forms.setup import NewUserForm, RoleForm
from dashboard.views.setup import page


@site_view(Right.SET_UP)
def users(request: SiteRequest, key: int | None = None) -> HttpResponse:
    site, data = request.site, request.POST or None
    editing = None if key is None else members.find(site, key)
    form = RoleForm(data, initial={"role": editing.role}) if editing else NewUserForm(data)
    if form.is_valid():
        with form.showing_refusals():
            if editing:
                saved = members.amend(
                    site,
                    request.actor,
                    editing.pk,
                    **form.cleaned_data,
                    by_superuser=request.user.is_superuser,
                )
            else:
                saved = members.add(site, request.actor, **form.cleaned_data)
            if saved.user == request.user:
                update_session_auth_hash(request, saved.user)
            messages.success(request, f"Saved {saved}.")
            return redirect("users", site.slug)
    memberships = site.memberships.select_related("user").order_by("user__username")
    return page(request, "users", "users", {"form": form, "editing": editing, "memberships": memberships})


@site_view(Right.SET_UP, ("POST",))
def remove(request: SiteRequest, key: int) -> HttpResponse:
    members.remove(request.site, request.actor, key, by_superuser=request.user.is_superuser)
    messages.success(request, "The user has no role here any more.")
    return redirect("users", request.site.slug)
