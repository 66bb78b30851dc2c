"""Reads a backup into a database that has none of Yardline's tables."""

import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from dashboard import schema
from dashboard.backups import FORMAT, BackupError, models_at, own_fields

_BATCH = 1000
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError),
    *(KeyError, TypeError, ValueError, OverflowError, ValidationError, IntegrityError, DataError),
)


@contextmanager
def _blaming(file: object) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise BackupError(f"{file} is no Yardline backup, or is damaged: {str(error).rstrip('.')}.") from None


@contextmanager
def opened(file: Path) -> Iterator["Backup"]:
    if not file.is_file():
        raise BackupError(f"There is no file {file}.")
    with _blaming(file):
        archive = zipfile.ZipFile(file)
    with archive:
        with _blaming(file):
            backup = Backup(archive)
        yield backup


class Backup:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        if "manifest.json" not in archive.namelist():
            raise ValueError("it has no manifest.json")
        self._archive, manifest = archive, json.loads(archive.read("manifest.json"))
        if manifest["format"] > FORMAT:
            raise BackupError("The backup is from a later Yardline. Upgrade this one first.")
        self._migrations = [(app, name) for app, name in manifest["migrations"]]
        self._tables = manifest["tables"]
        self._models = models_at(MigrationLoader(None), self._migrations)
        if not self._models or {model._meta.label_lower for model in self._models} != set(self._tables):
            raise ValueError("its tables do not match its migrations")
        missing = {f"{name}.jsonl" for name in self._tables} - set(archive.namelist())
        if damaged := archive.testzip() or next(iter(missing), None):
            raise ValueError(f"{damaged} cannot be read")

    def load(self) -> int:
        """Make the tables, fill them and migrate them to this version. Returns the number of rows."""
        executor = MigrationExecutor(connection, _check_keys_now)
        latest = executor.loader.graph.leaf_nodes()
        if schema.our_migrations(executor) <= set(self._migrations):
            schema.create_tables()
            executor = MigrationExecutor(connection, _check_keys_now)
        missing = set(self._migrations) - set(executor.loader.applied_migrations)
        in_order = executor.migration_plan(latest, clean_start=True)
        then = [step for step in in_order if (step[0].app_label, step[0].name) in missing]
        executor.migrate(self._migrations, then)
        with _blaming(self._archive.filename), transaction.atomic():
            count = sum(map(self._load_table, self._models))
            connection.check_constraints()
            for statement in connection.ops.sequence_reset_sql(no_style(), self._models):
                connection.cursor().execute(statement)
        try:
            MigrationExecutor(connection, _check_keys_now).migrate(latest)
        except Exception as error:
            raise BackupError(
                f"The backup's data could not be migrated to this version: {error!r}."
            ) from error
        # Nothing is left to migrate, but this makes Django's content types and permissions.
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        return count

    def _load_table(self, model: type[models.Model]) -> int:
        label = model._meta.label_lower
        about, by_name = self._tables[label], {field.attname: field for field in own_fields(model)}
        if sorted(about["columns"]) != sorted(by_name):
            raise ValueError(f"{label} has other columns than it should")
        fields, quote, count = [by_name[name] for name in about["columns"]], connection.ops.quote_name, 0
        # Plain SQL, since saving through the models would stamp new times, and write a parent table twice.
        columns, values = ", ".join(quote(field.column) for field in fields), ", ".join(["%s"] * len(fields))
        statement = f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({values})"
        with self._archive.open(f"{label}.jsonl") as lines:
            while batch := [json.loads(line) for line in islice(lines, _BATCH)]:
                rows = [
                    [
                        field.get_db_prep_save(field.to_python(value), connection)
                        for field, value in zip(fields, row, strict=True)
                    ]
                    for row in batch
                ]
                connection.cursor().executemany(statement, rows)
                count += len(rows)
        if count != about["rows"]:
            raise ValueError(f"{label} has {count} rows, not {about['rows']}")
        return count


def _check_keys_now(stage: str, *_: Any) -> None:
    """Check the foreign keys after each migration, as its own commit would.

    PostgreSQL alters no table whose checks are still deferred.
    """
    if stage == "apply_success" and connection.in_atomic_block:
        connection.check_constraints()


def our_tables() -> list[str]:
    """Return Yardline's tables in the database, from any version. It may hold other programs' tables too."""
    existing = connection.introspection.table_names()
    loader = MigrationLoader(None)
    known = {"django_migrations"}
    for migration in loader.graph.nodes:
        for model in loader.graph.make_state([migration], real_apps=set()).models.values():
            table = model.options.get("db_table") or f"{model.app_label}_{model.name_lower}"
            known |= {
                table,
                *(f"{table}_{name}" for name, field in model.fields.items() if field.many_to_many),
            }
    applied = MigrationLoader(connection).applied_migrations if "django_migrations" in existing else {}
    # A later version's tables can be told only by their apps' names.
    later = tuple(f"{app}_" for app, name in applied if (app, name) not in loader.graph.nodes)
    ours = [table for table in existing if table in known or table.startswith(later)]
    return ours if applied or ours != ["django_migrations"] else []


def drop(tables: list[str]) -> None:
    with connection.schema_editor() as editor:
        for table in tables:
            editor.execute(editor.sql_delete_table % {"table": editor.quote_name(table)})
