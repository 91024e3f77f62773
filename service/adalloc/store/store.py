"""One worker's handle on everything that is stored."""

from adalloc.redis_link.link import Link
from adalloc.settings import Settings
from adalloc.store.campaigns.campaigns import Campaigns
from adalloc.store.campaigns.events import Events
from adalloc.store.campaigns.items import Items
from adalloc.store.campaigns.settlements import Settlements
from adalloc.store.coalescer import MOST_MESSAGES_A_CALL, MOST_WEIGHT_A_CALL, QueueLimits
from adalloc.store.packings.elements import Elements
from adalloc.store.packings.packings import Packings


class Store:
    def __init__(self, link: Link, settings: Settings, *, small_steps: bool = False) -> None:
        retry_ms = round(settings.retry_window * 1000)
        self.link = link
        self.campaigns = Campaigns(
            link,
            retry_ms=retry_ms,
            ledger_size=settings.ledger_size,
            archived=bool(settings.archive),
            small_steps=small_steps,
        )
        limits = QueueLimits(
            requests=settings.max_requests // 2,
            seconds=settings.max_wait,
            messages_a_call=self.campaigns.step(MOST_MESSAGES_A_CALL),
            weight_a_call=self.campaigns.step(MOST_WEIGHT_A_CALL),
        )
        self.items = Items(self.campaigns, limits)
        self.settlements = Settlements(self.campaigns, limits)
        self.events = Events(self.campaigns, limits)
        self.packings = Packings(link, small_steps=small_steps)
        self.elements = Elements(self.packings, limits, retry_ms=retry_ms)

    def waiting(self) -> int:
        queued = (self.items, self.settlements, self.events, self.elements)
        queues = (*(each.queue for each in queued), self.items.click_billed_queue)
        return sum(queue.waiting() for queue in queues)
