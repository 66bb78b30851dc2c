import sys

import httpx
import pytest

from benchmarks.harness import DIRECT, Server, eventually
from benchmarks.small_disk import small_disk


def health(server):
    answer = httpx.get(f"{server.url}/healthz", timeout=30, **DIRECT)
    return answer.status_code, answer.json()


def stops_and_recovers(server, break_it, mend_it):
    with server.sign_in().new_site("full") as site:
        break_it()
        eventually(lambda: health(server)[0] == 503 and health(server)[1]["database"], 20, "bad health")
        assert health(server)[1].keys() == {"database", "broker", "worker", "storage"}
        assert not health(server)[1]["storage"]
        assert 'yardline_up{part="storage"} 0' in site.get(f"{server.url}/metrics").text
        kept = []
        while (answer := site.post("/arrivals", json={"plate": f"A{len(kept)}"})).is_success and len(
            kept
        ) < 50:
            kept.append(answer.json()["plate"])
        assert (answer.status_code, "disk may be full" in answer.json()["detail"]) == (503, True)

        mend_it()
        eventually(server.is_healthy)
        kept.append(site.call("/arrivals", plate="AFTER")["plate"])
        assert set(kept) <= {visit["plate"] for visit in site.read("/visits?limit=500")["items"]}


@pytest.mark.skipif(sys.platform != "linux", reason="needs tmpfs or prlimit")
def test_a_full_disk_shows_in_health_until_there_is_room_again(tmp_path):
    with small_disk(tmp_path / "data", 32) as disk, Server(tmp_path) as server:
        stops_and_recovers(server, lambda: disk.fill(server.process.pid), disk.free)


def test_a_postgresql_that_cannot_be_written_shows_in_health(tmp_path, postgres):
    def set_read_only(value):
        postgres.execute(f"ALTER SYSTEM SET default_transaction_read_only = {value}")
        postgres.execute("SELECT pg_reload_conf()")

    with Server(tmp_path, environment={"DATABASE_URL": postgres.url}) as server:
        stops_and_recovers(server, lambda: set_read_only("on"), lambda: set_read_only("off"))
