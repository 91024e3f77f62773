"""Mixed batches on campaigns that take turns, so that whatever a call left behind would show."""

import random
from collections import Counter

from adalloc.allocation import to_micros
from adalloc.archive.charges import charges_by_day
from tests.listings.shop import SECOND_PRICE, Shop, ad, click_on
from tests.support.campaigns import ok
from tests.support.reports import PARIS, report

BUYERS = {"acme": 2, "bolt": 1, "é😀": {"budget": 3, "lifetime_budget": 8}, "dart": 60}
WORDS = ["red", "shoes", "hats", "sac"]
HOLDS = {"hold_seconds": 40_000, "delivery": "whole"}
KINDS = [
    {"billing": "click", "click_window": 200_000, **SECOND_PRICE, **PARIS},
    {"billing": "click"},
    {"policy": "paced", **HOLDS, **SECOND_PRICE, **PARIS},
    HOLDS,
    {"delivery": "whole", "policy": "balance", **PARIS},
]
DAYS = "2026-03-01", "2026-05-31"


class Trader:
    """Keeps its own books by buyer and ad, from the answers alone."""

    def __init__(self, shop, rng):
        self.shop, self.rng = shop, rng
        self.spend, self.impressions, self.tokens, self.held = Counter(), Counter(), [], {}
        for _ in range(4):
            self.edit_ads()

    def step(self):
        steps = self.search, self.click, self.settle, self.edit_ads, self.edit_buyer, self.read
        self.rng.choices(steps, weights=[5, 4, 4, 1, 1, 1])[0]()

    def item(self):
        rng = self.rng
        bids = {buyer: rng.randint(0, 900) / 1000 for buyer in rng.sample(list(BUYERS), 3)}
        item = rng.choice([{"bids": bids}, *[{"query": " ".join(rng.sample(WORDS, 2))}] * 3])
        item |= rng.choice([{}, {"slots": 3}])
        item |= rng.choice([{}, {"predicted_buyer": rng.choice(list(BUYERS))}])
        return item | {"id": str(rng.random())}

    def search(self):
        items = [self.item() for _ in range(self.rng.randint(1, 20))]
        ok(self.shop.send("POST", "/items", self.item(), dry_run=True))
        batch, explain = {"items": [*items, items[0]]}, self.rng.random() < 0.3
        answered = ok(self.shop.send("POST", "/items/batch", batch, explain=explain))
        *answers, again = answered["results"]
        assert (again["replayed"], again["allocation"]) == (True, answers[0]["allocation"])
        for answer in answers:
            self.tokens += [share for share in answer["allocation"] if "token" in share]
            if "hold_expires_at" in answer:
                self.held[answer["id"]] = answer["allocation"]
            else:
                self.count(answer["allocation"])

    def count(self, shares):
        for share in shares:
            self.impressions[share["buyer"], share.get("ad")] += 1
            self.spend[share["buyer"], share.get("ad")] += to_micros(share["charge"])

    def click(self):
        if not self.tokens:
            return
        shares = self.rng.choices(self.tokens[-150:], k=30)
        events = [click_on(share["token"], self.rng.choice([None, "u", "v"])) for share in shares]
        for share, result in zip(shares, self.shop.report(*events), strict=True):
            if "error" not in result and not result["replayed"]:  # a wrong clock loses some
                self.spend[share["buyer"], share.get("ad")] += to_micros(result["charge"])

    def settle(self):
        for item in self.rng.sample(list(self.held), min(10, len(self.held))):
            shares, wish = self.held.pop(item), self.rng.choice(["confirm", "confirm", "cancel"])
            if self.shop.settle(item, wish).json().get("state") == "confirmed":
                self.count(shares)

    def edit_ads(self):
        rng, edits = self.rng, {}
        for number in rng.sample(range(10), 3):
            terms = rng.choice(list(BUYERS)), rng.randint(30, 900) / 1000, rng.choice(WORDS)
            new = ad(*terms, product=f"p{rng.randint(0, 5)}")
            edits[f"ad-{number}"] = rng.choice([new, new, new, {"removed": True}])
        self.shop.edit_ads(edits)

    def edit_buyer(self):
        edits = [{"budget": 1.5}, {"budget": 20}, {"lifetime_budget": 12}]
        edits += [{"clear": ["lifetime_budget"]}]
        self.shop.edit(**{self.rng.choice(list(BUYERS)): self.rng.choice(edits)})

    def read(self):
        for name, told, unit in ("spend", self.spend, 10**6), ("impressions", self.impressions, 1):
            rows = report(self.shop, *DAYS, by="ad")
            by_ad = Counter({(row["buyer"], row["ad"]): round(row[name] * unit) for row in rows})
            assert +by_ad == +Counter({key: count for key, count in told.items() if key[1]})
            for by in "buyer", "day", "hour":
                rows = report(self.shop, *DAYS, by=by)
                assert sum(round(row[name] * unit) for row in rows) == told.total()

    def check(self):
        self.read()
        self.shop.audit()
        assert self.spend.total() > 10**6
        for name, buyer in self.shop.buyers().items():
            told = sum(amount for (payer, _), amount in self.spend.items() if payer == name)
            assert to_micros(buyer["lifetime_spent"]) == told
        by_day, by_ad = Counter(), Counter()
        for day, charges in charges_by_day(self.shop.ledger()).items():
            for charge in charges.to_pylist():
                by_day[day] += to_micros(charge["spent"])
                by_ad[charge["buyer"], charge["ad"]] += to_micros(charge["spent"])
        rows = report(self.shop, *DAYS, by="day")
        assert by_day == Counter({row["day"]: to_micros(row["spend"]) for row in rows})
        assert by_ad == self.spend


def test_answers_balances_reports_and_the_archive_agree(create, clock):
    rng = random.Random(2)
    clock.set("2026-03-27T12:00:00Z")
    made = [create(BUYERS, **terms) for terms in KINDS]
    traders = [Trader(Shop(each.http, each.name), rng) for each in made]
    for turn in range(60):
        for trader in rng.choices(traders, k=8):
            trader.step()
        clock.advance(rng.choice([1, 50, 3000, 30_000]))
        if turn % 20 == 5:
            clock.advance(150_000)
        if turn % 20 == 9:  # that clock was wrong
            clock.advance(-150_000)
            for campaign, terms in zip(made, KINDS, strict=True):
                if "period" in terms:
                    ok(campaign.send("POST", "/rewind"))

    for trader in traders:
        trader.check()
