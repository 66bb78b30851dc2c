"""A restore succeeds whole or changes nothing, on both databases."""

import json
import resource
import shutil
import signal
import sqlite3
import subprocess
import zipfile
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from benchmarks.cluster import Postgres, postgres_folder
from benchmarks.harness import YARDLINE, Server, eventually
from tests.running.conftest import missing
from tests.running.test_backups import RELEASED

LATER = {
    "DJANGO_SETTINGS_MODULE": "tests.running.later.settings",
    "PYTHONPATH": str(Path(__file__).parents[2]),
}


class Yard(Server):
    """A stopped installation, and a look into its database."""

    backup = None

    def __init__(self, folder, url=""):
        super().__init__(folder, environment={"DATABASE_URL": url})
        self.database_url, self.file = url, folder / "data" / "yardline.sqlite3"

    def connect(self, **options):
        if self.database_url:
            return closing(psycopg.connect(self.database_url, autocommit=True, **options))
        return closing(sqlite3.connect(self.file, isolation_level=None))

    def query(self, statement):
        with self.connect() as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def everything(self):
        tables = self.query(
            "SELECT schemaname || '.' || relname FROM pg_stat_user_tables"
            if self.database_url
            else "SELECT name FROM sqlite_master WHERE type = 'table'"
        )
        with self.connect() as connection:
            return {name: sorted(map(str, connection.execute(f"SELECT * FROM {name}"))) for (name,) in tables}

    def sites(self):
        return [slug for (slug,) in self.query("SELECT slug FROM yard_site")]

    def replace(self, backup=None, room=None, **environment):
        def prepare():
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore it
            if room:
                resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

        return subprocess.run(
            [*YARDLINE, "restore", str(backup or self.backup), "--replace"],
            env=self.environment | environment,
            capture_output=True,
            text=True,
            preexec_fn=prepare,
        )


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def copy_of_prepared(request, tmp_path_factory):
    first = tmp_path_factory.mktemp("prepared")
    if request.param == "sqlite":
        Yard(first).command("prepare").check_returncode()
        yield lambda folder: Yard(shutil.copytree(first, folder, dirs_exist_ok=True))
        return
    if not postgres_folder():
        missing("PostgreSQL's server is not installed")
    with Postgres(durable=False) as postgres:
        base = postgres.url.removesuffix("postgres")
        postgres.execute("CREATE DATABASE prepared")
        Yard(first, f"{base}prepared").command("prepare").check_returncode()

        def copy(folder):
            postgres.execute(f"CREATE DATABASE {folder.name} TEMPLATE prepared")
            return Yard(folder, base + folder.name)

        yield copy


@pytest.fixture(scope="module")
def todays_backup(tmp_path_factory):
    """The first release's rows in today's format, which restores in a fraction of the time."""
    yard = Yard(tmp_path_factory.mktemp("today"))
    yard.command("restore", str(RELEASED[0])).check_returncode()
    yard.command("backup", str(yard.folder / "today.zip")).check_returncode()
    return yard.folder / "today.zip"


@pytest.fixture
def stopped(copy_of_prepared, todays_backup, tmp_path):
    yard = copy_of_prepared(tmp_path)
    yard.backup = todays_backup
    return yard


def altered(backup, folder, change):
    with zipfile.ZipFile(backup) as original:
        files = {name: original.read(name).splitlines(keepends=True) for name in original.namelist()}
    manifest = json.loads(b"".join(files.pop("manifest.json")))
    change(files, manifest)
    with zipfile.ZipFile(folder / "altered.zip", "w") as archive:
        archive.writestr("manifest.json", json.dumps(manifest))
        for name, lines in files.items():
            archive.writestr(name, b"".join(lines))
    return folder / "altered.zip"


def lose_a_row(files, manifest):
    files["yard.visit.jsonl"].pop()


def leave_a_key_dangling(files, manifest):
    files["yard.site.jsonl"].clear()
    manifest["tables"]["yard.site"]["rows"] = 0


def name_no_migrations(files, manifest):
    manifest["migrations"] = []


