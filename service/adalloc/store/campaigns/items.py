"""Items on their way to `allocate.lua`, and its verdicts on their way back."""

from collections.abc import Awaitable
from functools import partial
from typing import Any

from msgspec import msgpack, structs

from adalloc.allocation.decide import is_page
from adalloc.allocation.explain import explain
from adalloc.allocation.listings.explain import explain_page
from adalloc.allocation.money import MAX_REVENUE
from adalloc.allocation.validity import ITEM_FAULTS
from adalloc.contract.answers import Decision
from adalloc.contract.convert.items import explanation
from adalloc.problems import Conflict, InvalidRequest, LimitExceeded, Problem, UnknownBuyer, quoted
from adalloc.store.campaigns.campaigns import Campaigns
from adalloc.store.coalescer import MOST_WEIGHT_A_CALL, Coalescer, QueueLimits
from adalloc.store.codec.clicks import tokens_of
from adalloc.store.codec.items import unpack_decision, unpack_item, unpack_snapshot
from adalloc.store.codec.messages import Packed, Verdict, fingerprints
from adalloc.store.keys import CAMPAIGN, PLAIN_KEYS

_MOST_CAMPAIGNS_REMEMBERED = 100_000

_decode = msgpack.Decoder().decode


class Items:
    def __init__(self, campaigns: Campaigns, limits: QueueLimits) -> None:
        self._campaigns = campaigns
        self._keys_needed: dict[str, int] = {}
        self.queue = Coalescer(self._allocate, limits)
        # For a caller that needs tokens: any other campaign would charge it for the showing.
        self.click_billed_queue = Coalescer(partial(self._allocate, needs_clicks=True), limits)
        self._inspections = {
            (explained, dry_run): Coalescer(
                partial(self._allocate, explain=explained, dry_run=dry_run), limits
            )
            for explained, dry_run in ((True, False), (False, True), (True, True))
        }

    async def _allocate(
        self, campaign: str, messages: list[bytes], **options: bool
    ) -> list[Verdict]:
        """The queue calls this with all that has gathered for a campaign."""
        verdicts = await self._call(campaign, messages, options)
        taken = len(verdicts)
        while len(verdicts) < len(messages):  # pages matched so many ads that the script stopped
            more = await self._call(campaign, messages[len(verdicts) :][: 2 * taken], options)
            verdicts, taken = verdicts + more, len(more)
        return verdicts

    async def _call(
        self, campaign: str, messages: list[bytes], options: dict[str, bool]
    ) -> list[Verdict]:
        arguments = (fingerprints(messages), *messages)
        # Keys are most of a small call, and the store syncs its disk for every 16 kB that it reads.
        count = self._keys_needed.get(campaign, PLAIN_KEYS)
        while True:
            keys = CAMPAIGN.keys(campaign)[:count]
            reply = await self._campaigns.open(
                "campaigns/allocate", campaign, arguments, keys=keys, **options
            )
            if reply[0] == b"bills_by_impression":
                raise InvalidRequest(
                    f"The campaign {quoted(campaign)} bills by impression, and this route needs "
                    'one with "billing": "click".'
                )
            if reply[0] != b"keys_needed":
                return _verdicts(reply[1], messages)
            if len(self._keys_needed) == _MOST_CAMPAIGNS_REMEMBERED:
                self._keys_needed.clear()
            count = self._keys_needed[campaign] = reply[1]

    def inspect(
        self, campaign: str, messages: list[bytes], *, explained: bool, dry_run: bool
    ) -> Awaitable[list[Verdict]]:
        """Allocate in a call of its own. The rules' trace is added to each item just decided."""
        return self._inspections[explained, dry_run].submit(campaign, messages, MOST_WEIGHT_A_CALL)


def _verdicts(result: bytes | list[Any], messages: list[bytes]) -> list[Verdict]:
    """With click billing or `explain`, each answer is followed by the tokens' maker and a trace."""
    verdicts: list[Verdict] = _decode(result if isinstance(result, bytes) else result[0])
    if isinstance(result, bytes):
        return verdicts
    _, token_key, *snapshots = result
    traces = {}
    for snapshot in snapshots:
        index, found = unpack_snapshot(snapshot)
        item = unpack_item(_decode(messages[index]))
        traces[index] = (explain_page if is_page(item, found) else explain)(item, found)
    tokens = tokens_of(token_key.decode()) if token_key else None
    for index, verdict in enumerate(verdicts):
        if verdict[0] in ("decided", "replayed"):
            verdict += tokens, traces.get(index)
    return verdicts


def decision_of(item: Packed, verdict: Verdict) -> Decision:
    """Raises the item's refusal, if that is the verdict."""
    match verdict:
        case ["decided" | "replayed" as kind, answer]:
            return unpack_decision(item.id, item.names, answer, kind == "replayed")
        case ["decided" | "replayed" as kind, answer, tokens, trace]:
            decision = unpack_decision(item.id, item.names, answer, kind == "replayed", tokens)
            if trace is None:
                return decision
            explained = explanation(trace, item.request.get("bids") or {}, decision.allocation)
            return structs.replace(decision, explanation=explained)
    raise _refusal(item.id, *verdict)


def _refusal(item_id: str, kind: str, cause: str = "") -> Problem:
    if kind in ITEM_FAULTS:
        return InvalidRequest(f"{ITEM_FAULTS[kind]}.")
    if kind == "unknown_buyer":
        return UnknownBuyer(
            f"bids: {quoted(cause)} is not in the campaign. "
            "Add it with PATCH …/buyers, or leave its bid out."
        )
    if kind == "revenue_limit":
        return LimitExceeded(
            f"bids: the campaign's revenue could pass {MAX_REVENUE:,}, past which money is no "
            "longer exact. Start a new campaign."
        )
    if kind == "still_held":
        return Conflict(f"id: {quoted(item_id)} has an open hold. Settle it, or give a new id.")
    return Conflict(
        f"id: {quoted(item_id)} was already sent with other content. Give a new item a new id."
    )
