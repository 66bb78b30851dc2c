"""A read as each maker's camera would post it."""

import json
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from xml.sax.saxutils import escape

_PICTURE = b"\xff\xd8\xff\xe0" + bytes(range(256)) + b"\xff\xd9"


@dataclass(frozen=True)
class Sighting:
    plate: str  # empty if unreadable
    confidence: float
    at: datetime
    passage: int
    # Its place among the passage's reads.
    frame: int = 0

    @property
    def milliseconds(self) -> int:
        return int(self.at.timestamp() * 1000)


Post = tuple[str, bytes]  # content type and body


def _multipart(name: str, file_name: str | None, content: str) -> Post:
    disposition = f'name="{name}"' + (f'; filename="{file_name}"' if file_name else "")
    parts = (disposition, content.encode()), ('name="upload"; filename="plate.jpg"', _PICTURE)
    body = b"".join(
        f"--boundary\r\nContent-Disposition: form-data; {head}\r\n\r\n".encode() + data + b"\r\n"
        for head, data in parts
    )
    return "multipart/form-data; boundary=boundary", body + b"--boundary--\r\n"


def _plate_recognizer(seen: Sighting, event: str, timestamp: str) -> str:
    results = [{"plate": seen.plate.lower(), "score": seen.confidence, "dscore": 0.8}] if seen.plate else []
    data = {"camera_id": "gate", "filename": f"{seen.passage}-{seen.frame}.jpg", "timestamp": timestamp}
    return json.dumps({"hook": {"event": event, "id": "gate"}, "data": data | {"results": results}})


def stream(seen: Sighting) -> Post:
    timestamp = f"{seen.at.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%f}Z"
    return _multipart("json", None, _plate_recognizer(seen, "recognition", timestamp))


def snapshot(seen: Sighting) -> Post:
    timestamp = f"{seen.at.astimezone(UTC):%Y-%m-%d %H:%M:%S.%f}"
    return "application/json", _plate_recognizer(seen, "image.done", timestamp).encode()


def rekor(seen: Sighting) -> Post:
    frames = [f"SIM-{seen.passage}-{frame}" for frame in range(seen.frame + 1)]
    group = {
        "data_type": "alpr_group",
        "version": 2,
        "agent_uid": "SIM",
        "camera_id": 1,
        "epoch_start": seen.milliseconds,
        "best_plate_number": seen.plate,
        "best_confidence": seen.confidence * 100,
        "best_uuid": frames[-1],
        "uuids": frames,
        "is_parked": False,
    }
    return "application/json", json.dumps(group).encode()


def hikvision(seen: Sighting) -> Post:
    alert = (
        '<EventNotificationAlert version="2.0" xmlns="http://www.hikvision.com/ver20/XMLSchema">'
        f"<channelID>1</channelID><dateTime>{seen.at.isoformat(timespec='milliseconds')}</dateTime>"
        f"<eventType>ANPR</eventType><ANPR><licensePlate>{escape(seen.plate or 'unknown')}</licensePlate>"
        f"<direction>forward</direction><confidenceLevel>{round(seen.confidence * 100)}</confidenceLevel></ANPR>"
        f"<UUID>{uuid.UUID(int=seen.passage)}</UUID></EventNotificationAlert>"
    )
    return _multipart("anpr.xml", "anpr.xml", alert)


def axis(seen: Sighting) -> Post:
    event = {
        "packetCounter": str(seen.passage * 100 + seen.frame),
        "capture_timestamp": str(seen.milliseconds),
        "plateUTF8": seen.plate,
        "plateConfidence": f"{seen.confidence:.6f}",
        "carState": "update" if seen.frame else "new",
        "carID": str(seen.passage),
        "carMoveDirection": "in" if seen.frame else "unknown",
    }
    return _multipart("event", "event.json", json.dumps(event))


FORMATS: dict[str, Callable[[Sighting], Post]] = {
    one.__name__: one for one in (stream, snapshot, rekor, hikvision, axis)
}
