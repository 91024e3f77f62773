"""What clients were told, and the ledger's entries, in one form so that they can be compared."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import msgspec

from adalloc.allocation import Item, to_micros
from adalloc.billing.ledger import Entry
from adalloc.client import Decision, Share


class Fact(NamedTuple):
    """Amounts are in micros. `charge` is what the fact adds to the campaign's revenue."""

    kind: str
    subject: Hashable
    content: Hashable
    charge: int = 0

    def name(self) -> str:
        return f"the {self.kind} {self.subject}"


@dataclass
class Receipts:
    """One campaign as its clients know it. Each request was sent until it was answered."""

    campaign: str
    budgets: Mapping[str, int]
    answers: list[Decision] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)  # what they were told besides `answers`
    at_risk: list[Fact] = field(default_factory=list)  # told while the set-up could lose it
    denied: list[Fact] = field(default_factory=list)  # items that the store later did not know
    lifetime_budgets: Mapping[str, int] = field(default_factory=dict)
    items: Sequence[Item] = ()  # one for each answer, if they were kept
    ordered: bool = False  # each item was sent after the one before was answered
    earlier_items: int = 0  # on the days before the one that these receipts cover

    def promised(self) -> list[Fact]:
        return [*map(decided, self.answers), *self.facts]


def decided(answer: Decision) -> Fact:
    shares = tuple(msgspec.structs.replace(share, token=None) for share in answer.allocation)
    charge = 0 if answer.hold_expires_at else to_micros(answer.revenue)
    return Fact("item", answer.id, (answer.sequence, shares), charge)


def settled(item: str, state: str, amount: float = 0) -> Fact:
    """The refusal of an expired hold names no amount."""
    if state == "expired":
        return Fact("settlement", item, state)
    micros = to_micros(amount)
    return Fact("settlement", item, (state, micros), micros if state == "confirmed" else 0)


def clicked(item: str, slot: int, outcome: str, buyer: str | None, charge: float) -> Fact:
    kind = "late click" if outcome == "late" else "click"
    return Fact(kind, (item, slot), (outcome, buyer), to_micros(charge))


def purchased(purchase: str, outcome: str) -> Fact:
    return Fact("purchase", purchase, outcome)


def credited(credit: str, buyer: str, amount: float) -> Fact:
    return Fact("credit", credit, (buyer, to_micros(amount)))


def edited(name: str, amount: float) -> Fact:
    """A buyer's new budget, or an ad's new bid."""
    return Fact("edit", (name, to_micros(amount)), None)


def may_recur(fact: Fact) -> bool:
    """An edit can set the same amount again, and a forgotten token can come late again."""
    return fact.kind in ("edit", "late click")


def recorded(ledger: Iterable[Entry]) -> Iterator[Fact]:
    for entry in ledger:
        match entry["type"]:
            case "item":
                yield decided(msgspec.convert(entry | {"replayed": False}, Decision))
            case "settlement":
                yield settled(entry["item"], entry["state"], sum(entry["charges"].values()))
            case "click":
                names = ("item", "slot", "outcome", "buyer", "charge")
                yield clicked(*(entry[name] for name in names))
            case "purchase":
                yield purchased(entry["id"], entry["outcome"])
            case "credit":
                yield credited(entry["id"], entry["buyer"], entry["amount"])
            case "edit":
                yield from edits(entry["buyers"], "budget")
            case "ads":
                yield from edits(entry["ads"], "bid")


def edits(changes: Mapping[str, Mapping[str, Any]], amount: str) -> list[Fact]:
    return [edited(name, change[amount]) for name, change in changes.items() if amount in change]


def shares_of(entry: Entry) -> list[Share]:
    return msgspec.convert(entry["allocation"], list[Share])
