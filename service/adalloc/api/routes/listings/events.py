from collections.abc import Awaitable
from typing import Any

from adalloc import metrics
from adalloc.allocation import to_micros
from adalloc.api.context import Document, Name, StoreHandle
from adalloc.api.intake import Intake, Outcomes, batch_of
from adalloc.api.routing import router_of
from adalloc.api.validation import Body
from adalloc.contract.answers import EventResult, EventResults
from adalloc.contract.listing_requests import NewClick, NewPurchase
from adalloc.problems import InvalidRequest
from adalloc.store.campaigns.events import Events, pack_event, pack_purchase, result_of
from adalloc.store.codec.messages import Packed, Verdict

router = router_of("/v1/campaigns/{campaign}/events", "listings")

_CLICK, _PURCHASE = Body(NewClick), Body(NewPurchase)
_WORK_OF_A_CLICK = 20  # as many bids take the store as long


class EventIntake(Intake[EventResult]):
    field, weight_name = "events", "lines of purchases"
    batch = batch_of("events", NewClick, NewPurchase)
    counter = Outcomes(metrics.EVENTS)

    def __init__(self, events: Events) -> None:
        self._events, self.limits = events, events.queue.limits

    def pack(self, document: Any) -> Packed:
        kind = document.get("type") if isinstance(document, dict) else "click"
        if kind == "purchase":
            return _packed_purchase(_PURCHASE.check(document))
        if kind != "click":
            raise InvalidRequest("type: should be 'click' or 'purchase'.")
        event = _CLICK.check(document)
        message = pack_event(event["token"], event.get("user"))
        return Packed(event["token"], message, [], event, _WORK_OF_A_CLICK)

    def submit(self, name: str, messages: list[bytes], weight: int) -> Awaitable[list[Verdict]]:
        return self._events.queue.submit(name, messages, weight)

    def answer(self, packed: Packed, verdict: Verdict) -> EventResult:
        return result_of(verdict)

    def outcome(self, answer: EventResult) -> str:
        return "replayed" if answer.replayed else answer.outcome


def _packed_purchase(purchase: NewPurchase) -> Packed:
    lines = [(line["product"], to_micros(line["amount"])) for line in purchase["items"]]
    message = pack_purchase(purchase["id"], purchase["user"], lines)
    products = [product for product, _ in lines]
    return Packed(purchase["id"], message, products, purchase, _WORK_OF_A_CLICK * len(lines))


@router.post("", openapi_extra=EventIntake.batch.openapi)
async def report_events(campaign: Name, document: Document, store: StoreHandle) -> EventResults:
    """Report clicks and purchases. Each succeeds or fails alone, and counts once."""
    return EventResults(**await EventIntake(store.events).post_batch(campaign, document, None))
