"""What routes share: the store, the parsed body, names, cursors and documented problems."""

import asyncio
import base64
from collections.abc import Awaitable, Callable
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Header, Path, Query, Request

from adalloc.limits import NAME_PATTERN
from adalloc.problems import InvalidRequest, NewerFormat, NotFound, quoted
from adalloc.settings import Key
from adalloc.store.collection import Collection, in_parts
from adalloc.store.store import Store
from adalloc.transport.access import reach
from adalloc.transport.body import parse

T = TypeVar("T")

_READS_AT_ONCE = 64  # more would stand ahead of others' calls in the pipe


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


async def _key(request: Request) -> Key | None:
    key: Key | None = request.scope["adalloc.key"]
    return key


async def _idempotency_key(
    request: Request,
    _: Annotated[str, Header(alias="Idempotency-Key", description="Makes a retry safe.")] = "",
) -> str | None:
    """The gateway has read the header. Naming it here puts it in the schema."""
    key: str | None = request.scope["adalloc.idempotency_key"]
    return key


async def _document(request: Request) -> Any:
    body = request.scope["adalloc.body"]
    return None if body is None else parse(body)  # it is left unread under a name that is refused


async def known_parameters_only(request: Request) -> None:
    """A misspelt `dry_run` must not charge anyone."""
    known = {parameter.alias for parameter in request.scope["route"].dependant.query_params}
    for name in request.query_params:
        if name not in known:
            raise InvalidRequest(
                f"query: the parameter {quoted(name)} is unknown. "
                f"This route takes {', '.join(sorted(known)) or 'none'}."
            )
        if len(request.query_params.getlist(name)) > 1:
            raise InvalidRequest(f"query: the parameter {quoted(name)} is there twice.")


StoreHandle = Annotated[Store, Depends(_store)]
CallersKey = Annotated[Key | None, Depends(_key)]
IdempotencyKey = Annotated[str | None, Depends(_idempotency_key)]
Document = Annotated[Any, Depends(_document)]
Name = Annotated[str, Path(pattern=NAME_PATTERN, examples=["spring"])]
Limit = Annotated[int, Query(ge=1, le=1_000)]  # of campaigns, packings or days
Cursor = Annotated[str, Query(max_length=2_000, description="The last page's `next_cursor`.")]


def encode_cursor(position: str | None) -> str | None:
    return position and base64.urlsafe_b64encode(position.encode()).decode().rstrip("=")


def decode_cursor(cursor: str, parse: Callable[[str], T]) -> T | None:
    if not cursor:
        return None
    try:
        return parse(base64.b64decode(cursor + "=" * (-len(cursor) % 4), b"-_", True).decode())
    except ValueError:
        raise InvalidRequest(
            "cursor: it is not one of this route's. Pass `next_cursor` as it came, or leave it out."
        ) from None


async def page_of(
    request: Request,
    collection: Collection,
    read: Callable[[str], Awaitable[T]],
    cursor: str,
    limit: int,
) -> tuple[list[T], str | None]:
    """A page of the campaigns or packings that the request's key reaches."""
    after = decode_cursor(cursor, str)
    allowed = reach(request.scope["adalloc.key"], f"{collection.kind.noun}s")
    if allowed is None:
        names = await collection.names(after, limit + 1)
    else:
        names = sorted(name for name in allowed if name > (after or ""))

    async def read_if_there(name: str) -> list[T]:
        try:
            return [await read(name)]
        except (NotFound, NewerFormat):  # one of a newer release must not hide the rest
            return []

    found: list[list[T]] = []
    for some_names in in_parts(names[:limit], collection.step(_READS_AT_ONCE)):
        found += await asyncio.gather(*map(read_if_there, some_names))
    following = names[limit - 1] if len(names) > limit else None
    return [each for some in found for each in some], encode_cursor(following)
