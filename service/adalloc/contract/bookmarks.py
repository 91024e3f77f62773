"""How far an archive has a campaign's ledger, as the service and the archiver tell each other."""

from typing import Annotated

from msgspec import Struct
from pydantic import Field
from typing_extensions import TypedDict

from adalloc.contract.fields import closed


class Chunk(Struct, frozen=True):
    """The entries from `first` to `last`, which are archived together.

    `cursor` follows the last one. `nonce` is random, so that no two chunks share a file's name.
    """

    ledger: str
    first: int
    last: int
    cursor: str
    nonce: str


class Bookmark(Struct, frozen=True):
    """`ledger` tells the campaign from others that had its name.

    The store keeps every entry after `position`, which is null if no archive follows the campaign.
    `archived` is the latest chunk that is durable, and `claimed` the one that is being written.
    `awaited` means that a deletion waits for the archive. `store_run` changes when the store is
    restarted, restored or fails over, after which it may have lost chunks.
    """

    campaign: str
    ledger: str
    dropped: int
    last: int
    position: int | None
    archived: Chunk | None
    claimed: Chunk | None
    awaited: bool
    store_run: int = 0

    @property
    def backlog(self) -> int:
        return 0 if self.position is None else self.last - self.position


class Bookmarks(Struct, frozen=True):
    bookmarks: list[Bookmark]
    next_cursor: str | None


_Position = Annotated[int, Field(ge=1, le=10**15)]
_Hex = Annotated[str, Field(pattern="^[0-9a-f]{8}$")]
_EXAMPLE = {"ledger": "5f1c09ab", "first": 1, "last": 9, "cursor": "1-9", "nonce": "77d0e2c4"}


@closed(_EXAMPLE)
class StatedChunk(TypedDict):
    ledger: _Hex
    first: _Position
    last: _Position
    cursor: Annotated[str, Field(pattern="^[0-9-]{1,50}$")]
    nonce: _Hex


@closed({"archived": None})
class NewBookmark(TypedDict):
    archived: Annotated[
        StatedChunk | None, Field(description="The latest chunk that the archive already has.")
    ]
