"""Large edits in small: parts of a few buyers or ads, from a worker to hold or kill."""

import asyncio
import itertools
from unittest import mock

from adalloc.redis_link.link import Link
from adalloc.store.campaigns import ads, buyers
from adalloc.store.campaigns.campaigns import Campaigns
from adalloc.store.scripts import script


class Died(Exception):
    pass


def send_edit(
    store, name, edits, *, edit=buyers.edit_buyers, before_call=lambda number: None, times=1
):
    """Each call is sent `times` times, as after a broken connection."""
    numbers = itertools.count()

    class WatchedLink(Link):
        async def run(self, *call):
            if call[0] != script("campaigns/read/campaign"):
                before_call(next(numbers))
            for _ in range(times - 1):
                await super().run(*call)
            return await super().run(*call)

    async def send():
        link = WatchedLink(store.url, timeout=60)
        try:
            campaigns = Campaigns(link, retry_ms=1, ledger_size=1000)
            return await edit(campaigns, name, edits)
        finally:
            await link.close()

    with mock.patch.object(buyers, "_BUYERS_A_CALL", 2), mock.patch.object(ads, "_TERMS_A_CALL", 4):
        return asyncio.run(send())


def die_before(call):
    def before_call(number):
        if number == call:
            raise Died

    return before_call
