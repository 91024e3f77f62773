"""How long the heaviest calls block the store, by its own slow log."""

import time
from collections.abc import Callable

from adalloc import Client, limits
from adalloc_loadtest.bench.rig import Deployment
from adalloc_loadtest.bench.scenarios import BIDS, BUDGET

_IDS = [f"buyer-{number}" for number in range(100_000)]
_NAME = "heaviest"

Requests = dict[str, Callable[[], object]]


def longest_calls(deployment: Deployment) -> dict[str, float]:
    """Milliseconds, for each kind of request at its limit."""
    client, store = deployment.client, deployment.store
    requests = _on_a_campaign(client) | _on_spent_buyers(client) | _on_a_packing(client)
    store.config_set("slowlog-log-slower-than", 1_000)
    longest = {}
    for name, request in requests.items():
        store.slowlog_reset()
        request()
        longest[name] = max((call["duration"] for call in store.slowlog_get(128)), default=0) / 1e3
    store.config_set("slowlog-log-slower-than", 10_000)
    return longest


def _on_a_campaign(client: Client) -> Requests:
    old, new = _IDS[: -limits.MAX_EDITS], _IDS[-limits.MAX_EDITS :]

    def batch(bids: int) -> list[dict[str, object]]:
        return [
            {"bids": dict.fromkeys(_IDS[item * bids : (item + 1) * bids], 0.005)}
            for item in range(limits.MAX_BATCH_ITEMS)
        ]

    def expire() -> None:
        time.sleep(1)
        client.campaign(_NAME)

    return {
        "create": lambda: client.create_campaign(_NAME, dict.fromkeys(old, BUDGET), hold_seconds=1),
        "add the most buyers": lambda: client.edit_buyers(_NAME, dict.fromkeys(new, BUDGET)),
        "edit the most buyers": lambda: client.edit_buyers(_NAME, dict.fromkeys(new, 70_000)),
        "set a plan": lambda: client.set_plan(_NAME, dict.fromkeys(_IDS, 0.5)),
        "replace the plan": lambda: client.set_plan(_NAME, dict.fromkeys(_IDS, 0.25)),
        "the most items": lambda: client.allocate_batch(_NAME, batch(BIDS)),
        "the most bids": lambda: client.allocate_batch(_NAME, batch(len(_IDS) // 1_000)),
        "explain the most items": lambda: client.allocate_batch(_NAME, batch(BIDS), explain=True),
        "expire holds": expire,
        "page the buyers": lambda: list(client.buyers(_NAME, page_size=limits.MAX_PAGE)),
        "page the ledger": lambda: list(client.ledger(_NAME, page_size=limits.MAX_PAGE)),
        "delete": lambda: client.delete_campaign(_NAME),
    }


def _on_spent_buyers(client: Client) -> Requests:
    bidders = _IDS[: limits.MAX_BIDS]

    def share_among_all() -> None:
        client.create_campaign(_NAME, dict.fromkeys(bidders, 0.001), policy="balance")
        client.allocate(_NAME, {buyer: 1 + place / 10_000 for place, buyer in enumerate(bidders)})
        client.delete_campaign(_NAME)

    return {"an item with the most winners": share_among_all}


def _on_a_packing(client: Client) -> Requests:
    sizes = dict.fromkeys(_IDS, 100)
    demands, covers = dict.fromkeys(_IDS[: limits.MAX_DEMANDS], 1), _IDS[: limits.MAX_COVERS]
    elements = [
        {"demands": dict.fromkeys(_IDS[first : first + BIDS], 1), "covers": [_IDS[first]]}
        for first in range(0, BIDS * limits.MAX_BATCH_ITEMS, BIDS)
    ]
    return {
        "packing: create": lambda: client.create_packing(_NAME, sizes, segments=sizes),
        "packing: the most elements": lambda: client.admit_batch(_NAME, elements),
        "packing: the largest element": lambda: client.admit(_NAME, demands, covers=covers),
        "packing: page the resources": lambda: client.packing(_NAME),
        "packing: delete": lambda: client.delete_packing(_NAME),
    }
