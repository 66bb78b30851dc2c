import json
import stat
import zipfile

from benchmarks.harness import Server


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
