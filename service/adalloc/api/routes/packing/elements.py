from collections.abc import Awaitable
from typing import Any

from adalloc import metrics
from adalloc.api.context import Document, IdempotencyKey, Name, StoreHandle
from adalloc.api.intake import Intake, Outcomes, batch_of, new_id
from adalloc.api.routing import router_of
from adalloc.api.validation import Body
from adalloc.contract.packing_answers import Admission, Admissions
from adalloc.contract.packing_requests import NewElement
from adalloc.store.codec.messages import Packed, Verdict
from adalloc.store.codec.packings import pack_element
from adalloc.store.packings.elements import Elements, admission_of

router = router_of("/v1/packings/{packing}/elements", "packings")

_ELEMENT = Body(NewElement)


class ElementIntake(Intake[Admission]):
    field, weight_name = "elements", "demands and covered segments"
    batch = batch_of("elements", NewElement)
    counter = Outcomes(metrics.ELEMENTS)

    def __init__(self, elements: Elements) -> None:
        self._elements, self.limits = elements, elements.queue.limits

    def pack(self, document: Any) -> Packed:
        request = _ELEMENT.check(document)
        return pack_element(request.get("id") or new_id(), request)

    def submit(self, name: str, messages: list[bytes], weight: int) -> Awaitable[list[Verdict]]:
        return self._elements.queue.submit(name, messages, weight)

    def answer(self, packed: Packed, verdict: Verdict) -> Admission:
        return admission_of(packed, verdict)

    def outcome(self, answer: Admission) -> str:
        return "replayed" if answer.replayed else "admitted" if answer.fraction else "declined"


@router.post("", openapi_extra=_ELEMENT.openapi)
async def admit_element(
    packing: Name, document: Document, store: StoreHandle, idempotency_key: IdempotencyKey
) -> Admission:
    """Decide one element. A retry gets the first answer again."""
    return await ElementIntake(store.elements).post_one(packing, document, idempotency_key)


@router.post("/batch", openapi_extra=ElementIntake.batch.openapi)
async def admit_batch(
    packing: Name, document: Document, store: StoreHandle, idempotency_key: IdempotencyKey
) -> Admissions:
    """Decide elements in order. One that is refused has an `error`, and the others go on."""
    intake = ElementIntake(store.elements)
    return Admissions(**await intake.post_batch(packing, document, idempotency_key))
