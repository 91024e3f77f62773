"""Tokens, and a click's message, which `lua/lib/codec/click.lua` opens."""

import base64
import binascii
import hashlib
import secrets
import struct
from functools import lru_cache
from typing import NamedTuple

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from msgspec import msgpack

_CIPHER_KEY_SIZE, _USER_KEY_SIZE = 32, 16
_PRICE = struct.Struct("<Q")  # of one size, so that a token's length tells nothing of it
_ID_LENGTH = 12  # of a token's start, which is a keyed hash of all that it carries
_USER_HASH_SIZE = 12
_URL_SAFE = bytes.maketrans(b"+/", b"-_")

REPEAT, LAST_CLICK, PURCHASE = b" ", b"\1", b"\2"  # no token's id starts with these
_DIGEST_SIZE = 11  # with its kind, that is the longest field that Redis stores in 16 bytes

PackedEvent = tuple[bytes, bytes]
"""The names under which the store remembers it, end to end, and its message."""

_encode = msgpack.Encoder().encode


class Shown(NamedTuple):
    """What a token carries, so that showing an ad stores nothing for its click."""

    price: int
    time_ms: int
    day: int
    sequence: int
    run: int  # of the store: see `lua/lib/listings/runs.lua`
    item: str
    slot: int
    buyer: str
    ad: str | bool  # False for none, as is the product
    product: str | bool


def digest(kind: bytes, *parts: str | bool) -> bytes:
    return kind + hashlib.blake2s(_encode(parts), digest_size=_DIGEST_SIZE).digest()


def new_token_key() -> str:
    return secrets.token_hex(_CIPHER_KEY_SIZE + _USER_KEY_SIZE)


class Tokens:
    """One campaign's. AES-SIV needs no nonce, so a retried page gets the same tokens."""

    def __init__(self, token_key: str) -> None:
        key = bytes.fromhex(token_key)
        self._cipher, self._user_key = AESSIV(key[:_CIPHER_KEY_SIZE]), key[_CIPHER_KEY_SIZE:]

    def seal(self, price: int, *rest: int | str) -> str:
        """Takes the fields of `Shown`."""
        return _url_safe(self._cipher.encrypt(_PRICE.pack(price) + _encode(rest), None))

    def pack_click(self, token: str, user: str | None) -> PackedEvent | None:
        """None if the token is not one of this campaign's."""
        try:
            sealed = base64.urlsafe_b64decode(token + "==")
            carried = self._cipher.decrypt(sealed, None)
        except (ValueError, binascii.Error, InvalidTag):
            return None
        if _url_safe(sealed) != token:  # the decoder forgives stray characters and spare bits
            return None
        (price,), rest = _PRICE.unpack_from(carried), msgpack.decode(carried[_PRICE.size :])
        hashed, digests = user is not None and self.hashed(user), b""
        if hashed:
            *_, buyer, ad, product = rest
            digests = digest(REPEAT, hashed, buyer, ad)
            if product:
                digests += digest(LAST_CLICK, hashed, product)
        return digests, _encode((token[:_ID_LENGTH], hashed, price, *rest))

    def hashed(self, user: str) -> str:
        keyed = hashlib.blake2s(user.encode(), key=self._user_key, digest_size=_USER_HASH_SIZE)
        return _url_safe(keyed.digest())


tokens_of = lru_cache(maxsize=4_096)(Tokens)


def unpack_click(message: list[object]) -> tuple[str | None, Shown]:
    """The user's keyed hash, and what was shown."""
    _, user, *shown = message
    return user if isinstance(user, str) else None, Shown._make(shown)


def _url_safe(data: bytes) -> str:
    return binascii.b2a_base64(data).translate(_URL_SAFE, b"=\n").decode()
