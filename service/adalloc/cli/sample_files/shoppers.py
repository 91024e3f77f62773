"""Made-up shoppers for the tutorial: they search, click and buy until March 2026 is over.

A real shop makes the same three calls: for a page of ads, for a click, and for a purchase.
"""

import random
import sys
from collections import Counter
from datetime import UTC, datetime, timedelta

from adalloc import AdallocError, Client, Refusal

CAMPAIGN = "market"
END = datetime(2026, 4, 1, tzinfo=UTC)
QUERIES = ["running shoes", "trainers", "rain jacket", "hiking backpack", "wool socks", "tent"]
PRICES = {
    **{"road-shoe": 89.00, "trail-shoe": 74.50, "canvas-shoe": 39.00, "wool-socks": 12.00},
    **{"rain-jacket": 65.00, "shell-jacket": 119.00, "day-pack": 45.00, "trek-pack": 98.00},
}
SEARCHES_AT_A_TIME = 50
CLICK_RATE = 0.15  # of the first slot
PURCHASE_RATE = 0.05  # of the clicks

chance = random.Random(0)


def shop(client: Client, now: datetime) -> Counter[str]:
    """Sends some searches, then their clicks and purchases. Returns how many there were."""
    searches = [{"query": chance.choice(QUERIES), "slots": 3} for _ in range(SEARCHES_AT_A_TIME)]
    events: list[dict[str, object]] = []
    for number, page in enumerate(client.allocate_batch(CAMPAIGN, searches)):
        if isinstance(page, Refusal):
            raise page.error
        user = f"shopper-{now:%d-%H}-{number}"
        for slot, winner in enumerate(page.allocation, 1):
            if chance.random() < CLICK_RATE / slot:
                events.append({"type": "click", "token": winner.token, "user": user})
                if chance.random() < PURCHASE_RATE:
                    line = {
                        "product": winner.product,
                        "amount": PRICES.get(winner.product or "", 20),
                    }
                    order = f"order-{user}-{slot}"
                    events.append({"type": "purchase", "id": order, "user": user, "items": [line]})
    for result in client.post_events(CAMPAIGN, events) if events else []:
        if isinstance(result, Refusal):
            raise result.error
    return Counter(search=len(searches)) + Counter(str(event["type"]) for event in events)


def main() -> None:
    sent: Counter[str] = Counter()
    with Client() as client:
        now = client.campaign(CAMPAIGN).clock
        if now is None:
            sys.exit(f"{CAMPAIGN} runs on the real clock. Create it with --clock.")
        while (now := now + timedelta(hours=6)) < END:
            client.set_clock(CAMPAIGN, now)
            sent += shop(client, now)
    print(f"Sent {sent['search']:,} searches, {sent['click']:,} clicks", end=" ")
    print(f"and {sent['purchase']:,} purchases.")


if __name__ == "__main__":
    try:
        main()
    except AdallocError as error:
        sys.exit(str(error))
