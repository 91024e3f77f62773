"""Holding the receipts against the records, to the micro."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from adalloc.allocation import Item, from_micros, to_micros
from adalloc.billing.audit import audit_export
from adalloc.billing.ledger import Entry, LedgerError
from adalloc.client import Decision
from adalloc.problems import quoted
from adalloc_loadtest.audit.receipts import Fact, Receipts, may_recur, recorded
from adalloc_loadtest.audit.records import Archived, Records
from adalloc_loadtest.audit.sums import Sums, charges_of

_ROUNDING = 1e-9  # of fractions that add up to a whole item

_Faults = Iterator[tuple[str, str]]  # a finding's kind and detail


class Finding(NamedTuple):
    kind: str
    campaign: str
    detail: str


def audit(receipts: Receipts, records: Records) -> list[Finding]:
    faults = list(_check_answers(receipts))
    today = str(records.totals.day) if records.totals.day else None
    if records.ledger is None:
        faults += _check_sequence(receipts)
        sums = Sums("the answers", receipts)
        sums.add_answers(receipts, today)
    else:
        faults += _check_facts(receipts, records.ledger)
        sums = Sums("the ledger's entries", receipts)
        sums.add_ledger(records.ledger, {*receipts.facts, *receipts.at_risk})
        if records.archived:
            faults += _check_archived(records.archived, sums)
        else:
            faults += _check_rules(records.ledger)
    faults += _check_balances(receipts, records, sums, today)
    return [Finding(kind, receipts.campaign, detail) for kind, detail in faults]


def forgotten(receipts: Receipts, records: Records) -> set[Fact]:
    """What was at risk, and is gone."""
    return set(receipts.at_risk).difference(recorded(records.ledger or ()))


def _check_answers(receipts: Receipts) -> _Faults:
    if receipts.items:
        for item, answer in zip(receipts.items, receipts.answers, strict=True):
            for fault in _faults_in(answer, item):
                yield "wrong answer", f"the answer to {quoted(item.id)} {fault}"


def _faults_in(answer: Decision, item: Item) -> Iterator[str]:
    shares = answer.allocation
    if answer.id != item.id:
        yield f"is about {quoted(answer.id)}"
    if to_micros(answer.revenue) != charges_of(shares).total():
        yield "has a revenue that is not the sum of its charges"
    if sum(share.fraction for share in shares) > 1 + _ROUNDING:
        yield "gives away more than the item"
    if len({share.buyer for share in shares}) < len(shares):
        yield "lists a buyer twice"
    for share in shares:
        bid = item.bids.get(share.buyer, 0)
        if bid < max(item.floor, 1):
            yield f"gives a share to {quoted(share.buyer)}, who has no bid that counts"
        elif share.fraction <= 0 or abs(to_micros(share.charge) - share.fraction * bid) > 1:
            yield f"does not charge {quoted(share.buyer)} its fraction of its bid"


def _check_sequence(receipts: Receipts) -> _Faults:
    numbers = [answer.sequence - receipts.earlier_items for answer in receipts.answers]
    if (numbers if receipts.ordered else sorted(numbers)) != list(range(1, len(numbers) + 1)):
        yield "sequence broken", f"the answers' sequence numbers are not 1 to {len(numbers)}"


def _check_facts(receipts: Receipts, ledger: list[Entry]) -> _Faults:
    kept: dict[tuple[str, Hashable], Fact] = {}
    for fact in recorded(ledger):
        if kept.setdefault(fact[:2], fact) is not fact and not may_recur(fact):
            yield "charged twice", f"{fact.name()} is in the ledger again"
    promised = receipts.promised()
    for fact in promised:
        if (found := kept.get(fact[:2])) is None:
            yield "lost", f"{fact.name()} was answered and is not in the ledger"
        elif found != fact:
            yield "answer differs", f"{fact.name()} was told {fact[2:]}; the ledger has {found[2:]}"
    subjects, at_risk = {fact[:2] for fact in promised}, set(receipts.at_risk)
    for subject, fact in kept.items():
        if subject not in subjects and fact not in at_risk and fact.content != "expired":
            yield "never answered", f"{fact.name()} is in the ledger, and no client was told"
    for fact in receipts.denied:
        if kept.get(fact[:2]) == fact:
            yield "wrong refusal", f"{fact.name()} is in the ledger, and was refused as unknown"


def _check_rules(ledger: list[Entry]) -> _Faults:
    """Also finds a gap in the positions or sequence numbers, and a hold that is settled twice."""
    try:
        for disagreement in audit_export(ledger).first_disagreements:
            yield "rules broken", disagreement
    except LedgerError as error:
        yield "rules broken", str(error)


def _check_archived(archived: Archived, sums: Sums) -> _Faults:
    yield from (("rules broken", disagreement) for disagreement in archived.disagreements)
    if archived.charges != (due := sums.reported["spend"]):
        yield "archive differs", f"its charges are {archived.charges}, and the ledger's {due}"
    for figure in "spend", "credits", "clicks", "sales":
        stated = {row.buyer: getattr(row, figure) for row in archived.report}
        for buyer in sorted(sums.budgets):
            shown, added = stated.get(buyer, 0), from_micros(sums.reported[figure][buyer])
            # The spend of a day that the first release served may be unknown.
            if (shown or 0) != added and (shown is not None or figure != "spend"):
                yield "report differs", f"{quoted(buyer)} has {figure} {shown}, and not {added}"


def _check_balances(receipts: Receipts, records: Records, sums: Sums, today: str | None) -> _Faults:
    totals, buyers = records.totals, records.buyers
    counts = {
        (totals.items, sums.items[today]),
        (totals.sequence - receipts.earlier_items, sums.items.total()),
    }
    for count, due in counts:
        if count != due:
            yield "balance differs", f"the campaign counts {count} items, {sums.source} {due}"
    if sorted((b.id, to_micros(b.budget)) for b in buyers) != sorted(sums.budgets.items()):
        yield "balance differs", "the campaign's buyers and budgets are not those that it was given"

    def compare(subject: str, stated: float, verb: str, due: int) -> _Faults:
        if to_micros(stated) != due:
            detail = f"{subject} {stated}, and {sums.source} {verb} {from_micros(due)}"
            yield "balance differs", detail

    spent, held = sums.spent[today], sums.held[today]
    yield from compare("the campaign's revenue is", totals.revenue, "charge", spent.total())
    yield from compare("the campaign holds", totals.held, "hold", held.total())
    for buyer in buyers:
        name = quoted(buyer.id)
        yield from compare(f"{name} has spent", buyer.spent, "charge it", spent[buyer.id])
        yield from compare(f"{name} has on hold", buyer.held, "hold", held[buyer.id])
    passed = dict(sums.passed)
    if sums.budgets == receipts.budgets:  # an edit may put a budget under its spend
        for buyer in buyers:
            if to_micros(buyer.spent) > (most := receipts.budgets.get(buyer.id, 0)):
                passed.setdefault(buyer.id, (to_micros(buyer.spent), most))
    if not totals.guarantees.overspend:
        for name, amounts in passed.items():
            reached, budget = map(from_micros, amounts)
            yield "budget passed", f"{quoted(name)} reached {reached} of a hard budget of {budget}"
