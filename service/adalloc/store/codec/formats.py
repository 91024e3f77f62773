"""The formats that this release reads, and the names that it knows in format 2.

Format 2 is format 1 with room for more: further settings, a map after a buyer's record or an item's
message, and further kinds of ledger event. A campaign's state lists the names that it `uses`, and a
worker refuses a campaign with a name that it does not know. The names come from the rules' own
classes, so a new field needs no change here.
"""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from adalloc.allocation import Item
from adalloc.allocation.edits import BuyerEdit
from adalloc.allocation.money import MAX_REVENUE, MICROS
from adalloc.allocation.policies import POLICIES
from adalloc.allocation.settings import CampaignSettings
from adalloc.allocation.state import Buyer
from adalloc.limits import DETAIL_DAYS

STORE_FORMAT = 1  # of the store as a whole, so that a worker of the first release can still start
CAMPAIGN_FORMAT = 2
PACKING_FORMAT = 1

_FORMAT_1_POLICIES = {"balance", "guarded", "paper"}
_FORMAT_1_SETTINGS = {"policy", "eta", "r_max", "delivery", "seed", "hold_ms", "timezone"}
_FORMAT_1_ITEM = {"id", "bids", "predicted_buyer", "floor", "waives_floor"}
_FORMAT_1_BUYER = {
    *("id", "budget", "spent", "held", "alpha", "predicted", "peak_budget", "certificate_dual"),
    *("surplus", "paused", "rebudgeted"),
}
_NEW_EVENTS = ("ads", "credit", "settings", "rewind")  # clicks and clocks come with their settings

# These stand among the settings in both formats. The first release ignores them.
KEPT_WITH_THE_SETTINGS = ("incarnation", "first_retry_ms", "token_key")


def _beyond(format_1: set[str], record: Any) -> dict[str, Any]:
    return {field.name: field.default for field in fields(record) if field.name not in format_1}


# The fields that format 1 lacks, with their defaults.
EXTRA_SETTINGS = _beyond(_FORMAT_1_SETTINGS, CampaignSettings)
ITEM_EXTRAS = _beyond(_FORMAT_1_ITEM, Item)
BUYER_EXTRAS = _beyond(_FORMAT_1_BUYER, Buyer)


def extras_of(record: object, defaults: dict[str, Any]) -> dict[str, Any]:
    values = {name: getattr(record, name) for name in defaults}
    return {name: value for name, value in values.items() if value != defaults[name]}


def needs_format_2(settings: CampaignSettings) -> bool:
    return settings.policy not in _FORMAT_1_POLICIES or bool(extras_of(settings, EXTRA_SETTINGS))


def buyer_uses(edits: Iterable[BuyerEdit]) -> dict[str, bool]:
    """The names that these edits add to a campaign's `uses`."""
    given = {name for edit in edits for name, value in edit.items() if value is not False}
    return {f"buyer.{name}": True for name in sorted(given) if name in BUYER_EXTRAS}


def lua_module() -> str:
    """The source of the module `known`, for `lua/lib/head.lua`."""
    uses = [f"item.{name}" for name in (*ITEM_EXTRAS, "words")]
    uses += [f"buyer.{name}" for name in BUYER_EXTRAS]
    uses += [f"event.{kind}" for kind in _NEW_EVENTS]
    uses += ["archive"]  # an earlier worker would drop entries that the archive lacks
    settings = {*_FORMAT_1_SETTINGS, *EXTRA_SETTINGS, *KEPT_WITH_THE_SETTINGS, "constants"}
    return (
        f"return {{ CAMPAIGN_FORMAT = '{CAMPAIGN_FORMAT}', PACKING_FORMAT = '{PACKING_FORMAT}',\n"
        f"  DETAIL_DAYS = {DETAIL_DAYS}, MAX_REVENUE = {MAX_REVENUE * MICROS},\n"
        f"  settings = {_lua_set(settings)},\n"
        f"  policies = {_lua_set(POLICIES)},\n"
        f"  uses = {_lua_set(uses)} }}\n"
    )


def _lua_set(names: Iterable[str]) -> str:
    return "{ " + ", ".join(f"['{name}'] = true" for name in sorted(names)) + " }"
