"""Backups that move between SQLite and PostgreSQL, and that later versions can read.

A backup is a ZIP file: ``manifest.json``, which names the migrations that its data had, and a file of JSON
lines for each table. It is restored at those migrations, with the models as they were then, and migrated on.
"""

import json
import os
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DatabaseError, connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from dashboard import data_folder

FORMAT = 1
# Django makes these again, or they end with the move: Yardline uses no groups, and sessions are signed.
_LEFT_OUT = {"auth.permission", "auth.group", "contenttypes.contenttype", "sessions.session"}
_BATCH = 1000

Migration = tuple[str, str]


class BackupError(Exception):
    pass


@contextmanager
def explaining_failure() -> Iterator[None]:
    try:
        yield
    except (BackupError, OSError, DatabaseError) as error:
        print(error, file=sys.stderr)
        raise SystemExit(2) from None


def _models_at(loader: MigrationLoader, migrations: list[Migration]) -> list[type[models.Model]]:
    if unknown := [f"{app}.{name}" for app, name in migrations if (app, name) not in loader.graph.nodes]:
        raise BackupError(f"The data is from a later Yardline (it has {unknown[0]}). Upgrade this one first.")
    found = loader.project_state(migrations).apps.get_models()
    return [model for model in found if model._meta.label_lower not in _LEFT_OUT]


def _own_fields(model: type[models.Model]) -> list[Any]:
    return list(model._meta.local_concrete_fields)


@contextmanager
def _one_moment() -> Iterator[None]:
    """Every table as it was at one moment, without holding up writers, as ``atomic`` would on SQLite."""
    if connection.vendor == "sqlite":
        connection.cursor().execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            connection.cursor().execute("ROLLBACK")
    else:
        with transaction.atomic():
            connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield


def save(file: Path | None = None, label: str = "yardline") -> Path:
    """Safe while the yard runs."""
    loader = MigrationLoader(connection)
    migrations = sorted(loader.applied_migrations)
    if not migrations:
        raise BackupError("There is no data to back up yet.")
    if file is None:
        (data_folder.create() / "backups").mkdir(mode=0o700, exist_ok=True)
        file = data_folder.path() / "backups" / f"{label}-{timezone.now():%Y%m%d-%H%M%S-%f}.zip"
    if file.exists() or not file.parent.is_dir():
        raise BackupError(
            f"{file} exists already." if file.exists() else f"There is no folder {file.parent}."
        )

    tables = {}
    # Under its own name only once it is whole. A temporary file is private, as a backup should be.
    with tempfile.TemporaryDirectory(dir=file.parent) as folder:
        draft = Path(folder) / "draft.zip"
        draft.touch(0o600)
        with _one_moment(), zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            for model in _models_at(loader, migrations):
                names, count = [field.attname for field in _own_fields(model)], 0
                with archive.open(f"{model._meta.label_lower}.jsonl", "w", force_zip64=True) as lines:
                    for row in model._base_manager.order_by().values_list(*names).iterator():
                        lines.write(json.dumps(row, default=str).encode() + b"\n")
                        count += 1
                tables[model._meta.label_lower] = {"columns": names, "rows": count}
            manifest = {
                "format": FORMAT,
                "yardline": version("yardline"),
                "migrations": migrations,
                "tables": tables,
            }
            archive.writestr("manifest.json", json.dumps(manifest, indent=1))
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.rename(file)
    return file


def restore(file: Path, replace: bool = False) -> int:
    """Into an empty database or, with ``replace``, over one that is backed up first. Returns the rows read."""
    try:
        with zipfile.ZipFile(file) as archive:
            manifest = json.loads(archive.read("manifest.json"))
            if manifest["format"] > FORMAT:
                raise BackupError("The backup is from a later Yardline. Upgrade this one first.")
            migrations = [(app, name) for app, name in manifest["migrations"]]
            tables = _models_at(MigrationLoader(None), migrations)
            missing = {f"{model._meta.label_lower}.jsonl" for model in tables} - set(archive.namelist())
            if damaged := archive.testzip() or next(iter(missing), None):
                raise BackupError(f"{file} is damaged, in {damaged}. Nothing was changed.")
            _empty_database(replace)
            executor = MigrationExecutor(connection)
            in_order = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
            executor.migrate(
                migrations, [step for step in in_order if (step[0].app_label, step[0].name) in migrations]
            )
            with transaction.atomic():
                count = sum(
                    _load(archive, model, manifest["tables"][model._meta.label_lower]) for model in tables
                )
                for statement in connection.ops.sequence_reset_sql(no_style(), tables):
                    connection.cursor().execute(statement)
    except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError, ValidationError) as error:
        raise BackupError(f"{file} is no Yardline backup, or is damaged: {error}") from None
    call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    return count


def _empty_database(replace: bool) -> None:
    loader = MigrationLoader(connection)
    if not loader.applied_migrations:
        return
    if not replace:
        raise BackupError("This database holds data. Stop Yardline, and add --replace to overwrite it.")
    print(f"What was there is in {save(label='before-restore')}")
    # Ours alone: the database may hold other programs' tables.
    ours = loader.project_state(sorted(loader.applied_migrations)).apps.get_models(include_auto_created=True)
    with connection.schema_editor() as editor:
        for table in [*(model._meta.db_table for model in ours), "django_migrations"]:
            editor.execute(editor.sql_delete_table % {"table": editor.quote_name(table)})


def _load(archive: zipfile.ZipFile, model: type[models.Model], about: dict[str, Any]) -> int:
    by_name = {field.attname: field for field in _own_fields(model)}
    fields, quote, count = [by_name[name] for name in about["columns"]], connection.ops.quote_name, 0
    # Plain SQL, since saving through the models would stamp new times, and write a parent table twice.
    columns = ", ".join(quote(field.column) for field in fields)
    statement = (
        f"INSERT INTO {quote(model._meta.db_table)} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"
    )
    with archive.open(f"{model._meta.label_lower}.jsonl") as lines:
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
        raise ValueError(f"{model._meta.label_lower} has {count} rows, not {about['rows']}")
    return count
