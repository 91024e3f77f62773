"""Items on their way to `allocate.lua`, and its answers on their way back."""

from collections.abc import Awaitable, Mapping
from functools import partial
from typing import Any

from msgspec import msgpack

from adalloc.allocation.decide import bids_on
from adalloc.allocation.explain import Explanation, explain
from adalloc.allocation.items import LEFT_OUT, Item, LeftOut
from adalloc.allocation.money import MAX_REVENUE, MICROS
from adalloc.problems import Conflict, LimitExceeded, Problem, UnknownBuyer, quoted
from adalloc.store import records
from adalloc.store.campaigns import Campaigns
from adalloc.store.coalescer import MOST_WEIGHT_A_CALL, Coalescer, QueueLimits
from adalloc.store.collection import fingerprints
from adalloc.store.keys import CAMPAIGN, PLAIN_KEYS

# A script's verdict on one message: its name, then the answer or the cause of a refusal.
Outcome = list[Any]

_MOST_REMEMBERED = 100_000

_round, _MICROS = float.__round__, float(MICROS)  # `to_micros` for floats, at half its cost
_encode = msgpack.Encoder().encode
_decode = msgpack.Decoder().decode


def pack_item(
    item_id: str, bids: Mapping[str, float], predicted_buyer: str | LeftOut | None, floor: float
) -> tuple[bytes, list[str]]:
    """The message for an item in currency units, and its bidders in the message's order."""
    bidders = sorted(bids)  # here, since Lua would sort by the server's locale
    amounts = [_round(bids[buyer] * _MICROS) for buyer in bidders]
    if 0 in amounts:
        bidders = [buyer for buyer, amount in zip(bidders, amounts, strict=True) if amount]
        amounts = [amount for amount in amounts if amount]
    prediction: str | bool = (
        predicted_buyer if isinstance(predicted_buyer, str) else predicted_buyer is LEFT_OUT
    )
    return _encode((item_id, prediction, round(floor * MICROS), *bidders, *amounts)), bidders


def unpack_item(message: list[Any]) -> Item:
    item_id, prediction, floor, *bids = message
    bidders, amounts = bids[: len(bids) // 2], bids[len(bids) // 2 :]
    predicted = prediction if isinstance(prediction, str) else LEFT_OUT if prediction else None
    return Item(item_id, dict(zip(bidders, amounts, strict=True)), predicted, floor)


def refusal(outcome: Outcome, item_id: str) -> Problem:
    if outcome[0] == "unknown_buyer":
        return UnknownBuyer(
            f"bids: {quoted(outcome[1])} is not in the campaign. "
            "Add it with PATCH …/buyers, or leave its bid out."
        )
    if outcome[0] == "revenue_limit":
        return LimitExceeded(
            f"bids: the campaign's revenue could pass {MAX_REVENUE:,}, past which money is no "
            "longer exact. Start a new campaign."
        )
    return Conflict(
        f"id: {quoted(item_id)} was already sent with other content. Give a new item a new id."
    )


class Items:
    def __init__(self, campaigns: Campaigns, limits: QueueLimits) -> None:
        self._campaigns = campaigns
        self._need_all_keys: set[str] = set()
        self.queue = Coalescer(self._send, limits)
        self._inspections = {
            mode: Coalescer(partial(self._inspect, *mode), limits)
            for mode in ((True, False), (False, True), (True, True))
        }

    def inspect(
        self, campaign: str, messages: list[bytes], *, explained: bool, dry_run: bool
    ) -> Awaitable[list[Outcome]]:
        """Allocate in a call of its own. An explanation is added to each outcome just decided."""
        return self._inspections[explained, dry_run].submit(campaign, messages, MOST_WEIGHT_A_CALL)

    async def _inspect(
        self, explained: bool, dry_run: bool, campaign: str, messages: list[bytes]
    ) -> list[Outcome]:
        arguments = (fingerprints(messages), *messages)
        _, packed, *snapshots = await self._campaigns.run(
            "allocate", campaign, arguments, explain=explained, dry_run=dry_run
        )
        outcomes: list[Outcome] = _decode(packed)
        for snapshot in snapshots:
            index, *found = _decode(snapshot)
            item = unpack_item(_decode(messages[index - 1]))
            outcomes[index - 1].append(_explain(item, *found))
        return outcomes

    async def _send(self, campaign: str, messages: list[bytes]) -> list[Outcome]:
        arguments = (fingerprints(messages), *messages)
        # Keys are most of a small call, and the store syncs its disk for every 16 kB that it reads.
        keys = None if campaign in self._need_all_keys else CAMPAIGN.keys(campaign)[:PLAIN_KEYS]
        reply = await self._campaigns.run("allocate", campaign, arguments, keys=keys)
        if reply[0] == b"keys_needed":
            if len(self._need_all_keys) == _MOST_REMEMBERED:
                self._need_all_keys.clear()
            self._need_all_keys.add(campaign)
            reply = await self._campaigns.run("allocate", campaign, arguments)
        outcomes: list[Outcome] = _decode(reply[1])
        return outcomes


def _explain(
    item: Item, settings: dict[str, Any], state: dict[str, Any], bidders: list[dict[str, Any]]
) -> Explanation:
    """The Python rules retrace the step from the state that the script found."""
    buyers = {stored["id"]: records.buyer_from_snapshot(stored) for stored in bidders}
    plan = {stored["id"]: stored["price"] for stored in bidders} if state["planned"] else None
    rules = records.unpack_terms(settings).rules()
    tally = records.unpack_period(state["tally"]).tally
    return explain(item, bids_on(item, buyers), rules, tally, plan)
