"""Prepares the database, and makes the first site and users."""

import secrets
import sys
from pathlib import Path

from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from dashboard import backups, data_folder, schema
from dashboard.models import Membership
from yard import configuration
from yard.models import Site
from yard.models.sites import time_zones

# Without look-alikes, since it is read off a terminal.
_PASSWORD_CHARACTERS = "abcdefghjkmnpqrstuvwxyz23456789"


def new_password() -> str:
    return "-".join("".join(secrets.choice(_PASSWORD_CHARACTERS) for _ in range(5)) for _ in range(3))


def prepare_database() -> None:
    """Migrate, after a backup if there is data, and make the site ``main`` if there is no site yet."""
    try:
        executor = MigrationExecutor(connection)
    except DatabaseError as error:
        advice = "If it is corrupt, `yardline restore FILE --replace` sets it aside and reads a backup."
        raise SystemExit(f"Cannot open the database: {error}\n{advice}") from None
    loader = executor.loader
    if set(loader.applied_migrations) - set(loader.graph.nodes):
        raise SystemExit("The data is from a later Yardline. Upgrade this one, or restore a backup.")
    if executor.migration_plan(loader.graph.leaf_nodes()):
        if schema.our_migrations(executor).isdisjoint(loader.applied_migrations):
            schema.create_tables()
        else:
            with backups.explaining_failure():
                print(
                    f"Upgrading the data. As it was, it is in {backups.save(label='before-upgrade')}",
                    file=sys.stderr,
                )
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    with transaction.atomic():
        if not Site.objects.exists():
            configuration.create_site(
                Site(slug="main", name="Main yard", time_zone=_machine_time_zone()), "First run"
            )


def _machine_time_zone() -> str:
    name = str(Path("/etc/localtime").resolve()).partition("zoneinfo/")[2]
    return name if name in time_zones() and name != "Etc/UTC" else "UTC"


def create_administrator() -> tuple[str, str] | None:
    """Make the first administrator unless there is one, and return its name and password."""
    if User.objects.filter(is_superuser=True).exists():
        return None
    name, password = _free_name("admin"), new_password()
    User.objects.create_superuser(name, password=password)
    return name, password


def demo_login(sites: list[Site]) -> tuple[str, str]:
    """Return the name and password of a user of the demo's sites alone.

    The password is kept in the data folder, to be printed on each start.
    """
    name = data_folder.secret("demo-user", lambda: _free_name("demo"))
    password = data_folder.secret("demo-password", new_password)
    if not User.objects.filter(username=name).exists():
        User.objects.create_user(name, password=password)
    user = User.objects.get(username=name)
    for site in sites:
        Membership.objects.get_or_create(
            site=site, user=user, defaults={"role": Membership.Role.ADMINISTRATOR}
        )
    return name, password


def _free_name(wish: str) -> str:
    return f"{wish}-{secrets.token_hex(2)}" if User.objects.filter(username=wish).exists() else wish
