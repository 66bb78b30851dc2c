"""Queries and writes whose SQL is built once, for what runs with every truck.

Django takes several times as long to build a small query as the database takes to run it. Elsewhere, use the ORM.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.base import ModelState

P = ParamSpec("P")
M = TypeVar("M", bound=models.Model)
Row = TypeVar("Row")

_ADAPTERS: dict[type, models.Field] = {UUID: models.UUIDField(), datetime: models.DateTimeField()}


class _Argument(models.Expression):
    """Stands for an argument while the SQL is built."""

    def __init__(self, position: int) -> None:
        super().__init__(models.Field())
        self.position = position

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return "%s", [self]

    def value(self, arguments: Sequence[Any], connection: BaseDatabaseWrapper) -> Any:
        value = arguments[self.position]
        value = value.pk if isinstance(value, models.Model) else value
        adapter = _ADAPTERS.get(type(value))
        return adapter.get_db_prep_value(value, connection) if adapter else value


def query(build: Callable[P, models.QuerySet[Any, Row]]) -> Callable[P, list[Row]]:
    """Decorates a function that returns a queryset of models or tuples; calling it then returns the rows.

    The function runs once, with stand-ins, so it may only pass its arguments to lookups. They are positional and
    never None. A model that is passed is also set on the rows' foreign key of the argument's name.
    """
    names = list(inspect.signature(build).parameters)

    @cache
    def compiled() -> tuple[str, Sequence[Any], list[Any], Callable[[Any], Any] | None, list[Any]]:
        rows = build(*map(_Argument, range(len(names))))  # type: ignore[arg-type,call-arg]
        compiler: Any = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, parameters = compiler.as_sql()
        columns = [column for column, *_ in compiler.select]
        converters = list(compiler.get_converters(columns).items())
        if rows.query.values_select:
            return sql, parameters, converters, None, []
        keys = [one for one in rows.model._meta.concrete_fields if one.is_relation and one.name in names]
        known = [(key, names.index(key.name)) for key in keys]
        return sql, parameters, converters, _reader(compiler.klass_info, columns), known

    @wraps(build)
    def run(*arguments: Any) -> list[Any]:
        connection = connections[DEFAULT_DB_ALIAS]
        sql, parameters, converters, read, known = compiled()
        values = [one.value(arguments, connection) if type(one) is _Argument else one for one in parameters]
        with connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.adapters.register_loader(*_time_loader())
            cursor.execute(sql, values)
            rows = cursor.fetchall()
        if converters:
            rows = [_converted(row, converters, connection) for row in rows]
        if read is None:
            return rows
        found = [read(row) for row in rows]
        for key, position in known:
            for one in found:
                key.set_cached_value(one, arguments[position])
        return found

    return run  # type: ignore[return-value]


@cache
def _time_loader() -> tuple[int, Any]:
    """psycopg's own, in C. Django's is in Python, only to set the zone that the connection has anyway."""
    import psycopg

    oid = psycopg.adapters.types["timestamptz"].oid
    return oid, psycopg.adapters.get_loader(oid, psycopg.pq.Format.TEXT)


def _converted(row: Sequence[Any], converters: list[Any], connection: BaseDatabaseWrapper) -> tuple[Any, ...]:
    values = list(row)
    for position, (functions, column) in converters:
        for convert in functions:
            values[position] = convert(values[position], column, connection)
    return tuple(values)


def _reader(layout: dict[str, Any], columns: list[Any]) -> Callable[[Sequence[Any]], Any]:
    """Makes a row's model and those of its ``select_related``. Like unpickling, it skips the slow ``__init__``."""
    model, positions = layout["model"], layout["select_fields"]
    names = [columns[position].target.attname for position in positions]
    part, key = slice(positions[0], positions[-1] + 1), positions[names.index(model._meta.pk.attname)]
    related = [
        (_reader(one, columns), one["local_setter"], one["remote_setter"])
        for one in layout.get("related_klass_infos", ())
    ]

    def read(row: Sequence[Any]) -> Any:
        if row[key] is None:
            return None
        found, state = model.__new__(model), ModelState()
        state.db, state.adding, state.fields_cache = DEFAULT_DB_ALIAS, False, {}
        found.__dict__.update(zip(names, row[part], strict=True), _state=state)
        for read_other, set_other, set_back in related:
            other = read_other(row)
            set_other(found, other)
            if other is not None:
                set_back(other, found)
        return found

    return read


def first(rows: list[Row]) -> Row | None:
    return rows[0] if rows else None


def attach(rows: Iterable[models.Model], name: str, by_key: dict[Any, Any]) -> None:
    """Give the rows' foreign key of that name its object, where it is among those at hand."""
    for row in rows:
        field: Any = row._meta.get_field(name)
        if other := by_key.get(getattr(row, field.attname)):
            field.set_cached_value(row, other)


@cache
def _insertion(model: type[models.Model]) -> tuple[str, list[Any]]:
    meta, quote = model._meta, connections[DEFAULT_DB_ALIAS].ops.quote_name
    fields: list[Any] = [field for field in meta.concrete_fields if field is not meta.auto_field]
    columns, values = ", ".join(quote(field.column) for field in fields), ", ".join(["%s"] * len(fields))
    return f"INSERT INTO {quote(meta.db_table)} ({columns}) VALUES ({values})", fields


def insert(row: M) -> M:
    """Store a new row, whose related rows were stored before they were given to it."""
    connection, (sql, fields) = connections[DEFAULT_DB_ALIAS], _insertion(type(row))
    values = [field.get_db_prep_save(field.pre_save(row, True), connection) for field in fields]
    asks_for_key = row.pk is None and connection.vendor != "sqlite"
    with connection.cursor() as cursor:
        cursor.execute(sql + " RETURNING id" * asks_for_key, values)
        if row.pk is None:
            row.pk = cursor.fetchone()[0] if asks_for_key else cursor.lastrowid
    row._state.db, row._state.adding = DEFAULT_DB_ALIAS, False
    return row


@cache
def _updating(model: type[models.Model], names: tuple[str, ...]) -> tuple[str, list[Any]]:
    meta, quote = model._meta, connections[DEFAULT_DB_ALIAS].ops.quote_name
    fields: list[Any] = [meta.get_field(name) for name in names]
    changes = ", ".join(f"{quote(field.column)} = %s" for field in fields)
    return f"UPDATE {quote(meta.db_table)} SET {changes} WHERE id = %s", [*fields, meta.pk]


def update(row: models.Model, **values: Any) -> None:
    """Set fields of a row, and store them."""
    for name, value in values.items():
        setattr(row, name, value)
    store([row], *values)


def store(rows: Sequence[models.Model], *names: str) -> None:
    """Store these fields of rows of one model."""
    if not rows:
        return
    connection, (sql, fields) = connections[DEFAULT_DB_ALIAS], _updating(type(rows[0]), names)
    values = [[one.get_db_prep_save(getattr(row, one.attname), connection) for one in fields] for row in rows]
    with connection.cursor() as cursor:
        if len(values) == 1:
            cursor.execute(sql, values[0])
        else:
            cursor.executemany(sql, values)
