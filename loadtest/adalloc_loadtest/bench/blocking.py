"""How long the heaviest calls block the store, by its own slow log."""

import time
from collections.abc import Callable

from adalloc import limits
from adalloc_loadtest.bench.rig import Deployment
from adalloc_loadtest.bench.scenarios import BIDS, BUDGET

_BUYERS = 100_000
_NAME = "heaviest"


def longest_calls(deployment: Deployment) -> dict[str, float]:
    """Milliseconds, for each kind of request at its limit on a campaign of 100,000 buyers."""
    client, store = deployment.client, deployment.store
    buyers = [f"buyer-{number}" for number in range(_BUYERS)]
    old, new = buyers[: -limits.MAX_EDITS], buyers[-limits.MAX_EDITS :]

    def batch(bids: int) -> list[dict[str, object]]:
        return [
            {"bids": dict.fromkeys(buyers[item * bids : (item + 1) * bids], 0.005)}
            for item in range(limits.MAX_BATCH_ITEMS)
        ]

    def expire() -> None:
        time.sleep(1)
        client.campaign(_NAME)

    requests: dict[str, Callable[[], object]] = {
        "create": lambda: client.create_campaign(_NAME, dict.fromkeys(old, BUDGET), hold_seconds=1),
        "add the most buyers": lambda: client.edit_buyers(_NAME, dict.fromkeys(new, BUDGET)),
        "edit the most buyers": lambda: client.edit_buyers(_NAME, dict.fromkeys(new, 70_000)),
        "set a plan": lambda: client.set_plan(_NAME, dict.fromkeys(buyers, 0.5)),
        "the most items": lambda: client.allocate_batch(_NAME, batch(BIDS)),
        "the most bids": lambda: client.allocate_batch(_NAME, batch(_BUYERS // 1_000)),
        "expire holds": expire,
        "page the buyers": lambda: list(client.buyers(_NAME, page_size=limits.MAX_PAGE)),
        "page the ledger": lambda: list(client.ledger(_NAME, page_size=limits.MAX_PAGE)),
        "delete": lambda: client.delete_campaign(_NAME),
    }
    store.config_set("slowlog-log-slower-than", 1_000)
    longest = {}
    for name, request in requests.items():
        store.slowlog_reset()
        request()
        longest[name] = max((call["duration"] for call in store.slowlog_get(128)), default=0) / 1e3
    store.config_set("slowlog-log-slower-than", 10_000)
    return longest
