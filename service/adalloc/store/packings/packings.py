"""Packings in the store, format 1.

| key | holds |
| --- | --- |
| `head` | `settings` and `state` in MessagePack, as `create` spells them |
| `retries`, `retry-queue` | as for a campaign; an answer is [sequence, fraction] |
| `resources` | a hash from id to its record, in `codec/packings.py` |
| `roster` | the resources' ids in a sorted set, to page by |
| `segments` | a hash from id to its record; absent if the objective is linear |
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from msgspec import msgpack

from adalloc.packing.state import Resource, Rules, Tally
from adalloc.redis_link.link import Link
from adalloc.store.codec.packings import pack_new_resource, pack_new_segment, unpack_resource
from adalloc.store.collection import Collection, Table
from adalloc.store.keys import PACKING


@dataclass(frozen=True, slots=True)
class StoredPacking:
    objective: Literal["linear", "coverage"]
    rules: Rules
    created_ms: int
    resource_count: int
    segment_count: int
    tally: Tally
    resources: dict[str, Resource]  # the page that was asked for
    more_after: str | None  # the page's last id, if others follow


class Packings(Collection):
    def __init__(self, link: Link, *, small_steps: bool = False) -> None:
        super().__init__(link, PACKING, small_steps=small_steps)

    async def create(
        self, name: str, rules: Rules, capacities: Mapping[str, float], weights: Mapping[str, float]
    ) -> bool:
        """Whether it is new. The objective is coverage if there are segments' `weights`."""
        terms = {
            "objective": "coverage" if weights else "linear",
            "eta": rules.eta,
            "max_resources": rules.max_resources,
            "density_spread": rules.density_spread,
        }
        resources = {
            resource: pack_new_resource(capacity) for resource, capacity in capacities.items()
        }
        segments = {segment: pack_new_segment(weight) for segment, weight in weights.items()}
        return await self.publish(
            name,
            definition={"terms": terms, "resources": capacities, "segments": weights},
            settings={**terms, "growth": rules.growth},
            state={
                "resources": len(resources),
                "segments": len(segments),
                # A `Tally`, but for its count of elements, which is the state's `sequence`.
                "tally": {
                    "value": 0,
                    "infeasible_at": 0,
                    "out_of_bounds": 0,
                    "most_resources": 0,
                    "largest_spread": 1,
                    "least_price_ratio": 1,
                },
            },
            tables=[Table("resources", resources, roster="roster"), Table("segments", segments)],
        )

    async def get(self, name: str, *, after: str | None = None, limit: int = 0) -> StoredPacking:
        """With up to `limit` of its resources, in the order of their ids."""
        start = "-" if after is None else f"({after}"
        _, head, ids, records = await self.run(
            "packings/read_packing", name, (start, limit + 1 if limit else 0)
        )
        settings, state = msgpack.decode(head)
        return StoredPacking(
            settings["objective"],
            Rules(settings["eta"], settings["max_resources"], settings["density_spread"]),
            state["created_at"],
            state["resources"],
            state["segments"],
            Tally(elements=state["sequence"], **state["tally"]),
            {
                resource.decode(): unpack_resource(record)
                for resource, record in zip(ids[:limit], records[:limit], strict=True)
            },
            ids[limit - 1].decode() if len(ids) > limit else None,
        )
