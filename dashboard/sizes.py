"""How large a request may be, and the middleware that holds forms to it. docs/limits.md lists the limits."""

import re
from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import TooManyFieldsSent, TooManyFilesSent
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, QueryDict
from django.template.loader import render_to_string

from dashboard.access import RIGHTS, Right, role_at
from dashboard.middleware import database_away
from yard.lib.errors import TooLarge
from yard.models import Site

MAX_ADDRESS_BYTES = 8 * 2**10
MAX_HEADERS = 200
MAX_HEADER_BYTES = 64 * 2**10  # all together
MAX_CONTENT_TYPE_BYTES = 1000  # its parameters take quadratic time to parse
MAX_ORDINARY_BYTES = 256 * 2**10
MAX_FIELD_LENGTH = 5000

# Only where files, pictures or the desk's problems come may a body be as large as settings.MAX_REQUEST_BYTES.
_CAMERA = re.compile(r"/g(/\w*)?(/+NotificationInfo/\w+)?/?")
_LARGE_ROUTES = re.compile(
    r"/api/v1/sites/[^/]+/(arrivals|appointments/import|desk/runs(/from-workbook)?|desk/studies/from-log)"
)
_UPLOAD_PAGES = re.compile(
    r"/sites/(?P<slug>[-\w]+)/((appointments|trailers)/import|desk/plan/[^/]+/|desk/what-if/)"
)
# On those pages, these fields hold a whole file or the editor's tables.
_FILE_FIELDS = ("content", "held", "tables")


def is_camera(path: str) -> bool:
    return bool(_CAMERA.fullmatch(path))


def most_bytes(path: str) -> int:
    """Return the size of the largest body that this path takes."""
    large = any(paths.fullmatch(path) for paths in (_CAMERA, _LARGE_ROUTES, _UPLOAD_PAGES))
    return settings.MAX_REQUEST_BYTES if large else MAX_ORDINARY_BYTES


def too_large_a_body(most: int) -> TooLarge:
    size = f"{most // 2**20} MB" if most >= 2**20 else f"{most // 2**10} KB"
    return TooLarge(f"The request is larger than {size}.")


def refusal_page(status: int, detail: str) -> str:
    """Render a refusal's page without the request, so that it needs no database and reads no form."""
    title = "Too many requests" if status == 429 else "Too much at once"
    return render_to_string("refused.html", {"title": title, "text": detail})


def limit_forms(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Read a posted form within the limits, before the CSRF check or an error page reads it without any."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.method != "POST":
            return get_response(request)
        upload = _UPLOAD_PAGES.fullmatch(request.path)
        is_program = request.path.startswith("/api/") or _CAMERA.fullmatch(request.path)
        try:
            # Programs' routes read their own bodies, once they know the caller. An upload page refuses a stranger.
            if is_program or (upload and not _may_upload(request, upload["slug"])):
                request.POST = QueryDict()
            else:
                _read_form(request, _FILE_FIELDS if upload else ())
        except (OperationalError, InterfaceError) as error:
            return database_away(request, error)
        except TooLarge as refusal:
            return HttpResponse(refusal_page(refusal.status, refusal.detail), status=refusal.status)
        return get_response(request)

    return middleware


def _may_upload(request: HttpRequest, slug: str) -> bool:
    site = Site.objects.filter(slug=slug).first()
    role = role_at(request.user, site) if site else None
    return role is not None and Right.DISPATCH in RIGHTS[role]


def _read_form(request: HttpRequest, file_fields: tuple[str, ...]) -> None:
    if request.content_type == "multipart/form-data":
        request.encoding = "utf-8"  # the sender could name a codec that takes quadratic time
    elif len(request.body) > MAX_ORDINARY_BYTES:
        raise too_large_a_body(MAX_ORDINARY_BYTES)  # unquoting takes 80 times the memory
    try:
        fields = request.POST.lists()
    except (TooManyFieldsSent, TooManyFilesSent):
        raise TooLarge(
            f"The form has more than {settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,} fields "
            f"or {settings.DATA_UPLOAD_MAX_NUMBER_FILES} files."
        ) from None
    for name, values in fields:
        if name not in file_fields and (length := max(map(len, values))) > MAX_FIELD_LENGTH:
            raise TooLarge(
                f"The field “{name[:40]}” has {length:,} characters, and at most {MAX_FIELD_LENGTH:,} fit."
            )
