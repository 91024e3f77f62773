"""Each entry once, whatever happens to the archiver or to where it writes."""

import contextlib
import itertools
import resource
import socket
import subprocess
from collections import Counter
from urllib.parse import quote

import pytest
from pyarrow import fs

from adalloc import problems
from adalloc.archive import calls
from adalloc.archive.archiver import Archiver
from adalloc.archive.storage import Disk
from adalloc_loadtest.processes import Process, free_port, wait_until
from tests.support.archives import BUYERS, archived_positions, archived_spend, archiver, sell
from tests.support.servers import undone_by_a_restart
from tests.support.tools import system_tool

USER, PASSWORD = "archivist", "hunter2/+:@"


class Killed(BaseException):
    pass


class Interrupted(Disk):
    """Runs `interruption` at one of the moments before and after its writes."""

    def __init__(self, place, moment, interruption):
        super().__init__(str(place))
        self._moments, self._moment, self._interruption = itertools.count(), moment, interruption

    def write(self, path, content):
        for step in (lambda: None, lambda: Disk.write(self, path, content)):
            step()
            if next(self._moments) == self._moment:
                self._interruption()


def kill():
    raise Killed


@pytest.mark.parametrize("moment", range(4))
@pytest.mark.parametrize("has_rival", [False, True])
def test_an_archiver_is_killed_or_overtaken_at_each_step(
    client, archive, audit, place, moment, has_rival
):
    client.create_campaign("shop", BUYERS)
    archive()
    told = sell(client, "shop", 30)

    def overtake():
        told.update(sell(client, "shop", 40))
        archive()

    with contextlib.nullcontext() if has_rival else pytest.raises(Killed):
        storage = Interrupted(place, moment, overtake if has_rival else kill)
        assert Archiver(client, storage).catch_up() == []
    assert audit().status == 0
    told += sell(client, "shop", 20)
    archive()
    assert archived_spend(place, "shop") == told
    assert archived_positions(place, "shop") == list(range(1, 92 if has_rival else 52))


def test_an_archiver_that_wakes_after_a_deletion_takes_its_files_back(client, archive, place):
    client.create_campaign("shop", BUYERS)
    sell(client, "shop", 5)
    told = {}

    def make_again():
        archive()
        client.delete_campaign("shop")
        client.create_campaign("shop", BUYERS)
        told.update(sell(client, "shop", 3))
        archive()

    assert Archiver(client, Interrupted(place, 0, make_again)).catch_up() == []
    assert archived_spend(place, "shop") == told


def test_a_disk_that_takes_no_more_loses_nothing(client, archive, audit, place, service, tmp_path):
    client.create_campaign("shop", BUYERS)
    archive()
    told = sell(client, "shop", 500)
    failed = subprocess.run(
        archiver(service.url, place, tmp_path, "--once").command,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4_096, 4_096)),
        env={"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert failed.returncode == 1
    assert failed.stderr == f"adalloc: The archive {place} cannot be written: File too large.\n"
    assert not list((place / "drafts").iterdir())
    assert calls.bookmark(client, "shop").backlog == 500
    archive()
    assert archived_spend(place, "shop") == told
    assert audit().status == 0


@pytest.fixture
def s3(tmp_path, monkeypatch):
    """MinIO on loopback, with the bucket `books`."""
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    address = f"127.0.0.1:{free_port()}"
    command = [system_tool("minio"), "server", "--quiet", "--address", address]
    command += ["--certs-dir", tmp_path / "certs", tmp_path / "minio"]
    env = {"MINIO_ROOT_USER": USER, "MINIO_ROOT_PASSWORD": PASSWORD}
    env |= {"MINIO_BROWSER": "off", "MINIO_UPDATE": "off", "MINIO_CALLHOME_ENABLE": "off"}
    options = {"endpoint_override": f"http://{address}", "region": "us-east-1"}
    with Process(command, tmp_path / "minio.log", env) as server:
        server.files = fs.S3FileSystem(
            access_key=USER, secret_key=PASSWORD, allow_bucket_creation=True, **options
        )
        server.url = lambda path, password=PASSWORD: (
            f"s3://{USER}:{quote(password, safe='')}@{path}"
            f"?endpoint_override=http://{address}&region=us-east-1"
        )

        def has_a_bucket():
            with contextlib.suppress(OSError):
                socket.create_connection(address.split(":")).close()
                return server.files.create_dir("books") is None

        assert wait_until(has_a_bucket), server.output()
        yield server


def test_an_archive_in_s3(s3, client, archive, adalloc, place):
    url, name = s3.url("books/of 2026"), "eu:shop"
    for items in (4, 5):
        with contextlib.suppress(problems.NotFound):
            client.delete_campaign(name)
        client.create_campaign(name, BUYERS)
        told = sell(client, name, items)
        archive(url)
    told += sell(client, name, 200)

    for wrong, cause in ((s3.url("books/of 2026", "wrong"), "DENIED"), (s3.url("none"), "bucket")):
        ending = adalloc("archive", "--to", wrong, "--once")
        ending.refused("The archive s3://", cause)
        assert "hunter2" not in ending.err
    assert archive(url).out == "Archived 200 entries in s3://books/of 2026.\n"
    assert adalloc("audit", "--campaign", name, "--archive", url, "--json").json()["items"] == 205

    for file in s3.files.get_file_info(fs.FileSelector("books", recursive=True)):
        if file.is_file:
            copy = place / file.path.removeprefix("books/of 2026/")
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(s3.files.open_input_file(file.path).read())
    assert archived_spend(place, name) == told
    assert len(list((place / "set-aside").rglob("*.parquet"))) == 2

    s3.stop()
    adalloc("archive", "--to", url, "--once").refused("s3://books/of 2026 cannot be reached")


def test_a_restore_to_the_chunk_that_an_archiver_last_saw(client, archive, audit, place, service):
    client.create_campaign("shop", BUYERS)
    told = sell(client, "shop", 3)
    archive()
    follower = Archiver(client, Disk(str(place)))
    assert follower.catch_up() == []
    with undone_by_a_restart(service.store):
        sell(client, "shop", 4)
        archive()
    told += sell(client, "shop", 6)
    assert follower.catch_up() == []
    assert archived_spend(place, "shop") == told
    assert audit().status == 0


@pytest.mark.parametrize("chunks", [[2, 2, 1], [5], [3, 3], [4, 1]])
def test_a_chunk_that_is_written_after_a_restore_is_set_aside(
    client, archive, audit, place, service, chunks
):
    client.create_campaign("shop", BUYERS)
    archive()
    told = Counter()

    def restore_and_go_on():
        restoring.close()
        for count in chunks:
            told.update(sell(client, "shop", count))
            archive()

    with contextlib.ExitStack() as restoring:
        restoring.enter_context(undone_by_a_restart(service.store))
        client.allocate_batch("shop", [{"bids": {"acme": 1}}] * 4)
        assert Archiver(client, Interrupted(place, 0, restore_and_go_on)).catch_up() == []
    assert archived_spend(place, "shop") == told
    assert archived_positions(place, "shop") == list(range(1, sum(chunks) + 2))
    assert audit().status == 0
