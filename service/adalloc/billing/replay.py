"""The Python rules, driven by ledger entries."""

from collections.abc import Sequence
from datetime import date, timedelta

from msgspec import to_builtins

from adalloc.allocation import Allocator, Decision, holds, to_micros
from adalloc.allocation.days import Day, start_day
from adalloc.allocation.listings.clicks import Charged, Click, Clicks
from adalloc.allocation.listings.purchases import Clicked, Purchases
from adalloc.allocation.progress import calendar_of
from adalloc.contract import ledger
from adalloc.contract.convert.ads import ad_edit_in_micros
from adalloc.contract.convert.buyers import edit_in_micros
from adalloc.contract.convert.items import item_in_micros
from adalloc.contract.convert.settings import named_settings, settings_from
from adalloc.contract.encoding import milliseconds


class Replay(Allocator):
    """Each method raises `ValueError` for an entry that the rules refuse."""

    def __init__(self, opening: ledger.CampaignEntry) -> None:
        self._open(settings_from(to_builtins(opening)))
        self._campaign.created_ms = milliseconds(opening.time)
        self._days: dict[date, Day] = {}  # a rewind can resume any of them
        self._clicks = Clicks()
        self._purchases = Purchases(self._campaign.settings.attribution_days or 0)

    @property
    def hold_time(self) -> timedelta:
        return timedelta(milliseconds=self._campaign.settings.hold_ms or 0)

    def sell(self, entry: ledger.ItemEntry) -> Decision:
        self._campaign.set_time(milliseconds(entry.time))
        return self.allocate(item_in_micros(to_builtins(entry)))

    def update(self, buyer: str, update: ledger.BuyerUpdate) -> None:
        self._edit(buyer, edit_in_micros(buyer, to_builtins(update), self._campaign.settings))

    def change_settings(self, entry: ledger.SettingsEntry) -> None:
        self._campaign.change_settings(named_settings(to_builtins(entry)))

    def update_ads(self, entry: ledger.AdsEntry) -> None:
        for ad_id, update in entry.ads.items():
            if update.buyer is not None and update.buyer not in self.buyers:
                raise ValueError(f"the buyer of the ad {ad_id!r} has no budget")
            if edit := ad_edit_in_micros(to_builtins(update)):
                self._campaign.ads.edit(ad_id, edit)

    def click(self, entry: ledger.ClickEntry) -> Charged:
        campaign = self._campaign
        campaign.set_time(milliseconds(entry.time))
        self._forget(campaign.now_ms)
        day = self._days.get(entry.day) if entry.day else Day(campaign.tally, campaign.buyers)
        if day is None or entry.buyer not in day.buyers:
            raise ValueError(f"the buyer {entry.buyer!r} was not there on {entry.day}")
        item_ms, price = milliseconds(entry.item_time), to_micros(entry.price)
        click = Click(item_ms, entry.buyer, entry.ad, price, entry.user)
        charged = self._clicks.charge(click, day, campaign, entry.outcome)
        if charged.outcome != "late" and entry.user and entry.ad and entry.product:
            clicked = Clicked(entry.buyer, entry.ad)
            self._purchases.note_click(entry.user, entry.product, clicked, campaign.now_ms)
        return charged

    def purchase(self, entry: ledger.PurchaseEntry) -> list[Clicked | None] | None:
        self._forget(now_ms := milliseconds(entry.time))
        lines = [
            (line.product, Clicked(line.buyer, line.ad) if line.buyer and line.ad else None)
            for line in entry.items
        ]
        return self._purchases.attribute(entry.id, entry.user, lines, now_ms)

    def _forget(self, now_ms: int) -> None:
        """The store may forget both with any click or purchase."""
        self._clicks.forget(now_ms)
        self._purchases.forget(now_ms)

    def release_as_recorded(self, entry: ledger.SettlementEntry) -> None:
        """The entry says which duals were rescaled, since the first release rescaled none."""
        hold, rescaled = self._take_hold(entry.item), entry.rescaled or ()
        holds.release(hold, self._campaign, rescaled)
        if not all(buyer and buyer.rebudgeted for buyer in map(hold.day.buyers.get, rescaled)):
            raise ValueError("it rescales a buyer whose budget was not edited")

    def start_day(self, day: date, *, counts_hours: bool, rewinds: bool) -> Sequence[float]:
        """Returns the traffic curve that has been learned."""
        campaign = self._campaign
        if not campaign.settings.timezone:
            raise ValueError("a day starts, and the campaign has no period")
        if rewinds:
            campaign.tally.hours = None
        start_day(campaign, calendar_of(day, campaign.settings.timezone), self._days.get(day))
        self._days[day] = Day(campaign.tally, campaign.buyers)
        if rewinds or not counts_hours:
            campaign.tally.hours = None
        return campaign.learned_traffic
