"""A campaign as the service and its archive know it."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from adalloc.billing.audit import audit_archive
from adalloc.billing.ledger import Entry, open_ledger
from adalloc.client import Buyer, Campaign, Client, ReportRow


@dataclass(frozen=True)
class Archived:
    charges: Counter[str]  # the sum of `charges/` by buyer, in micros
    report: list[ReportRow]  # by buyer, over all days
    disagreements: list[str]  # that `adalloc audit --archive` finds


@dataclass(frozen=True)
class Records:
    totals: Campaign
    buyers: list[Buyer]
    ledger: list[Entry] | None
    archived: Archived | None = None


def read_records(
    client: Client, campaign: str, *, with_ledger: bool = True, archive: Path | None = None
) -> Records:
    """For a campaign without traffic. Holds may still expire, and then it reads again.

    Without the ledger the answers stand for it, so there must be no holds and no repeats.
    """
    while True:
        totals, entries, archived = client.campaign(campaign), None, None
        if with_ledger:
            ledger = open_ledger(client, campaign, str(archive) if archive else None)
            entries = list(ledger.entries(ledger.end()))
            archived = _archived(client, campaign, archive, entries) if archive else None
        records = Records(totals, list(client.buyers(campaign)), entries, archived)
        later = client.campaign(campaign)
        if (later.day, later.sequence, later.held) == (totals.day, totals.sequence, totals.held):
            return records


def _archived(client: Client, campaign: str, archive: Path, ledger: list[Entry]) -> Archived:
    from pyarrow import parquet

    charges: Counter[str] = Counter()
    for path in (archive / "charges" / f"campaign={campaign}").rglob("*.parquet"):
        for row in parquet.ParquetFile(path).read(["buyer", "spent"], False).to_pylist():
            charges[row["buyer"]] += int(row["spent"].scaleb(6))
    days = {date.fromisoformat(entry.get("day") or entry["time"][:10]) for entry in ledger}
    report = client.report(campaign, min(days), max(days))
    audited = audit_archive(client, campaign, str(archive))
    return Archived(charges, report.rows, audited.first_disagreements)
