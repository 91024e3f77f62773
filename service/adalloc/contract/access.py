"""What `/v1/access` answers."""

from typing import Annotated

from msgspec import Struct

from adalloc.contract.encoding import one_of


class Access(Struct, frozen=True):
    """`campaigns` and `packings` name those that the key reaches, or are null if it reaches all.

    A key that may only post is refused here, as on every other read.
    """

    role: Annotated[str, one_of("admin", "read")]
    campaigns: list[str] | None
    packings: list[str] | None
