"""Clicks and purchases on their way to `events.lua`, and its verdicts on their way back."""

from collections.abc import Sequence
from typing import Any

from msgspec import msgpack

from adalloc.allocation import from_micros
from adalloc.contract.answers import EventResult
from adalloc.problems import InvalidRequest, InvalidToken, MadeAgain, quoted
from adalloc.store.campaigns.campaigns import Campaigns
from adalloc.store.coalescer import Coalescer, QueueLimits
from adalloc.store.codec.clicks import PackedEvent, Tokens, tokens_of
from adalloc.store.codec.messages import Verdict
from adalloc.store.codec.purchases import Line, purchase_message

_MOST_CAMPAIGNS_REMEMBERED = 100_000
_REFUSALS = {
    "invalid": "token: it is altered, cut short, or from another campaign.",
    "lost": "token: the store has lost its page, as after a restore or a wrong clock.",
}


def pack_event(token: str, user: str | None) -> bytes:
    """For the queue. Its token is opened when the campaign's key is at hand."""
    return msgpack.encode(("click", token, user))


def pack_purchase(purchase_id: str, user: str, lines: Sequence[Line]) -> bytes:
    """For the queue. Its user is hashed when the campaign's key is at hand."""
    return msgpack.encode(("purchase", purchase_id, user, lines))


def _message_of(event: bytes, tokens: Tokens) -> PackedEvent | None:
    """None for a click whose token is not the campaign's."""
    kind, *fields = msgpack.decode(event)
    if kind == "click":
        return tokens.pack_click(*fields)
    purchase_id, user, lines = fields
    return purchase_message(purchase_id, tokens.hashed(user), lines)


class Events:
    def __init__(self, campaigns: Campaigns, limits: QueueLimits) -> None:
        self._campaigns = campaigns
        self._keys: dict[str, tuple[str | int, Tokens]] = {}  # with the campaign's incarnation
        self.queue = Coalescer(self._send, limits)

    async def all_or_nothing(self, campaign: str, events: list[bytes]) -> list[EventResult]:
        """Applies the events in one call, so the caller bounds their number.

        If a token is refused, none is applied, and `InvalidToken` is raised with its `index`.
        """
        verdicts = await self._send(campaign, events, all_or_nothing=True)
        for index, verdict in enumerate(verdicts):
            if verdict[0] in _REFUSALS:
                raise InvalidToken(_REFUSALS[verdict[0]]).extended(index=index)
        return [result_of(verdict) for verdict in verdicts]

    async def _send(self, campaign: str, events: list[bytes], **options: Any) -> list[Verdict]:
        try:
            return await self._charge(campaign, events, **options)
        except MadeAgain:  # so the key that was kept is another campaign's
            self._keys.pop(campaign, None)
            return await self._charge(campaign, events, **options)

    async def _charge(self, campaign: str, events: list[bytes], **options: Any) -> list[Verdict]:
        incarnation, tokens = self._keys.get(campaign) or await self._read_key(campaign)
        messages = [_message_of(event, tokens) for event in events]
        sent = list(filter(None, messages))
        if options.get("all_or_nothing") and len(sent) < len(messages):
            sent = []  # the call still shows whether the key is this campaign's
        arguments = [b"".join([digests for digests, _ in sent]), *(message for _, message in sent)]
        _, packed, *_ = await self._campaigns.open(
            "campaigns/events", campaign, arguments, incarnation=incarnation, **options
        )
        verdicts = iter(msgpack.decode(packed))
        return [next(verdicts, ["unapplied"]) if message else ["invalid"] for message in messages]

    async def _read_key(self, campaign: str) -> tuple[str | int, Tokens]:
        stored = await self._campaigns.get(campaign)
        if not stored.state.settings.billing:
            raise InvalidRequest(
                f"events: the campaign {quoted(campaign)} bills by impression, so it takes no "
                'clicks or purchases. Create one with "billing": "click".'
            )
        if len(self._keys) == _MOST_CAMPAIGNS_REMEMBERED:
            self._keys.clear()
        tokens = tokens_of(stored.kept_with_the_settings["token_key"])
        self._keys[campaign] = key = stored.incarnation, tokens
        return key


def result_of(verdict: Verdict) -> EventResult:
    """Raises the event's refusal, if that is the verdict."""
    match verdict:
        case ["decided" | "replayed" as kind, outcome, buyer, charge]:
            return EventResult(outcome, buyer or None, from_micros(charge), kind == "replayed")
    raise InvalidToken(_REFUSALS[verdict[0]])
