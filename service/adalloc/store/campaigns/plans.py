"""Reading and replacing a campaign's plan."""

from collections.abc import Mapping

from msgspec import msgpack

from adalloc.problems import UnknownBuyer, quoted
from adalloc.store.campaigns.campaigns import Campaigns, once
from adalloc.store.codec.buyers import pack_plan_prices
from adalloc.store.collection import in_parts
from adalloc.store.keys import CAMPAIGN

_BUYERS_A_CALL = 1_000


async def read_plan(campaigns: Campaigns, name: str) -> dict[str, float] | None:
    _, packed = await campaigns.run("campaigns/read/plan", name, ())
    prices: dict[str, float] | None = msgpack.decode(packed)
    return prices


async def set_plan(
    campaigns: Campaigns, name: str, prices: Mapping[str, float] | None, idempotency_key: str | None
) -> None:
    incarnation = (await campaigns.get(name)).incarnation
    await _require_buyers(campaigns, name, list(prices or ()))
    records = pack_plan_prices(prices or {})
    draft = await campaigns.stage(name, records, ["plan"])
    await campaigns.open(
        "campaigns/set_plan",
        name,
        (msgpack.encode(prices, order="sorted"), len(records)),
        keys=[*CAMPAIGN.keys(name), *draft],
        incarnation=incarnation,
        **once(idempotency_key, "plan", prices),
    )


async def _require_buyers(campaigns: Campaigns, name: str, buyers: list[str]) -> None:
    """Buyers are never removed, so this need not be in the atomic step."""
    roster = CAMPAIGN.key(name, "roster")
    for part in in_parts(buyers, campaigns.step(_BUYERS_A_CALL)):
        scores = await campaigns.link.command("ZMSCORE", roster, *part)
        if None in scores:
            raise UnknownBuyer(
                f"prices: {quoted(part[scores.index(None)])} is not in the campaign. "
                "Add the buyer first, or leave its price out."
            )
