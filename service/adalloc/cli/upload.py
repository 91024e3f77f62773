"""Sending a file of buyers or of ads, which may be too large for one request."""

import inspect
import json
from collections.abc import Container, Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

from adalloc.allocation.money import MAX_TOTAL_BUDGET, to_micros
from adalloc.errors import AdallocError
from adalloc.limits import MAX_ADS, MAX_BODY_BYTES, MAX_BUYERS, MAX_EDITS, MAX_PAGE
from adalloc.problems import LimitExceeded, quoted

if TYPE_CHECKING:
    from adalloc.client import Campaign, Client
    from adalloc.files.ads.table import AdsFile
    from adalloc.files.budgets.campaign import CampaignFile

_ById = dict[str, dict[str, Any]]

_UPLOAD_BYTES = MAX_BODY_BYTES - 1_000  # the rest is for the settings
_BUDGET_BYTES = len(':{"budget":999999999.999999},')
_BUYERS_AN_EDIT = MAX_EDITS // 2


def upload_campaign(
    client: "Client", name: str, stated: "CampaignFile", settings: dict[str, Any]
) -> "Campaign":
    """In one atomic request if the buyers fit in one. Otherwise the rest follow as edits."""
    budgets, parameters = stated.budgets, inspect.signature(client.create_campaign).parameters
    known = [name for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY]
    if unknown := [setting for setting in settings if setting not in known]:
        reason = (
            f"the setting {quoted(unknown[0])} is unknown. The settings are {', '.join(known)}."
        )
        raise stated.source.error(None, reason)
    if len(budgets) > MAX_BUYERS or sum(budgets.values()) > to_micros(MAX_TOTAL_BUDGET):
        raise LimitExceeded(
            f"A campaign has at most {MAX_BUYERS:,} buyers, whose budgets add up to at most "
            f"{MAX_TOTAL_BUDGET:,}. Split the file."
        )
    # Fields that the service may refuse go first, so that it refuses before it creates anything.
    buyers = dict(sorted(stated.buyers().items(), key=lambda pair: _is_plain(pair[1])))
    first = next(_parts(buyers.items(), MAX_BUYERS))
    campaign = client.create_campaign(name, first, **settings)
    if len(first) == len(buyers):
        return campaign
    try:
        present = set(first)
        if campaign.buyer_count > len(first):  # a second run must not undo edits made since
            present.update(buyer.id for buyer in client.buyers(name, page_size=MAX_PAGE))
        missing = {buyer: fields for buyer, fields in buyers.items() if buyer not in present}
        for part in _parts(missing.items(), _BUYERS_AN_EDIT):
            client.edit_buyers(name, part)
    except AdallocError as error:
        raise AdallocError(f"{error} Some buyers are not added yet: run this again.") from error
    return client.campaign(name)


def _is_plain(fields: dict[str, Any]) -> bool:
    return fields.keys() <= {"budget", "paused"}


def upload_ads(client: "Client", name: str, stated: "AdsFile") -> int:
    """Returns their number. All that can be checked is checked before the first edit is sent."""
    buyers = {buyer.id for buyer in client.buyers(name, page_size=MAX_PAGE)}
    total = _check_ads(stated, buyers)
    # Removals make room, and only the service knows whether an ad without terms has some stored.
    edits = chain(
        ((ad_id, fields) for _, ad_id, fields in stated.edits() if not _has_terms(fields)),
        ((ad_id, fields) for _, ad_id, fields in stated.edits() if _has_terms(fields)),
    )
    sent = 0
    for part in _parts(edits, MAX_EDITS):
        try:
            client.edit_ads(name, part)
        except AdallocError as error:
            if not sent:
                raise
            advice = f"{sent:,} of the {total:,} ads are imported. It is safe to run this again."
            raise AdallocError(f"{error} {advice}") from error
        sent += len(part)
    return sent


def _check_ads(stated: "AdsFile", buyers: Container[str]) -> int:
    from pydantic import TypeAdapter, ValidationError

    from adalloc.contract.listing_requests import AdChange

    check, count = TypeAdapter(AdChange).validate_python, 0
    for line, _, fields in stated.edits():
        count += 1
        try:
            check(fields)
        except ValidationError as invalid:
            fault = invalid.errors()[0]
            reason = f"{fault['loc'][0]}: {fault['msg'].removeprefix('Value error, ')}."
            raise stated.source.error(line, reason) from None
        if "buyer" in fields and fields["buyer"] not in buyers:
            reason = (
                f"{quoted(fields['buyer'])} is not in the campaign. Add it with its budget, in the "
                "console or with PATCH /v1/campaigns/{campaign}/buyers."
            )
            raise stated.source.error(line, reason)
    if count > MAX_ADS:
        raise LimitExceeded(f"A campaign has at most {MAX_ADS:,} ads. Split the file.")
    return count


def _has_terms(fields: dict[str, Any]) -> bool:
    return any(map(fields.get, ("product", "keywords", "categories")))


def _parts(entries: Iterable[tuple[str, dict[str, Any]]], most: int) -> Iterator[_ById]:
    """Runs of buyers or ads that each fit in a request."""
    part: _ById = {}
    size = 0
    for key, fields in entries:
        is_bare = fields.keys() == {"budget"}
        length = len(json.dumps(key)) + _BUDGET_BYTES + (0 if is_bare else len(json.dumps(fields)))
        if part and (size + length > _UPLOAD_BYTES or len(part) == most):
            yield part
            part, size = {}, 0
        part[key] = fields
        size += length
    if part:
        yield part
