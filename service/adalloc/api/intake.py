"""Posting things that are decided once, singly or in batches: items, and packings' elements."""

import hashlib
import secrets
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Iterator
from functools import reduce
from operator import or_
from typing import Annotated, Any, ClassVar, Generic, TypeVar

from prometheus_client import Counter
from pydantic import SkipValidation
from typing_extensions import TypedDict

from adalloc.api.validation import Body
from adalloc.contract.answers import Refusal
from adalloc.contract.fields import closed, mapping
from adalloc.contract.spellings import spelled_id
from adalloc.limits import MAX_BATCH_BIDS, MAX_BATCH_ITEMS, MAX_ID_LENGTH
from adalloc.problems import LimitExceeded, Overloaded, Problem, Unavailable
from adalloc.store.coalescer import QueueLimits, weigh
from adalloc.store.codec.messages import Packed, Verdict

Answer = TypeVar("Answer")
Part = list[tuple[int, Packed]]  # entries of a batch, each with its index in the batch


def new_id() -> str:
    return secrets.token_hex(16)


def batch_of(field: str, *schemas: Any) -> Body[Any]:
    """A batch's schema. Its entries are checked one by one, so that each can fail alone."""
    entry: Any = reduce(or_, schemas)
    entries = Annotated[list[SkipValidation[entry]], mapping(MAX_BATCH_ITEMS, "In order.")]
    envelope: Any = TypedDict
    extras = [schema.__pydantic_config__["json_schema_extra"] for schema in schemas]
    example = {field: [each for extra in extras for each in extra["examples"]]}
    name = "Or".join(schema.__name__ for schema in schemas)
    return Body(closed(example)(envelope(f"{name}Batch", {field: entries})))


class Outcomes(dict[str, Counter]):
    """A counter's children by outcome, without the cost of `labels` on each use."""

    def __init__(self, counter: Counter) -> None:
        self._counter = counter

    def __missing__(self, outcome: str) -> Counter:
        return self.setdefault(outcome, self._counter.labels(outcome))


