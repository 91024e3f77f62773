"""What each caller sends. It retries until it is answered, and notes what it was told."""

import random
import time
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any, Literal

from adalloc import AsyncClient, Refusal
from adalloc.client import Decision
from adalloc.problems import Conflict, HoldExpired, InvalidToken, NotFound
from adalloc_loadtest.audit import receipts as facts
from adalloc_loadtest.faults.campaigns import ADS, BUDGETS, WORDS, Account, Link

_USERS = 200


class Caller:
    def __init__(self, client: AsyncClient, seed: str, numbers: Iterator[int]) -> None:
        self.client, self.random, self._numbers = client, random.Random(seed), numbers
        self.steps = self.replays = 0
        self.clicks_sent_at: float | None = None  # while clicks wait for their answer

    def new_item(self) -> dict[str, Any]:
        bidders = self.random.sample(list(BUDGETS), 3)
        return {
            "id": f"item-{next(self._numbers)}",
            "bids": {buyer: self._amount(0.2) for buyer in bidders},
            "predicted_buyer": self.random.choice([*bidders, None]),
        }

    async def decide(self, account: Account, items: list[dict[str, Any]]) -> list[Decision]:
        sent = time.monotonic()
        if len(items) == 1:
            decisions = [await self.client.allocate(account.name, **items[0])]
        else:
            decisions = []
            for result in await self.client.allocate_batch(account.name, items):
                if isinstance(result, Refusal):
                    raise result.error
                decisions.append(result)
        account.note(map(facts.decided, decisions), sent)
        self.replays += sum(decision.replayed for decision in decisions)
        return decisions

    async def sell(self, accounts: Sequence[Account]) -> None:
        account = self.random.choice([each for each in accounts if not each.is_shop])
        decisions = await self._decide_some(account, [self.new_item() for _ in self._some(8)])
        for decision in decisions[:2]:  # the other holds stay open, or expire
            if decision.hold_expires_at:
                await self._settle(account, decision)

    async def search(self, accounts: Sequence[Account]) -> None:
        if not (shop := self._shop(accounts)):
            return
        searches = [
            {"id": f"search-{next(self._numbers)}", "query": self.random.choice(WORDS), "slots": 3}
            for _ in self._some(4)
        ]
        for page in await self._decide_some(shop, searches):
            user = f"user-{self.random.randrange(_USERS)}"
            shop.links += (
                Link(facts.decided(page), each.slot or 1, each.product or "", each.token, user)
                for each in page.allocation
                if each.token
            )

    async def click(self, accounts: Sequence[Account]) -> None:
        """Mostly on fresh pages, but also on old ones, and on links that were followed before."""
        if not (shop := self._shop(accounts)) or not (shop.links or shop.followed):
            return
        links = []
        for _ in self._some(5):
            if shop.links and (self.random.random() < 0.85 or not shop.followed):
                link = shop.links.pop() if self.random.random() < 0.7 else shop.links.popleft()
                shop.followed.append(link)
            else:
                link = self.random.choice(shop.followed)
            links.append(link)
        events = [{"type": "click", "token": link.token, "user": link.user} for link in links]
        sent = self.clicks_sent_at = time.monotonic()
        results = await self.client.post_events(shop.name, events)
        self.clicks_sent_at = None
        for (page, slot, *_), result in zip(links, results, strict=True):
            if not isinstance(result, Refusal):
                told = result.outcome, result.buyer, result.charge
                shop.note([facts.clicked(str(page.subject), slot, *told)], sent)
            elif isinstance(result.error, InvalidToken):
                shop.denied.append(page)
            else:
                raise result.error
        if self.random.random() < 0.2:
            await self._purchase(shop, self.random.choice(shop.followed))

    async def administer(self, accounts: Sequence[Account]) -> None:
        account, buyer = self.random.choice(accounts), self.random.choice(list(BUDGETS))
        name, choice, sent = account.name, self.random.random(), time.monotonic()
        # The first release serves only where there is no shop, and it knows no credits.
        if choice < 0.2 and self._shop(accounts):
            credit_id, amount = f"credit-{next(self._numbers)}", self._amount(0.5)
            credit = await self.client.credit(name, buyer, amount, "A drill", id=credit_id)
            account.note([facts.credited(credit.id, credit.buyer, credit.amount)], sent)
        elif choice < 0.35 and account.is_shop:
            ad, bid = self.random.choice(list(ADS)), round(0.06 + self._amount(0.4), 6)
            await self.client.edit_ads(name, {ad: {"bid": bid}})
            account.note([facts.edited(ad, bid)], sent)
        elif choice < 0.45 and "clock" in account.terms:
            await self.move_clock(account, timedelta(seconds=self.random.randint(1, 600)))
        else:
            await self._top_up(account)

    async def move_clock(self, account: Account, by: timedelta) -> None:
        now = (await self.client.campaign(account.name)).clock
        assert now is not None
        try:
            await self.client.set_clock(account.name, now + by)
        except Conflict:  # another caller has moved it further
            return

    async def _top_up(self, account: Account) -> None:
        """Keeps budgets just ahead of their spend, and now and then puts one under it."""
        buyers = [buyer async for buyer in self.client.buyers(account.name)]
        budgets = {
            buyer.id: round(max(0.3, buyer.spent + buyer.held - 0.2 + self._amount(2)), 6)
            for buyer in self.random.sample(buyers, 3)
        }
        sent = time.monotonic()
        await self.client.edit_buyers(account.name, budgets)
        account.note((facts.edited(*each) for each in budgets.items()), sent)

    async def _decide_some(self, account: Account, items: list[dict[str, Any]]) -> list[Decision]:
        decisions = await self.decide(account, items)
        if self.random.random() < 0.1:  # as a proxy may send a request twice
            decisions = await self.decide(account, items)
            self.replays -= sum(decision.replayed for decision in decisions)
        return decisions

    async def _settle(self, account: Account, item: Decision) -> None:
        wish: Literal["confirm", "cancel"] = "confirm" if self.random.random() < 0.7 else "cancel"
        sent = time.monotonic()
        try:
            result = await self.client.settle(account.name, item.id, wish)
        except HoldExpired:
            account.note([facts.settled(item.id, "expired")], sent)
        except NotFound:
            account.denied.append(facts.decided(item))
        else:
            account.note([facts.settled(item.id, result.state, result.amount)], sent)

    async def _purchase(self, shop: Account, link: Link) -> None:
        order, sent = f"order-{next(self._numbers)}", time.monotonic()
        lines = [{"product": each, "amount": self._amount(80)} for each in (link.product, "other")]
        result = await self.client.purchase(shop.name, lines, user=link.user, id=order)
        shop.note([facts.purchased(order, result.outcome)], sent)

    def _shop(self, accounts: Sequence[Account]) -> Account | None:
        shops = [each for each in accounts if each.is_shop]
        return self.random.choice(shops) if shops else None

    def _some(self, most: int) -> range:
        return range(1 if self.random.random() < 0.6 else self.random.randint(2, most))

    def _amount(self, most: float) -> float:
        return self.random.randint(1, round(most * 1e6)) / 1e6
