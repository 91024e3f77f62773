"""Creating and reading campaigns, and running the scripts that open one. Amounts are micros."""

import asyncio
import base64
import hashlib
import logging
import secrets
import time
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from msgspec import msgpack

from adalloc import metrics
from adalloc.allocation.edits import BuyerEdit
from adalloc.allocation.money import MAX_TOTAL_BUDGET, MICROS
from adalloc.allocation.progress import calendar_at
from adalloc.allocation.settings import CampaignSettings
from adalloc.problems import Conflict, LimitExceeded, MadeAgain, quoted
from adalloc.redis_link.link import Link
from adalloc.store.campaigns import large_edits
from adalloc.store.coalescer import MOST_WEIGHT_A_CALL
from adalloc.store.codec import head
from adalloc.store.codec.buyers import pack_new_buyers
from adalloc.store.codec.clicks import new_token_key
from adalloc.store.collection import Collection, Table
from adalloc.store.keys import ARCHIVED_INDEX, CAMPAIGN

log = logging.getLogger(__name__)

_MOST_CALLS_A_READ = 25  # each releases a few hundred overdue holds
_WITH_NOTICES = {b"ok", b"overdue", b"again"}  # see `campaign.without_saving`
_SECONDS_BETWEEN_WARNINGS = 60
_AHEAD = (
    "a campaign's day is ahead of the store's clock, so its budgets will not renew; "
    "check the clock, then POST /v1/campaigns/{campaign}/rewind"
)


class Campaigns(Collection):
    def __init__(
        self,
        link: Link,
        *,
        retry_ms: int,
        ledger_size: int,
        archived: bool = False,
        small_steps: bool = False,
    ) -> None:
        """With `archived`, a new campaign keeps its entries for the archive from the first on."""
        super().__init__(link, CAMPAIGN, small_steps=small_steps)
        self._options = {"retry_ms": retry_ms, "ledger_size": ledger_size}
        self._options["page_work"] = self.step(MOST_WEIGHT_A_CALL)
        self._packed_options = msgpack.encode(self._options)
        self._quiet_until = 0.0
        self._archived = archived

    async def open(
        self,
        script_name: str,
        name: str,
        arguments: Sequence[bytes | str | int] = (),
        *,
        keys: Sequence[bytes | str] | None = None,
        **options: Any,
    ) -> list[Any]:
        """Run a script that opens the campaign, bringing it a calendar if a new day has begun."""
        while True:
            packed = msgpack.encode(self._options | options) if options else self._packed_options
            reply = await self.run(script_name, name, (packed, *arguments), keys)
            outcome = reply[0]
            if outcome in _WITH_NOTICES:
                self._notice(name, *reply[2:])
            if outcome == b"calendar_needed":
                options["calendar"] = calendar_at(*msgpack.decode(reply[1]))
            elif outcome == b"made_again":
                raise MadeAgain(
                    f"The campaign {quoted(name)} was deleted and made again meanwhile, so nothing "
                    "was changed. Send the request again if it is meant for the new one."
                )
            elif outcome == b"key_taken":
                raise Conflict("Idempotency-Key: it was already sent with another change.")
            elif outcome != b"again":
                return reply

    def _notice(self, name: str, dropped_entries: int, is_ahead: int) -> None:
        if dropped_entries:
            metrics.LEDGER_DROPPED.inc(dropped_entries)
        if is_ahead:
            metrics.CLOCK_BEHIND.inc()
            if time.monotonic() > self._quiet_until:
                self._quiet_until = time.monotonic() + _SECONDS_BETWEEN_WARNINGS
                log.warning(_AHEAD, extra={"campaign": name})

    async def read(self, script_name: str, name: str, *arguments: bytes | str | int) -> Any:
        """A reading script's result, once it has caught up with the holds that are overdue."""
        for _ in range(_MOST_CALLS_A_READ):
            outcome, result, *_ = await self.open(script_name, name, arguments)
            if outcome == b"ok":
                break
        return result

    async def finish_edit(self, name: str) -> None:
        await large_edits.finish(self, name)

    async def create(
        self, name: str, settings: CampaignSettings, buyers: Mapping[str, BuyerEdit]
    ) -> bool:
        """Whether it is new."""
        if sum(buyer["budget"] for buyer in buyers.values()) > MAX_TOTAL_BUDGET * MICROS:
            raise total_too_large()
        records = await asyncio.to_thread(pack_new_buyers, buyers)
        kept = {"incarnation": secrets.token_hex(8), "first_retry_ms": self._options["retry_ms"]}
        if settings.billing:
            kept["token_key"] = new_token_key()
        state = head.opening_state(settings, buyers)
        if self._archived:
            state |= {"archived": 0, "uses": state.get("uses", {}) | {"archive": True}}
            await self.link.command("SADD", ARCHIVED_INDEX, name)
        return await self.publish(
            name,
            definition=head.definition(settings, buyers),
            settings=head.pack_settings(settings) | kept,
            state=state,
            tables=[Table("buyers", records, roster="roster")],
            open_ledger=True,
        )

    async def get(self, name: str) -> head.StoredCampaign:
        packed = await self.read("campaigns/read/campaign", name)
        return head.unpack_campaign(*msgpack.decode(packed))

    async def days(self, name: str, *, start: date | None, limit: int) -> list[head.StoredDay]:
        """From `start`, or from the latest, backwards."""
        packed = await self.read("campaigns/read/days", name, head.pack_day(start), limit)
        return head.unpack_days(packed)


def once(idempotency_key: str | None, *change: object) -> dict[str, Any]:
    """The option by which `lib/campaign/once.lua` makes a change count once."""
    if idempotency_key is None:
        return {}
    digest = hashlib.blake2s(msgpack.encode(change, order="sorted"), digest_size=6).digest()
    return {"once": {"key": idempotency_key, "fingerprint": base64.b64encode(digest).decode()}}


def total_too_large() -> LimitExceeded:
    return LimitExceeded(
        f"buyers: the budgets would add up to more than {MAX_TOTAL_BUDGET:,}, past which money "
        "is no longer exact. Split the campaign, or count in a larger unit."
    )