class Intake(ABC, Generic[Answer]):
    """Each entry is packed, submitted to the store, and answered from the store's verdict."""

    field: ClassVar[str]  # that holds a batch's entries
    batch: ClassVar[Body[Any]]
    weight_name: ClassVar[str]  # what a batch's limit on bids counts
    counter: ClassVar[Outcomes]
    limits: QueueLimits

    @abstractmethod
    def pack(self, document: Any) -> Packed:
        """Raises if the entry is not valid."""

    @abstractmethod
    def submit(self, name: str, messages: list[bytes], weight: int) -> Awaitable[list[Verdict]]: ...

    @abstractmethod
    def answer(self, packed: Packed, verdict: Verdict) -> Answer:
        """Raises if the store refused the entry."""

    @abstractmethod
    def outcome(self, answer: Answer) -> str:
        """Its label in the metrics."""

    async def post_one(self, name: str, document: Any, idempotency_key: str | None) -> Answer:
        try:
            packed = self.pack(_with_id(document, idempotency_key) if idempotency_key else document)
            bids = len(packed.names)
            try:
                (verdict,) = await self.submit(
                    name, [packed.message], weigh(bids + packed.work, bids)
                )
            except Unavailable as outage:
                raise _with_sent(outage).extended(id=packed.id) from None
            answer = self.answer(packed, verdict)
        except Problem:
            self.counter["refused"].inc()
            raise
        self.counter[self.outcome(answer)].inc()
        return answer

    async def post_batch(
        self, name: str, document: Any, idempotency_key: str | None
    ) -> dict[str, list[Answer | Refusal]]:
        entries = self.batch.check(document)[self.field]
        if idempotency_key:
            entries = [_with_id(e, _derived_id(idempotency_key, i)) for i, e in enumerate(entries)]
        results: list[Any] = [None] * len(entries)
        accepted: Part = []
        for index, entry in enumerate(entries):
            try:
                accepted.append((index, self.pack(entry)))
            except Problem as problem:
                results[index] = Refusal(_stated_id(entry), problem)

        parts = list(self._parts(accepted))
        for number, (part, weight) in enumerate(parts):
            try:
                verdicts = await self.submit(name, [packed.message for _, packed in part], weight)
            except Problem as problem:
                _refuse_rest(results, [rest for rest, _ in parts[number:]], problem)
                if number == 0:
                    self.counter["refused"].inc(len(entries))
                    raise _batch_failure(problem, results) from None
                break  # earlier parts' answers are owed, and later ones would be out of order
            for (index, packed), verdict in zip(part, verdicts, strict=True):
                try:
                    results[index] = self.answer(packed, verdict)
                except Problem as problem:
                    results[index] = Refusal(_stated_id(entries[index]), problem)

        outcomes = ["refused" if type(each) is Refusal else self.outcome(each) for each in results]
        for outcome in set(outcomes):
            self.counter[outcome].inc(outcomes.count(outcome))
        return {"results": results}

    def _parts(self, accepted: Part) -> Iterator[tuple[Part, int]]:
        """Runs that one store call may take, with their weights.

        A batch without a valid entry still makes one call, so that a wrong name gets its 404.
        """
        if sum(len(packed.names) for _, packed in accepted) > MAX_BATCH_BIDS:
            raise LimitExceeded(
                f"{self.field}: a batch has at most {MAX_BATCH_BIDS:,} {self.weight_name} in all. "
                "Send smaller batches."
            )
        most_weight, most_messages = self.limits.weight_a_call, self.limits.messages_a_call
        start = bids = weight = 0
        named: set[str] = set()
        for end, (_, packed) in enumerate(accepted):
            its_bids = len(packed.names) + packed.work
            bids += its_bids
            named.update(packed.names)
            is_full = weigh(bids, len(named)) > most_weight or end - start == most_messages
            if is_full and end > start:
                yield accepted[start:end], weight
                start, bids, named = end, its_bids, set(packed.names)
            weight = weigh(bids, len(named))
        yield accepted[start:], weight


def _with_id(entry: Any, entry_id: str) -> Any:
    """An id in the entry itself wins."""
    lacks_id = isinstance(entry, dict) and entry.get("id") is None
    return entry | {"id": entry_id} if lacks_id else entry


def _derived_id(idempotency_key: str, index: int) -> str:
    """Never change this: a batch may be sent again to a worker of another release."""
    return hashlib.sha256(f"{index}:{idempotency_key}".encode()).hexdigest()[:32]


def _with_sent(problem: Problem) -> Problem:
    """Says whether the call left for the store, which may then have recorded its entries."""
    return problem.extended(sent=not isinstance(problem, Overloaded))


def _refuse_rest(results: list[Any], parts: list[Part], problem: Problem) -> None:
    """The first of the parts has failed, so the others are never sent."""
    failed = _with_sent(problem)
    unsent = problem.extended(sent=False)
    unsent.detail = (
        "This entry was never sent to the store, as an earlier part of its batch failed."
    )
    for part in parts:
        for index, packed in part:
            results[index] = Refusal(packed.id, failed if part is parts[0] else unsent)


def _batch_failure(problem: Problem, results: list[Refusal]) -> Problem:
    """The answer to a batch whose first part failed."""
    if not isinstance(problem, Unavailable):
        return problem
    entries = [{"id": r.id, "sent": r.error.document().get("sent", False)} for r in results]
    return _with_sent(problem).extended(entries=entries)


def _stated_id(entry: Any) -> str | None:
    stated = spelled_id(entry.get("id")) if isinstance(entry, dict) else None
    if not isinstance(stated, str) or len(stated) > MAX_ID_LENGTH:
        return None
    return stated.encode(errors="replace").decode()  # half a surrogate pair cannot be sent back
