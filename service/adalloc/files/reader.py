"""Hands each file to the code for its form, and holds the files of one command together."""

from collections.abc import Container, Iterator, Sequence

from adalloc.allocation import Item
from adalloc.files.ads import table as table_ads
from adalloc.files.ads.objects import ad_rows
from adalloc.files.ads.table import AdsFile
from adalloc.files.budgets import table as table_budgets
from adalloc.files.budgets.campaign import CampaignFile
from adalloc.files.budgets.objects import JsonBudgets
from adalloc.files.errors import listed, quote
from adalloc.files.formats.document import Document, open_document
from adalloc.files.formats.json_objects import Records
from adalloc.files.formats.source import FilePath, Source
from adalloc.files.items import keywords
from adalloc.files.items import table as table_items
from adalloc.files.items.objects import holds_whole_items, json_items
from adalloc.files.items.times import Times
from adalloc.files.money.amounts import DECIMAL_MARKS
from adalloc.files.money.currencies import Currency
from adalloc.files.options import FileOptions
from adalloc.files.tables.header import has_header, require_header
from adalloc.files.tables.names import NAMES
from adalloc.files.tables.table import OF_AMOUNTS, Table
from adalloc.files.values import plain_name

_KEYWORD_TABLE = (*keywords.REQUIRED, "budget")


class Reader:
    """The files that one reader opens share its options and one currency."""

    def __init__(self, options: FileOptions, currency: str | None = None) -> None:
        """`currency` is the campaign's, which the files must not contradict."""
        self._options, self._currency = options, Currency()
        if currency:
            self._currency.state(currency)
        self._columns_read: set[str] = set()

    def campaign(self, path: FilePath | Source) -> CampaignFile:
        document = self._open(path)
        campaign = self.budgets(document)
        self._check_named_columns(document.source)
        return campaign

    def items(self, path: FilePath, times: Times | None = None) -> Iterator[Item]:
        return self._items(self._open(path), None, times)

    def ads(self, path: FilePath) -> AdsFile:
        document = self._open(path)
        source, objects = document.source, document.objects
        if objects:
            document = Document(source, [Records(source, lambda: ad_rows(source, objects()))])
        table = self._table(document, table_ads.REQUIRED, table_ads.OPTIONAL)
        self._check_named_columns(source)
        return AdsFile(table, self._options)

    def traffic(
        self,
        budgets_path: FilePath,
        items_path: FilePath,
        *,
        allow_unknown_buyers: bool,
        times: Times | None = None,
    ) -> tuple[CampaignFile, list[Item]]:
        buyers, arrivals = self._open(budgets_path), self._open(items_path)
        campaign = self.budgets(buyers)
        if self._has(buyers, _KEYWORD_TABLE) and not (
            arrivals.objects or self._has(arrivals, table_items.REQUIRED)
        ):
            table = self._table(buyers, keywords.REQUIRED, keywords.OPTIONAL)
            self._check_named_columns(buyers.source)
            return campaign, list(keywords.query_items(table, arrivals))
        budgeted = None if allow_unknown_buyers else campaign.budgets
        return campaign, list(self._items(arrivals, budgeted, times))

    def budgets(self, document: Document) -> CampaignFile:
        if document.objects:
            reader = JsonBudgets(document.source, self._options, self._currency)
            campaign = reader.read(document.objects())
            self._columns_read.update(reader.keys_read.values())
            return campaign
        # In a keyword table the bids may be all that shows the decimal mark.
        also = ("bid",) if self._has(document, _KEYWORD_TABLE) else ()
        table = self._table(document, table_budgets.REQUIRED, table_budgets.OPTIONAL, also)
        return table_budgets.table_budgets(table, self._options)

    def _open(self, path: FilePath | Source) -> Document:
        options, source = self._options, path if isinstance(path, Source) else Source(path)
        if options.decimal not in (None, *DECIMAL_MARKS):
            reason = f"{quote(options.decimal)} is not a decimal mark. Give --decimal '.' or ','."
            raise source.error(None, reason)
        if unknown := [field for field in options.columns if field not in NAMES]:
            reason = f"{listed(unknown)} is not a field. Give --column one of {', '.join(NAMES)}."
            raise source.error(None, reason)
        return open_document(source, options.encoding, options.sheet)

    def _has(self, document: Document, fields: Sequence[str]) -> bool:
        return not document.objects and has_header(document, self._options, fields)

    def _table(
        self,
        document: Document,
        required: Sequence[str],
        optional: Sequence[str],
        also: Sequence[str] = (),
    ) -> Table:
        """Its rows have the required and the optional fields. Those in `also` are only checked."""
        header = require_header(document, self._options, required, (*optional, *also, *OF_AMOUNTS))
        self._columns_read.update(header.cells[place] for place, _ in header.columns.values())
        fields = (*required, *optional)
        return Table(header, fields, required, self._options.decimal, self._currency)

    def _items(
        self, document: Document, budgeted: Container[str] | None, times: Times | None
    ) -> Iterator[Item]:
        source, named = document.source, self._options.columns
        _, first = next(document.objects(), (0, {})) if document.objects else (0, {})
        if document.objects and (not first or holds_whole_items(first)):
            self._columns_read.update(first)
            items = json_items(source, document.objects(), named, self._currency, budgeted, times)
        else:
            table = self._table(document, table_items.REQUIRED, table_items.OPTIONAL)
            items = table_items.table_items(table, budgeted, times)
        self._check_named_columns(source)
        first_item = next(items, None)
        if first_item is None:
            raise source.error(None, "there are no items. Check that this is the right file.")
        yield first_item
        yield from items

    def _check_named_columns(self, source: Source) -> None:
        """Only one of two files need have a named column. If neither does, it is misspelt."""
        read = set(map(plain_name, self._columns_read))
        for field, name in self._options.columns.items():
            if name and plain_name(name) not in read:
                reason = f"no column {quote(name)} was found for the {field}. Check --column."
                raise source.error(None, reason)
