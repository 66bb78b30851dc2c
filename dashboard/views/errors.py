"""Error pages."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.http import url_has_allowed_host_and_scheme


def _page(request: HttpRequest, status: int, title: str, text: str, **more: str) -> HttpResponse:
    return render(request, "error.html", {"title": title, "text": text, **more}, status=status)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _page(request, 403, "Not allowed", str(exception) or "Your role does not allow this.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    reason = exception.args[0] if exception.args and isinstance(exception.args[0], str) else ""
    return _page(request, 404, "Not found", reason or "There is no page at this address.")


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    page = request.headers.get("Referer", "")
    ours = url_has_allowed_host_and_scheme(page, {request.get_host()})
    text = "Nothing was changed. Open the form again, and fill it in once more."
    return _page(request, 403, "The form has expired", text, form_page=page if ours else "")
