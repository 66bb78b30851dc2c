"""Small helpers for reading and writing rows."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from django.db import connection, models

Row = TypeVar("Row", bound=models.Model)


def where(model: type[Row], column: str, value: object, lock: bool = False) -> list[Row]:
    """Read the rows with this value in a column, in no order, and lock them if the database can.

    It is for the few reads that every request makes: a raw query takes half the time of a query set.
    """
    locking = " FOR NO KEY UPDATE" if lock and connection.features.has_select_for_no_key_update else ""
    query = f"SELECT * FROM {model._meta.db_table} WHERE {column} = %s{locking}"
    return list(model._default_manager.raw(query, [value]))


def write(row: models.Model, **values: Any) -> None:
    """Set these fields of the row, and save only them."""
    for name, value in values.items():
        setattr(row, name, value)
    row.save(update_fields=values)


def attach(rows: Iterable[models.Model], name: str, related: Iterable[models.Model]) -> None:
    """Give each row's foreign key of that name its object from ``related``, which spares a join."""
    by_key, column = {one.pk: one for one in related}, f"{name}_id"
    for row in rows:
        if other := by_key.get(getattr(row, column)):
            setattr(row, name, other)


def fetch(rows: Sequence[models.Model], name: str, model: type[models.Model]) -> None:
    """Load a foreign key of all rows, like ``prefetch_related``, but with no query when no row has one."""
    if keys := {getattr(row, f"{name}_id") for row in rows} - {None}:
        attach(rows, name, model._default_manager.filter(pk__in=keys).order_by())
