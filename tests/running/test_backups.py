import json
import stat
import zipfile
from pathlib import Path

import pytest

from benchmarks.harness import Server, SiteApi

# A backup of each release, with made-up rows in every table. Add one when a release changes the data; edit none.
RELEASED = sorted(Path(__file__).with_name("released").glob("*.zip"))


def contents(backup):
    with zipfile.ZipFile(backup) as archive:
        tables = [name for name in archive.namelist() if name.endswith(".jsonl")]
        return {
            name: sorted(
                json.dumps(json.loads(line), sort_keys=True) for line in archive.read(name).splitlines()
            )
            for name in tables
        }


def test_a_backup_of_a_running_yard_restores_whole_and_only_where_it_harms_nothing(server, site, tmp_path):
    site.call("/arrivals", plate="Ж 123")
    site.call("/trailers", plate="TR 1")  # with a job, a move and a claim
    first, second, other = tmp_path / "first.zip", tmp_path / "second.zip", Server(tmp_path)
    assert server.command("backup", str(first)).returncode == 0
    assert stat.S_IMODE(first.stat().st_mode) == 0o600
    assert "already running" in server.command("restore", str(first), "--replace").stderr

    assert "Restored" in other.command("restore", str(first)).stdout
    other.command("backup", str(second))
    assert contents(second) == contents(first)
    assert "--replace" in other.command("restore", str(first)).stderr

    damaged = bytearray(first.read_bytes())
    damaged[len(damaged) // 3] ^= 0xFF
    (tmp_path / "damaged.zip").write_bytes(damaged[:-30])
    refused = other.command("restore", str(tmp_path / "damaged.zip"), "--replace")
    assert (refused.returncode, "damaged" in refused.stderr) == (2, True)
    assert other.command("token", "--site", site.slug, "--role", "gate").returncode == 0


def test_an_upgrade_backs_up_first_and_that_older_backup_restores_into_todays_version(tmp_path):
    yard = Server(tmp_path)
    yard.command("prepare")
    yard.command("migrate", "releases", "zero")  # as if the data were of a version before that app
    assert "before-upgrade" in yard.command("prepare").stderr
    (backup,) = (tmp_path / "data" / "backups").iterdir()
    assert "releases.step.jsonl" not in contents(backup)
    assert "What was there is in" in yard.command("restore", str(backup), "--replace").stdout
    assert yard.command("migrate", "--check").returncode == 0


def records(backup):
    with zipfile.ZipFile(backup) as archive:
        return {
            table: [
                dict(zip(about["columns"], json.loads(line), strict=True))
                for line in archive.read(f"{table}.jsonl").splitlines()
            ]
            for table, about in json.loads(archive.read("manifest.json"))["tables"].items()
        }


@pytest.mark.parametrize("released", RELEASED, ids=lambda file: file.stem)
def test_the_data_of_a_release_opens_whole(released, tmp_path):
    yard, then = Server(tmp_path), records(released)
    yard.command("restore", str(released)).check_returncode()
    yard.command("backup", str(tmp_path / "now.zip")).check_returncode()
    now = records(tmp_path / "now.zip")
    for table, rows in then.items():
        assert all(any(row.items() <= kept.items() for kept in now[table]) for row in rows), table

    with yard:
        api = SiteApi(
            yard.url, "old", yard.command("token", "--site", "old", "--role", "admin").stdout.strip()
        )
        assert {visit["plate"] for visit in api.read("/visits")["items"]} == {
            visit["plate"] for visit in then["yard.visit"]
        }
        for family in ("/desk/runs", "/desk/studies", "/releases", "/appointments"):
            items = api.read(family)["items"]
            assert items and all(api.read(f"{family}/{item['id']}")["id"] == item["id"] for item in items)
        assert api.read("/plan")["operations"]
        # A subscriber of 0.1.0 may take each message for a visit's.
        assert api.read("/webhooks")["items"][0]["trailer_events"] is False
        assert "AB 12" in yard.sign_in("guard", "a long throwaway phrase").get("/sites/old/gate/").text
    assert "Traceback" not in yard.output
