"""Makes the tables of an empty database at once. Replaying all migrations would take ten times as long."""

from django.apps import apps
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

_OUR_APPS = ("yard", "desk", "releases", "dashboard")


def our_migrations(executor: MigrationExecutor) -> set[tuple[str, str]]:
    return {node for node in executor.loader.graph.nodes if node[0] in _OUR_APPS}


def create_tables() -> None:
    """Make today's tables from the models, and record Yardline's migrations as applied, all or nothing.

    None of them may be applied yet. A test holds the result equal to that of the migrations.
    """
    executor = MigrationExecutor(connection)
    leaves = executor.loader.graph.leaf_nodes()
    executor.migrate([leaf for leaf in leaves if leaf[0] in ("auth", "contenttypes", "sessions")])
    with connection.schema_editor() as editor:
        for app in _OUR_APPS:
            for model in apps.get_app_config(app).get_models():
                editor.create_model(model)
        MigrationExecutor(connection).migrate([leaf for leaf in leaves if leaf[0] in _OUR_APPS], fake=True)
