"""What the problems of all models share: strict, frozen fields."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

# Small enough that sums over a whole problem fit 64 bits, and are exact as floats.
MAX_TIME = 1_000_000_000

Id = Annotated[str, Field(strict=True, min_length=1, max_length=100)]
Time = Annotated[int, Field(strict=True, ge=0, le=MAX_TIME)]
Duration = Annotated[int, Field(strict=True, ge=1, le=MAX_TIME)]


class Record(BaseModel):
    """A part of a problem. An unknown field is refused, since it is most likely a misspelt one."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_by_name=True, serialize_by_alias=True)


class Problem(Record):
    """A validated problem; ``model`` names its kind."""

    model: str


def require_unique_ids(field: str, ids: Iterable[str]) -> None:
    seen = set()
    for name in ids:
        if name in seen:
            raise ValueError(f"{field}: the id {name!r} is used twice")
        seen.add(name)
