from collections.abc import Awaitable
from dataclasses import replace
from typing import Annotated, Any

from fastapi import Query
from msgspec import structs

from adalloc import metrics
from adalloc.allocation.validity import Unworkable
from adalloc.api.context import CallersKey, Document, IdempotencyKey, Name, StoreHandle
from adalloc.api.intake import Intake, Outcomes, batch_of, new_id
from adalloc.api.routing import router_of
from adalloc.api.validation import Body
from adalloc.contract.answers import Decision, Decisions
from adalloc.contract.requests import NewItem
from adalloc.problems import Forbidden, InvalidRequest
from adalloc.settings import Key
from adalloc.store.campaigns.items import Items, decision_of
from adalloc.store.codec.items import pack_item
from adalloc.store.codec.messages import Packed, Verdict

router = router_of("/v1/campaigns/{campaign}/items", "items")

_ITEM = Body(NewItem)
_SNAPSHOT_COST = 3  # the store takes this many times as long when it copies out each bidder

Explain = Annotated[bool, Query(description="Say why each bidder won or lost.")]
DryRun = Annotated[bool, Query(description="Give the answer and change nothing.")]


class ItemIntake(Intake[Decision]):
    field, weight_name = "items", "bids"
    batch = batch_of("items", NewItem)
    counter = Outcomes(metrics.ITEMS)

    def __init__(self, items: Items) -> None:
        self._items, self.limits = items, items.queue.limits

    def pack(self, document: Any) -> Packed:
        request = _ITEM.check(document)
        try:
            return pack_item(request.get("id") or new_id(), request)
        except Unworkable as error:
            raise InvalidRequest(f"{error}.") from None

    def submit(self, name: str, messages: list[bytes], weight: int) -> Awaitable[list[Verdict]]:
        return self._items.queue.submit(name, messages, weight)

    def answer(self, packed: Packed, verdict: Verdict) -> Decision:
        return decision_of(packed, verdict)

    def outcome(self, answer: Decision) -> str:
        return "replayed" if answer.replayed else "sold" if answer.allocation else "unsold"


class _Inspection(ItemIntake):
    """Items that are explained, or only tried."""

    def __init__(self, items: Items, *, explain: bool, dry_run: bool) -> None:
        super().__init__(items)
        self._explain, self._dry_run = explain, dry_run
        weight = self.limits.weight_a_call // _SNAPSHOT_COST
        self.limits = replace(self.limits, weight_a_call=weight)

    def submit(self, name: str, messages: list[bytes], weight: int) -> Awaitable[list[Verdict]]:
        return self._items.inspect(name, messages, explained=self._explain, dry_run=self._dry_run)

    def answer(self, packed: Packed, verdict: Verdict) -> Decision:
        return structs.replace(decision_of(packed, verdict), dry_run=self._dry_run)

    def outcome(self, answer: Decision) -> str:
        return "dry_run" if self._dry_run else super().outcome(answer)


def _intake(items: Items, key: Key | None, *, explain: bool, dry_run: bool) -> ItemIntake:
    if explain and key and key.role == "post":
        raise Forbidden("explain: it shows buyers' balances, and this key may only post.")
    if explain or dry_run:
        return _Inspection(items, explain=explain, dry_run=dry_run)
    return ItemIntake(items)


@router.post("", openapi_extra=_ITEM.openapi)
async def allocate_item(
    campaign: Name,
    document: Document,
    store: StoreHandle,
    key: CallersKey,
    idempotency_key: IdempotencyKey,
    explain: Explain = False,
    dry_run: DryRun = False,
) -> Decision:
    """Decide one item. A retry gets the first answer again."""
    intake = _intake(store.items, key, explain=explain, dry_run=dry_run)
    return await intake.post_one(campaign, document, idempotency_key)


@router.post("/batch", openapi_extra=ItemIntake.batch.openapi)
async def allocate_batch(
    campaign: Name,
    document: Document,
    store: StoreHandle,
    key: CallersKey,
    idempotency_key: IdempotencyKey,
    explain: Explain = False,
) -> Decisions:
    """Decide items in order. One that is refused has an `error`, and does not stop the others."""
    intake = _intake(store.items, key, explain=explain, dry_run=False)
    return Decisions(**await intake.post_batch(campaign, document, idempotency_key))
