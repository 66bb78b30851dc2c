import asyncio
from concurrent.futures import ThreadPoolExecutor

from django.db import OperationalError

from dashboard.batching import Batcher


def together(*reads):
    async def run():
        batcher = Batcher()
        return await asyncio.gather(*map(batcher.run, reads), return_exceptions=True)

    with ThreadPoolExecutor() as thread:  # this one may have Playwright's loop
        return thread.submit(asyncio.run, run()).result()


def test_one_sockets_fault_stays_its_own(db):
    first, second, third = together(lambda: "a", lambda: 1 / 0, lambda: None)
    assert (first, type(second), third) == ("a", ZeroDivisionError, None)


def test_the_rest_do_not_wait_for_a_database_that_is_away(db):
    tried = []

    def read():
        tried.append(1)
        raise OperationalError

    assert [type(outcome) for outcome in together(int, read, read)] == [int, *[OperationalError] * 2]
    assert len(tried) == 1
