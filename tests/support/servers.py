import contextlib
import os

import httpx

from adalloc_loadtest.processes import ServiceProcess, StoreProcess

STORE_BINARY = os.environ.get("TEST_STORE_BINARY")


def new_store(folder, *options):
    return StoreProcess(folder, *options, binary=STORE_BINARY)


@contextlib.contextmanager
def own_service(folder, store, *options, env=None):
    """A client of a service with other settings. Its time follows the `clock` fixture."""
    options = ("--redis-url", store.url, *options)
    with (
        ServiceProcess(folder, *options, env=env, module="tests.support.clock") as process,
        httpx.Client(base_url=process.url, timeout=60, trust_env=False) as client,
    ):
        client.process = process
        yield client


@contextlib.contextmanager
def undone_by_a_restart(store):
    """Afterwards a new server runs on the files as they were before the block."""
    store.stop()
    files = {path: path.read_bytes() for path in store.folder.glob("appendonlydir/*")}
    store.start()
    yield
    store.stop()
    for path, content in files.items():
        path.write_bytes(content)
    store.start()
