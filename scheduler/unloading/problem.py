"""The unloading problem."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scheduler.problem import Duration, Id, Problem, Record, Time, require_unique_ids

MAX_DOORS = 10_000
MAX_TRUCKS = 100_000


class Truck(Record):
    """Holds one door for ``duration``, starting at ``release`` or later."""

    id: Id
    duration: Duration
    release: Time = 0


class Unloading(Problem):
    """Any door takes any truck, one at a time. Minimise the last end."""

    model: Literal["unloading"] = "unloading"
    doors: Annotated[int, Field(strict=True, ge=1, le=MAX_DOORS)]
    trucks: Annotated[tuple[Truck, ...], Field(max_length=MAX_TRUCKS)]

    @model_validator(mode="after")
    def _ids_are_unique(self) -> Self:
        require_unique_ids("trucks", (truck.id for truck in self.trucks))
        return self
