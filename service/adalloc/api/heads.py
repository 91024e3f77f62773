"""Telling whether a request's head is a plain POST's, with the parser that uvicorn uses."""

import re

import httptools

# A head in three pieces: up to its body's size, that size, and the rest. The first and the last
# are the same in request after request. It only cuts; `read_plain_head` judges.
cut_head = re.compile(
    rb"(POST [^\r]++\r\n(?:[^\r]++\r\n)*?(?i:content-length): )"
    rb"([1-9][0-9]{0,3})"
    rb"(\r\n(?:[^\r]++\r\n)*+\r\n)"
).match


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
        )


def read_plain_head(head: bytes) -> tuple[bytes, dict[bytes, bytes]] | None:
    """Its URL and headers, if it is valid and asks nothing special of the connection."""
    reading = _Reading()
    try:
        reading.parser.feed_data(head)
    except (httptools.HttpParserError, httptools.HttpParserUpgrade):
        return None
    finally:
        del reading.parser  # which refers back to it
    return (reading.url, reading.headers) if reading.is_plain else None
