"""Telling whether a request's head is a plain POST's, with the parser that uvicorn uses."""

import re
from functools import lru_cache

import httptools

from adalloc.limits import SMALL_BODY_BYTES
from adalloc.transport.idempotency import read_idempotency_key

MOST_HEADS_KEPT = 4_096
_LONGEST_HEAD = 4_096
_ANY_SIZE = b"%d" % SMALL_BODY_BYTES  # a route that takes this size takes every smaller one

# A head in three pieces: up to its body's size, that size, and the rest.
_cut_head = re.compile(
    rb"(POST [^\r]++\r\n(?:[^\r]++\r\n)*?(?i:content-length): )"
    rb"([1-9][0-9]{0,3})"
    rb"(\r\n(?:[^\r]++\r\n)*+\r\n)"
).match

# Well-formed headers that have no bearing on a head's verdict: those that proxies, tracers and
# clients fill anew for each request, and the offer of an upgrade, which is ignored.
_replace_incidental = re.compile(
    rb"\r\n(?i:(?=[xtbfrsi]|cf|up))"  # the names' first letters, to pass other headers quickly
    rb"(?i:x-|cf-|trace|b3|baggage|forwarded|request-id|sentry-|idempotency-key|upgrade)"
    rb"[-\w]*+: [ -~]*+(?=\r\n)"
).sub
_find_idempotency_keys = re.compile(rb"\r\n(?i:idempotency-key): ([^\r]*+)").findall


def split_small_post(data: bytes) -> tuple[bytes, int, bytes, str | None] | None:
    """Its head, its body's size, what follows the head, and its idempotency key.

    The head is made the same for all of a client's requests, so that the verdict of
    `read_plain_head` on it can be cached.
    """
    if not (cut := _cut_head(data, 0, _LONGEST_HEAD)):
        return None
    before, digits, after = cut.groups()
    if (size := int(digits)) > SMALL_BODY_BYTES:
        return None
    whole = before + _ANY_SIZE + after
    head, idempotency_key = _without_incidentals(whole)
    return head, size, data[cut.end() :], idempotency_key


@lru_cache(maxsize=MOST_HEADS_KEPT)
def _without_incidentals(whole: bytes) -> tuple[bytes, str | None]:
    head = _replace_incidental(b"", whole)
    keys = head != whole and _find_idempotency_keys(whole)
    return head, read_idempotency_key(keys[-1].strip()) if keys else None


class _Reading:
    def __init__(self) -> None:
        self.url = b""
        self.headers: dict[bytes, bytes] = {}
        self.parser = httptools.HttpRequestParser(self)
        self.is_plain = False

    def on_url(self, url: bytes) -> None:
        self.url += url

    def on_header(self, name: bytes, value: bytes) -> None:
        self.headers[name.lower()] = value.rstrip(b" \t")

    def on_headers_complete(self) -> None:
        parser = self.parser
        self.is_plain = (
            parser.get_http_version() == "1.1"
            and parser.should_keep_alive()
            and not parser.should_upgrade()
            and b"expect" not in self.headers
            and b"idempotency-key" not in self.headers  # in a form that was not cut out
        )


def read_plain_head(head: bytes) -> tuple[bytes, dict[bytes, bytes]] | None:
    """Its URL and headers, if it is valid and asks nothing special of the connection."""
    reading = _Reading()
    try:
        reading.parser.feed_data(head)
    except (httptools.HttpParserError, httptools.HttpParserUpgrade):
        return None
    finally:
        del reading.parser  # the two refer to each other, and would wait for the collector
    return (reading.url, reading.headers) if reading.is_plain else None
