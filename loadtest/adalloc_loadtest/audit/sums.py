"""A campaign's money, added up without the rules. Amounts are in micros."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from adalloc.allocation import to_micros
from adalloc.billing.ledger import Entry
from adalloc.client import Share
from adalloc_loadtest.audit.receipts import Fact, Receipts, edits, shares_of

Day = str | None  # None where budgets do not renew


class Sums:
    def __init__(self, source: str, receipts: Receipts) -> None:
        self.source = source
        self.items: Counter[Day] = Counter()
        self.spent: defaultdict[Day, Counter[str]] = defaultdict(Counter)
        self.held: defaultdict[Day, Counter[str]] = defaultdict(Counter)
        self.reported: defaultdict[str, Counter[str]] = defaultdict(Counter)  # by figure and buyer
        self.budgets = dict(receipts.budgets)  # with the edits that clients made
        self.passed: dict[str, tuple[int, int]] = {}  # what a buyer reached, and its budget
        self._budgets_on: dict[Day, Mapping[str, int]] = {}  # as they were when each day ended
        self._lifetime_budgets = receipts.lifetime_budgets
        self._today: Day = None

    def add_answers(self, receipts: Receipts, day: Day) -> None:
        self._today = day
        for answer in receipts.answers:
            self.items[day] += 1
            self._take(charges_of(answer.allocation), day, self.spent)

    def add_ledger(self, ledger: Iterable[Entry], told: set[Fact]) -> None:
        holds: dict[str, Counter[str]] = {}
        for entry in ledger:
            day = entry.get("day")
            match entry["type"]:
                case "period" | "rewind":
                    self._budgets_on[self._today], self._today = dict(self.budgets), day
                case "item":
                    charges, as_hold = charges_of(shares_of(entry)), "hold_expires_at" in entry
                    self.items[day] += 1
                    self._take(charges, day, self.held if as_hold else self.spent)
                    if as_hold:
                        holds[entry["id"]] = charges
                case "settlement":
                    charges = holds.pop(entry["item"], Counter())
                    self.held[day].subtract(charges)
                    if entry["state"] == "confirmed":
                        self.spent[day].update(charges)
                case "click" if entry["outcome"] == "charged":
                    self._take({entry["buyer"]: to_micros(entry["charge"])}, day, self.spent)
                    self.reported["clicks"][entry["buyer"]] += to_micros(1)
                case "purchase":
                    for line in entry["items"]:
                        if "buyer" in line:
                            self.reported["sales"][line["buyer"]] += to_micros(line["amount"])
                case "credit":
                    self.reported["credits"][entry["buyer"]] += to_micros(entry["amount"])
                case "edit":
                    for buyer, change in entry["buyers"].items():
                        if told.intersection(edits({buyer: change}, "budget")):
                            self.budgets[buyer] = to_micros(change["budget"])
        self.reported["spend"] = sum(self.spent.values(), Counter())

    def _take(self, charges: Mapping[str, int], day: Day, into: dict[Day, Counter[str]]) -> None:
        into[day].update(charges)
        budgets = self.budgets if day == self._today else self._budgets_on.get(day, {})
        for buyer in (buyer for buyer, charge in charges.items() if charge):
            limits = [(self.spent[day][buyer] + self.held[day][buyer], budgets.get(buyer, 0))]
            if buyer in self._lifetime_budgets:
                days = (*self.spent.values(), *self.held.values())
                limits.append((sum(each[buyer] for each in days), self._lifetime_budgets[buyer]))
            for used, most in limits:
                if used > most:
                    self.passed[buyer] = used, most


def charges_of(shares: Iterable[Share]) -> Counter[str]:
    charges: Counter[str] = Counter()
    for share in shares:
        charges[share.buyer] += to_micros(share.charge)
    return charges
