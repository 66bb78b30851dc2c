"""The simulator's side of the HTTP API."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import httpx


class SimulatorError(Exception):
    """The simulation cannot go on."""


class Client:
    def __init__(self, url: str, token: str) -> None:
        if not (token.isascii() and token.isprintable() and token.strip()):
            raise SimulatorError("The token is empty, or holds characters that no token has.")
        try:
            self._http = httpx.Client(
                base_url=f"{url.rstrip('/')}/api/v1",
                headers={"Authorization": f"Bearer {token.strip()}"},
                timeout=10,
                trust_env=False,
            )
            me = self._me()
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
            raise SimulatorError(f"No Yardline answers at {url}: {error}") from error
        self.site: str = me["site"]
        self.role: str = me["role"]

    def _me(self) -> Any:
        response = self._http.get("/me")
        if response.status_code in (401, 403):
            raise SimulatorError(f"The token was refused. {response.json()['detail']}")
        return response.raise_for_status().json()

    def now(self) -> datetime:
        return datetime.fromisoformat(self._me()["now"])

    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.settings()["time_zone"])

    def settings(self) -> dict[str, Any]:
        return dict(self._http.get(f"/sites/{self.site}/settings").raise_for_status().json())

    def everything(self, path: str, **filters: str) -> list[dict[str, Any]]:
        items: list[dict[str, Any]] = []
        while True:
            query = {**filters, "limit": "500", "offset": str(len(items))}
            page = self._http.get(f"/sites/{self.site}{path}", params=query).raise_for_status().json()
            items += page["items"]
            if not page["items"] or len(items) >= page["count"]:
                return items

    def post(self, path: str, body: dict[str, Any] | None = None) -> dict[str, Any] | None:
        """Return the answer, or None if the step is not possible now, as when a person got there first."""
        response = self._http.post(f"/sites/{self.site}{path}", json=body)
        if response.status_code == 409:
            return None
        answer: dict[str, Any] = response.raise_for_status().json()
        return answer

    def camera_secret(self, name: str, settings: dict[str, object]) -> str:
        """Add or update the scanner of that name, and return a new token for it."""
        known = next((one for one in self.everything("/scanners") if one["name"] == name), None)
        if known:
            self._http.patch(f"/sites/{self.site}/scanners/{known['id']}", json=settings).raise_for_status()
            answer = self.post(f"/scanners/{known['id']}/secret")
        else:
            answer = self.post("/scanners", {"name": name, **settings})
        return str((answer or {})["secret"])

    def post_as_camera(self, secret: str, content_type: str, body: bytes) -> None:
        headers = {"Content-Type": content_type, "Authorization": f"Token {secret}"}
        self._http.post(self._http.base_url.join("../../g"), content=body, headers=headers).raise_for_status()

    def close(self) -> None:
        self._http.close()
