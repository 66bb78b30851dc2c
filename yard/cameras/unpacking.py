"""Finds the JSON or XML in a camera's post, whether it is the body, a form field or a file part."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from urllib.parse import unquote_to_bytes
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException, ElementTree

from yard.cameras import adapters
from yard.cameras.message import Message, UnsafeXml

UNKNOWN = "Not understood"
_MOST_PARTS = 32
_MOST_XML_BYTES = 2**20
_RAW_KEPT = 4000
_BOUNDARY = re.compile(r'boundary="?([^";]+)', re.IGNORECASE)
# Fields that may hold a camera's password or our own token.
_SECRET_FIELDS = {"url", "target", "user_data", "video_streams"}


def understand(content_type: str, body: bytes) -> Message:
    """Raises ``UnsafeXml`` for XML with entities. Anything else gives a message."""
    for part in _parts(content_type, body):
        part = part.removeprefix(b"\xef\xbb\xbf").strip()
        message = (
            _from_xml(part) if part.startswith(b"<") else _from_json(part) if part.startswith(b"{") else None
        )
        if message:
            return message
    return Message(UNKNOWN)


def _parts(content_type: str, body: bytes) -> Iterator[bytes]:
    """By content and not by name, which differs between makers. Django's parser skips multipart/mixed."""
    if boundary := _BOUNDARY.search(content_type):
        for part in body.split(b"--" + boundary[1].strip().encode(errors="replace"), _MOST_PARTS):
            if gap := re.search(rb"\r?\n\r?\n", part):
                yield part[gap.end() :]
    elif "urlencoded" in content_type:
        for field in body.split(b"&", _MOST_PARTS):
            if field.startswith(b"json="):
                yield unquote_to_bytes(field[5:].replace(b"+", b" "))
    yield body


def _from_json(part: bytes) -> Message | None:
    try:
        data = json.loads(part.decode(errors="replace"))
        raw = json.dumps(_without_bulk(data))[:_RAW_KEPT]
    except (ValueError, RecursionError):
        # Axis documents its heartbeat with single quotes.
        return Message("Axis") if b"'ALPV'" in part else None
    message = next(filter(None, (adapter(data) for adapter in adapters.JSON_ADAPTERS)), Message(UNKNOWN))
    return replace(message, raw=raw)


def _without_bulk(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _without_bulk(value) for key, value in data.items() if key not in _SECRET_FIELDS}
    if isinstance(data, list):
        return [_without_bulk(value) for value in data[:10]]
    return "…" if isinstance(data, str) and len(data) > 200 else data


def _from_xml(part: bytes) -> Message | None:
    if len(part) > _MOST_XML_BYTES:
        raise UnsafeXml("The XML is larger than 1 MB.")
    try:
        root = ElementTree.fromstring(part, forbid_dtd=True)
    except DefusedXmlException:
        raise UnsafeXml("XML with a document type or entities is refused.") from None
    except (ParseError, ValueError, LookupError):
        return None
    raw = part[:_RAW_KEPT].decode(errors="replace").replace("\0", "")
    return replace(adapters.hikvision(root) or Message(UNKNOWN), raw=raw)
