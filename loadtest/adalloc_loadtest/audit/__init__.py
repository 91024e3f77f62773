"""Checks what clients were told against a campaign's ledger, balances, report and archive.

`adalloc.billing` holds the ledger to the rules. The checks here need what only clients know, or
add up the charges without the rules, in case both the store and the rules are wrong.
"""

from adalloc_loadtest.audit.checks import Finding, audit, forgotten
from adalloc_loadtest.audit.receipts import Receipts
from adalloc_loadtest.audit.records import Records, read_records

__all__ = ["Finding", "Receipts", "Records", "audit", "forgotten", "read_records"]
