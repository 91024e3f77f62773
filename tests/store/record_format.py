"""`python -m tests.store.record_format` keeps samples of a new stored format for `test_format`.

A sample holds every key, as the commands that make it again, and requests with the answers that
they got. A released sample is never made again.
"""

import json
import subprocess
import sys
import tempfile
from itertools import chain
from pathlib import Path

from adalloc.store.codec.formats import CAMPAIGN_FORMAT
from tests.store.format_recipes import LATER, every_kind, unfinished_edits
from tests.support.clock import Clock
from tests.support.servers import new_store, own_service


def commands(client, key):
    match client.type(key):
        case b"string":
            yield [b"SET", key, client.get(key)]
        case b"list":
            yield [b"RPUSH", key, *client.lrange(key, 0, -1)]
        case b"hash":
            yield from ([b"HSET", key, *pair] for pair in client.hgetall(key).items())
        case b"set":
            yield [b"SADD", key, *client.smembers(key)]
        case b"zset":
            members = client.zrange(key, 0, -1, withscores=True)
            yield from ([b"ZADD", key, b"%d" % score, member] for member, score in members)
        case b"stream":
            for at, fields in client.xrange(key):
                yield [b"XADD", key, at, *chain(*fields.items())]


def lasting_answer(response):
    """A new token names the store's run, so only a replayed one is the same next time."""
    answer = response.raise_for_status().json()
    if answer.get("replayed") is False:
        for share in answer.get("allocation", ()):
            share.pop("token", None)
    return answer


def record(file, *, editing):
    with (
        tempfile.TemporaryDirectory() as folder,
        new_store(Path(folder)) as store,
        own_service(Path(folder), store) as http,
        store.client() as client,
        file.open("x") as sample,
    ):
        clock = Clock(client)
        requests = unfinished_edits(http, store) if editing else every_kind(http, clock)
        clock.set(LATER)
        if not editing:
            place = file.with_name(f"{file.stem}-archive")
            archive = ["archive", "--once", "--url", http.process.url, "--to", place]
            subprocess.run([sys.executable, "-m", "adalloc", *archive], check=True)
        for key in sorted(client.keys("adalloc:*")):
            for command in commands(client, key):
                print(json.dumps({"command": [w.decode("latin-1") for w in command]}), file=sample)
        for method, path, body in requests:
            answer = lasting_answer(http.request(method, path, json=body))
            line = {"time": LATER, "request": [method, path, body], "answer": answer}
            print(json.dumps(line), file=sample)


if __name__ == "__main__":
    for suffix in "", "-editing":
        file = Path(__file__).with_name(f"format-{CAMPAIGN_FORMAT}{suffix}.jsonl")
        if not file.exists():
            record(file, editing=bool(suffix))
