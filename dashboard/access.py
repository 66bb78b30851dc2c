"""Decides who may do what at a site."""

from collections.abc import Callable
from enum import StrEnum
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.models import AnonymousUser, User
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from dashboard.models import Membership
from yard.lib.errors import NotFound, Refusal
from yard.models import Site

Role = Membership.Role


class Right(StrEnum):
    SCREENS = "screens"
    VIEW = "view"
    GATE = "gate"
    DOORS = "doors"
    SHUNT = "shunt"
    FIND_TRAILERS = "find_trailers"
    CHECK_YARD = "check_yard"
    DISPATCH = "dispatch"
    SET_UP = "set_up"


RIGHTS: dict[str, set[Right]] = {
    Role.ADMINISTRATOR: set(Right),
    Role.DISPATCHER: set(Right) - {Right.SET_UP},
    Role.GATE: {Right.SCREENS, Right.GATE, Right.CHECK_YARD, Right.FIND_TRAILERS},
    Role.CREW: {Right.SCREENS, Right.DOORS},
    Role.SHUNTER: {Right.SCREENS, Right.SHUNT, Right.CHECK_YARD},
    Role.VIEWER: {Right.SCREENS, Right.VIEW, Right.FIND_TRAILERS},
}


class SiteRequest(HttpRequest):
    user: User
    site: Site  # type: ignore[assignment]  # the stubs think of django.contrib.sites
    role: Role
    rights: set[Right]
    # Who the log says did it.
    actor: str


def role_at(user: User | AnonymousUser, site: Site) -> Role | None:
    """Return the user's role at the site, if any. A superuser is an administrator of every site."""
    if not user.is_active:
        return None
    if user.is_superuser:
        return Role.ADMINISTRATOR
    role = site.memberships.filter(user=user.pk).values_list("role", flat=True).first()
    return Role(role) if role else None


def sites_of(user: User | AnonymousUser) -> QuerySet[Site]:
    return Site.objects.all() if user.is_superuser else Site.objects.filter(memberships__user=user.pk or 0)


def require(request: SiteRequest, right: Right) -> None:
    if right not in request.rights:
        raise PermissionDenied(f"Your role here, {request.role.label.lower()}, does not allow this.")


View = Callable[..., HttpResponse]


def site_view(right: Right, methods: tuple[str, ...] = ("GET", "POST")) -> Callable[[View], View]:
    """Guard a view under ``/sites/<slug>/`` with a right.

    A refusal becomes a message on the page that the user came from.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: SiteRequest, slug: str, **arguments: Any) -> HttpResponse:
            if not request.user.is_authenticated:
                return redirect_to_login(request.get_full_path() if request.method == "GET" else "/")
            site = Site.objects.filter(slug=slug).first()
            role = role_at(request.user, site) if site else None
            if site is None or role is None:
                raise Http404("There is no such site, or you have no role at it.")
            request.site, request.role, request.rights = site, role, RIGHTS[role]
            request.actor = request.user.get_username()
            require(request, right)
            if request.method not in methods:
                return HttpResponseNotAllowed(methods)
            try:
                return view(request, **arguments)
            except NotFound as missing:
                raise Http404(missing.detail) from None
            except Refusal as refusal:
                messages.error(request, refusal.detail)
                return back(request) if request.method == "POST" else redirect(request.path)

        return guarded

    return decorate


def back(request: SiteRequest) -> HttpResponse:
    """Redirect to the page that the form was on."""
    return redirect(came_from(request))


def came_from(request: SiteRequest) -> str:
    for target in (request.POST.get("next"), request.GET.get("next"), request.headers.get("Referer")):
        if target and url_has_allowed_host_and_scheme(target, {request.get_host()}):
            return target if "/" in target else "/"
    return reverse("overview", args=[request.site.slug])