@pytest.mark.parametrize("change", [lose_a_row, leave_a_key_dangling, name_no_migrations])
def test_a_damaged_backup_changes_nothing(stopped, change, tmp_path):
    before = stopped.everything()
    refused = stopped.replace(altered(stopped.backup, tmp_path, change))
    assert stopped.everything() == before
    assert refused.returncode == 2
    assert "damaged" in refused.stderr and "Nothing was changed" in refused.stderr


def test_ctrl_c_a_kill_or_a_failing_migration_changes_nothing_and_the_next_try_works(stopped):
    before = stopped.everything()
    for fault, code in (("SIGINT", 130), ("a faulty migration", 2), ("SIGKILL", -signal.SIGKILL)):
        failed = stopped.replace(**LATER, FAULT=fault)
        assert stopped.everything() == before, fault
        assert (failed.returncode, "Nothing was changed" in failed.stderr) == (code, code > 0)
    assert stopped.replace(**LATER).returncode == 0
    assert "old" in stopped.sites()

    # The way back from an upgrade: this version can make no backup of the later one's data.
    back = stopped.replace()
    assert (back.returncode, "set aside" in back.stdout) == (0, True)
    assert stopped.query("SELECT * FROM auth_user WHERE username = 'later'") == []


def test_a_restore_without_room_changes_nothing(stopped):
    before = stopped.everything()
    room = 1_000 if stopped.database_url else 200_000  # for the backup of the old data, or the new database
    failed = stopped.replace(room=room)
    assert stopped.everything() == before
    assert (failed.returncode, "Nothing was changed" in failed.stderr) == (2, True)


def test_other_programs_tables_stay(stopped):
    stopped.query("CREATE TABLE desk_lamps AS SELECT 7 AS watts")
    assert "What was there is in" in stopped.replace(RELEASED[0]).stdout
    assert (stopped.query("SELECT * FROM desk_lamps"), "old" in stopped.sites()) == ([(7,)], True)


def test_a_database_that_lacks_a_table_is_set_aside_and_replaced(stopped):
    stopped.query("DROP TABLE dashboard_membership")
    place = stopped.replace().stdout.partition("set aside in ")[2].splitlines()[0].split()[-1]
    assert "old" in stopped.sites()
    if stopped.database_url:
        assert stopped.query(f"SELECT slug FROM {place}.yard_site") == [("main",)]
    else:
        stopped.file = place
        assert stopped.sites() == ["main"]


@pytest.mark.parametrize("copy_of_prepared", ["sqlite"], indirect=True)
@pytest.mark.parametrize("start", [0, 200_000], ids=["header", "pages"])
def test_a_corrupt_file_is_set_aside_and_replaced(stopped, start):
    with stopped.file.open("r+b") as file:
        file.seek(start)
        file.write(b"\xff" * 100_000)
    corrupt = stopped.file.read_bytes()
    assert "--replace" in stopped.command("restore", str(stopped.backup)).stderr
    assert stopped.replace().returncode == 0
    assert "old" in stopped.sites()
    assert [file.read_bytes() for file in stopped.file.parent.glob("*set-aside*")] == [corrupt]


def test_a_restore_refuses_while_any_process_uses_the_data(stopped, redis_url, tmp_path):
    before = stopped.everything()
    url = stopped.database_url or f"sqlite:///{stopped.file}"
    other_host = {"DATABASE_URL": url, "YARDLINE_DATA": str(tmp_path / "elsewhere")}
    stopped.environment["REDIS_URL"] = redis_url
    # The idle desk has no connection to the database.
    with subprocess.Popen([*YARDLINE, "run", "desk"], env=stopped.environment) as desk:
        try:
            eventually(lambda: stopped.command("health", "desk").returncode == 0, 120)
            refusals = [stopped.replace(REDIS_URL=""), stopped.replace(**other_host)]
        finally:
            desk.terminate()
    with stopped.connect(application_name="yardline") as connection:
        connection.execute("SELECT * FROM yard_site").fetchall()
        refusals.append(stopped.replace(**other_host, REDIS_URL=""))
    assert stopped.everything() == before
    assert [(one.returncode != 0, "Stop" in one.stderr) for one in refusals] == [(True, True)] * 3
    assert stopped.replace().returncode == 0
