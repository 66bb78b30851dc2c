"""A new database gets its tables from the models, and an old one from the migrations. They must be the same."""

import json
import subprocess
import sys

import psycopg
import pytest
from django.db import connection


def layout():
    """Each table's columns, keys, indexes and checks, without their order or the names that Django makes up."""
    found, look = {}, connection.introspection
    with connection.cursor() as cursor:
        for table in look.table_names(cursor):
            columns = [
                (one.name, one.type_code, one.null_ok) for one in look.get_table_description(cursor, table)
            ]
            rules = [
                [
                    sorted(one["columns"]),
                    *(one[key] for key in ("primary_key", "unique", "foreign_key", "check")),
                ]
                for one in look.get_constraints(cursor, table).values()
            ]
            found[table] = sorted(map(json.dumps, [*columns, *rules]))
    return found


@pytest.fixture
def empty_database(db):
    if connection.vendor == "sqlite":
        yield {}
        return
    given = connection.settings_dict
    server = f"postgresql://{given['USER']}:{given['PASSWORD']}@{given['HOST']}:{given['PORT']}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as admin:
        admin.execute("CREATE DATABASE test_schema")
        yield {"DATABASE_URL": f"{server}/test_schema"}
        admin.execute("DROP DATABASE test_schema")


def test_a_new_database_has_the_tables_that_the_migrations_make(empty_database, monkeypatch):
    for name, value in empty_database.items():
        monkeypatch.setenv(name, value)
    script = (
        "import django, json; django.setup(); from dashboard import schema; schema.create_tables();"
        "from django.core.management import call_command;"
        "call_command('migrate', check_unapplied=True, skip_checks=True);"
        "from tests.dashboard.test_schema import layout; print(json.dumps(layout()))"
    )
    new = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert json.loads(new) == layout()
