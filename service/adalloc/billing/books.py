"""A campaign kept afresh by the Python rules, one ledger entry after another."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, date, datetime
from typing import NamedTuple

from adalloc.allocation import Share, from_micros, to_micros
from adalloc.allocation.items import Placement
from adalloc.allocation.listings.purchases import Clicked, outcome_of
from adalloc.billing.pages import OpenPages
from adalloc.billing.replay import Replay
from adalloc.billing.retry_window import RetryWindow
from adalloc.contract import answers
from adalloc.contract import ledger as entries
from adalloc.problems import quoted

# The figures of a report, and whether each is money. Without a period, their days are UTC's.
COUNTED = {"impressions": False, "clicks": False, "orders": False}
COUNTED |= {"spend": True, "credits": True, "unbilled": True, "sales": True}


class Figure(NamedTuple):
    """Names a number that the service also reports. Without a buyer, it is the campaign's."""

    name: str
    buyer: str | None = None
    day: date | None = None


class _Hold(NamedTuple):
    day: date | None
    deadline: datetime
    charges: dict[str, int]
    time: datetime
    ads: dict[str, str]


class Books:
    """The figures follow from the rules alone, so one wrong entry does not spoil the rest."""

    def __init__(self, opening: entries.CampaignEntry) -> None:
        self.figures: Counter[Figure] = Counter()
        self.changed: list[Figure] = []  # by the last entry
        self._holds: dict[str, _Hold] = {}
        self._credit_ids: set[str] = set()
        self._day: date | None = None
        self._rules = Replay(opening)
        self._window = RetryWindow(opening)
        self._pages = OpenPages(opening)
        self._edit(opening.buyers)

    def total(self, name: str) -> int:
        """One of the campaign's figures, over all its days."""
        figures = self.figures.items()
        return sum(value for key, value in figures if key.name == name and key.buyer is None)

    def enter(self, entry: entries.Entry) -> list[str]:
        """Follow an entry. Returns the ways in which it departs from the rules."""
        self.changed = []
        try:
            match entry:
                case entries.ItemEntry():
                    return [f"item {quoted(entry.id)} {fault}" for fault in self._sell(entry)]
                case entries.SettlementEntry():
                    return [f"item {quoted(entry.item)} {fault}" for fault in self._settle(entry)]
                case entries.EditEntry():
                    self._edit(entry.buyers)
                case entries.ClickEntry():
                    return [f"a click on {quoted(entry.item)} {f}" for f in self._click(entry)]
                case entries.PurchaseEntry():
                    return [f"purchase {quoted(entry.id)} {f}" for f in self._purchase(entry)]
                case entries.AdsEntry():
                    self._rules.update_ads(entry)
                case entries.PlanEntry():
                    self._rules.set_plan(entry.prices)
                case entries.PeriodEntry():
                    return self._start_day(entry)
                case entries.SettingsEntry():
                    self._rules.change_settings(entry)
                case entries.CreditEntry():
                    return [f"credit {quoted(entry.id)} {fault}" for fault in self._credit(entry)]
                case entries.CampaignEntry():
                    return ["the campaign is created a second time"]
        except ValueError as error:
            return [f"the rules refuse it: {error}"]
        return []

    def _start_day(self, entry: entries.PeriodEntry) -> list[str]:
        previous, day = self._day, entry.day
        goes_back = isinstance(entry, entries.RewindEntry)
        if day is None or day == previous or (previous and (day < previous) != goes_back):
            return [f"budgets renew for {day}, which does not follow {previous}"]
        self._day = day
        counts_hours = entry.traffic is not None
        learned = self._rules.start_day(day, counts_hours=counts_hours, rewinds=goes_back)
        if entry.traffic is not None and tuple(entry.traffic) != tuple(learned):
            return [f"the traffic curve for {day} is not the one that the rules learn"]
        return []

    def _sell(self, entry: entries.ItemEntry) -> Iterator[str]:
        hold_time = self._rules.hold_time
        if earlier := self._window.repeated(entry, hold_time):
            yield f"was decided at entry {earlier:,} too, within its retry window"
        decision = self._rules.sell(entry)
        charges = {share.buyer: share.charge for share in decision.shares}
        deadline = entry.time + hold_time if hold_time and charges else None
        self._add(Figure("items", day=self._day), 1)
        given = [_placed(share) for share in decision.shares]
        if deadline:
            ads = {share.buyer: share.ad for share in given if share.ad}
            self._holds[entry.id] = _Hold(self._day, deadline, charges, entry.time, ads)
            self._hold(charges, self._day, 1)
        else:
            self._spend(charges, self._day, entry.time, impressions=1)

        self._pages.show(entry, decision.shares)
        stated = [_in_micros(share) for share in entry.allocation]
        if stated != given:
            yield f"went to {_shares(stated)}, but the rules give {_shares(given)}"
        for field, found, expected in (
            ("revenue", entry.revenue, from_micros(decision.revenue)),
            ("sequence", entry.sequence, decision.sequence),
            ("day", entry.day, self._day),
            ("hold_expires_at", entry.hold_expires_at, deadline),
        ):
            if found != expected:
                yield f"has the {field} {found}, but the rules give {expected}"

    def _settle(self, entry: entries.SettlementEntry) -> Iterator[str]:
        if (hold := self._holds.pop(entry.item, None)) is None:
            yield f"is {entry.state}, but has no open hold"
            return
        self._hold(hold.charges, hold.day, -1)
        if entry.state == "confirmed":
            self._rules.confirm(entry.item)
            self._spend(hold.charges, hold.day, hold.time, impressions=1)
            if (entry.ads or {}) != hold.ads:
                yield "is confirmed for other ads than it held"
        else:
            self._rules.release_as_recorded(entry)

        stated = {buyer: to_micros(charge) for buyer, charge in entry.charges.items()}
        if stated != hold.charges:
            yield f"is {entry.state} for {_charges(stated)}, but held {_charges(hold.charges)}"
        if entry.day != hold.day:
            yield f"is settled for {entry.day}, but was held on {hold.day}"
        if entry.item_time not in (None, hold.time):
            yield f"has the item_time {entry.item_time}, but was held at {hold.time}"
        if (entry.state == "expired") != (entry.time >= hold.deadline):
            yield f"is {entry.state} at {entry.time}, but its hold ran until {hold.deadline}"

    def _credit(self, entry: entries.CreditEntry) -> Iterator[str]:
        if entry.id in self._credit_ids:
            yield "is booked a second time"
            return
        self._credit_ids.add(entry.id)
        self._count(entry.buyer, self._day, entry.time, credits=to_micros(entry.amount))
        if entry.buyer not in self._rules.buyers:
            yield f"is for {quoted(entry.buyer)}, which is not in the campaign"
        if entry.day != self._day:
            yield f"has the day {entry.day}, but the rules give {self._day}"

    def _click(self, entry: entries.ClickEntry) -> Iterator[str]:
        charged = self._rules.click(entry)
        if charged.outcome == "charged":
            charges = {entry.buyer: charged.charge}
            self._spend(charges, entry.day, entry.item_time, clicks=1, unbilled=charged.unbilled)
        if not self._pages.take(entry) and charged.outcome != "late":
            yield "is not of a slot that was shown at that price, or is its second"
        if (entry.outcome, to_micros(entry.charge), to_micros(entry.unbilled)) != charged:
            yield (
                f"is {entry.outcome} for {entry.charge} with {entry.unbilled} unbilled, but the "
                f"rules give {charged.outcome} for {from_micros(charged.charge)}"
            )

    def _purchase(self, entry: entries.PurchaseEntry) -> Iterator[str]:
        if (clicks := self._rules.purchase(entry)) is None:
            yield "is counted a second time"
            return
        for line, click in zip(entry.items, clicks, strict=True):
            if click:
                sales = to_micros(line.amount)
                self._count(click.buyer, self._day, entry.time, orders=1, sales=sales)
            if (line.buyer, line.ad) != (click or (None, None)):
                yield f"should credit {quoted(line.product)} to {_clicked(click)}"
        if entry.outcome != outcome_of(clicks):
            yield f"is {entry.outcome}, but the rules give {outcome_of(clicks)}"
        if entry.day != self._day:
            yield f"has the day {entry.day}, but the rules give {self._day}"

    def _edit(self, changes: Mapping[str, entries.BuyerUpdate]) -> None:
        for buyer, change in changes.items():
            self._rules.update(buyer, change)
            state = self._rules.buyers[buyer]
            for name, value in (("budget", state.full_budget), ("paused", state.paused)):
                figure = Figure(name, buyer)
                self._add(figure, value - self.figures[figure])

    def _hold(self, charges: Mapping[str, int], day: date | None, sign: int) -> None:
        for buyer, charge in charges.items():
            self._add(Figure("held", buyer, day), sign * charge)
            self._add(Figure("held", None, day), sign * charge)

    def _spend(
        self, charges: Mapping[str, int], day: date | None, time: datetime, **counted: int
    ) -> None:
        for buyer, charge in charges.items():
            self._add(Figure("spent", buyer, day), charge)
            self._add(Figure("revenue", None, day), charge)
            self._count(buyer, day, time, spend=charge, **counted)

    def _count(self, buyer: str, day: date | None, time: datetime, **figures: int) -> None:
        day = day or time.astimezone(UTC).date()
        for name, amount in figures.items():
            self._add(Figure(name, buyer, day), amount)
            self._add(Figure(name, None, day), amount)

    def _add(self, figure: Figure, amount: int) -> None:
        if amount:
            self.figures[figure] += amount
            self.changed.append(figure)


def _placed(share: Share) -> Placement:
    if isinstance(share, Placement):
        return share
    return Placement(share.buyer, share.fraction, share.charge)


def _in_micros(share: answers.Share) -> Placement:
    price = None if share.price is None else to_micros(share.price)
    charge = to_micros(share.charge)
    return Placement(
        share.buyer, share.fraction, charge, share.slot, share.ad, share.product, price
    )


def _shares(shares: Iterable[Placement]) -> str:
    return " and ".join(map(_share, shares)) or "nobody"


def _share(share: Placement) -> str:
    ad = "" if share.ad is None else f", the ad {quoted(share.ad)}"
    price = "" if share.price is None else f", at the price {from_micros(share.price)}"
    return f"{quoted(share.buyer)} ({share.fraction} for {from_micros(share.charge)}{ad}{price})"


def _clicked(click: Clicked | None) -> str:
    return f"{quoted(click.buyer)}, the ad {quoted(click.ad)}" if click else "nobody"


def _charges(charges: Mapping[str, int]) -> str:
    told = (f"{from_micros(charge)} from {quoted(buyer)}" for buyer, charge in charges.items())
    return " and ".join(told) or "nothing"
