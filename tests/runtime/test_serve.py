"""Starting and stopping, with the embedded store."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import redis

from adalloc.settings import SetupError, load_settings
from adalloc_loadtest.processes import ServiceProcess, wait_until
from tests.support.campaigns import Campaign


def serve(*options):
    command = [sys.executable, "-m", "adalloc", "serve", *map(str, options)]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert run.returncode == 1
    assert run.stderr.count("\n") == 1, run.stderr
    return run.stderr


def store_pid(service):
    return int((service.data_dir / "store.pid").read_text())


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


@pytest.mark.parametrize(
    ("stop", "workers"), [(signal.SIGINT, "1"), (signal.SIGTERM, "2"), (signal.SIGKILL, "2")]
)
def test_the_data_outlives_the_service(tmp_path, stop, workers):
    folder = tmp_path / ("a long name, past a socket's limit " * 3 if workers == "2" else "é #1")
    folder.mkdir()
    with (
        ServiceProcess(folder, "--workers", workers) as service,
        httpx.Client(base_url=service.url, headers={"connection": "close"}) as http,
    ):
        assert f"adalloc is serving on {service.url}\n" in service.output()
        campaign = Campaign.create(http, "spring", {"acme": 10})
        first = campaign.post({"acme": 2}, id="a")
        old_store = store_pid(service)

        status = service.stop(stop)
        assert (status, is_running(old_store)) == (
            (-9, True) if stop == signal.SIGKILL else (0, False)
        )
        service.start()
        assert wait_until(lambda: not is_running(old_store), 10)
        assert campaign.post({"acme": 2}, id="a") == {**first, "replayed": True}
        assert campaign.get()["revenue"] == 2
        assert "Traceback" not in service.output()


def test_the_embedded_store_is_private_durable_and_not_shared(tmp_path):
    with ServiceProcess(tmp_path) as service:
        path = (service.data_dir / "store.lock").read_text()
        assert Path(path).stat().st_mode & 0o077 == 0
        with redis.Redis(unix_socket_path=path, decode_responses=True) as client:
            config = client.config_get("appendonly", "appendfsync", "port")
        assert config == {"appendonly": "yes", "appendfsync": "always", "port": "0"}

        assert "Another `adalloc serve`" in serve("--data-dir", service.data_dir, "--port", 0)
        assert httpx.get(f"{service.url}/readyz").is_success


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_hang_up_stops_the_service_and_its_store(tmp_path, workers):
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    try:
        with ServiceProcess(tmp_path, "--workers", workers) as service:
            store = store_pid(service)
            assert (service.stop(signal.SIGHUP), is_running(store)) == (0, False)
    finally:
        signal.signal(signal.SIGHUP, usual)


def test_under_nohup_a_hang_up_stays_ignored(tmp_path):
    service = ServiceProcess(tmp_path, "--workers", "2")
    service.command = ["nohup", *service.command]
    with service:
        shown = ["ps", "-o", "sigignore=", "-p", str(service.child.pid)]
        ignored = int(subprocess.check_output(shown), 16)
        assert ignored & 1 << signal.SIGHUP - 1


@pytest.mark.parametrize("link", ["tcp://10.0.0.1:8000", "udp://10.0.0.1:53", "tcp://[fd00::1]:80"])
def test_a_kubernetes_service_link_is_not_a_port(monkeypatch, caplog, link):
    monkeypatch.setenv("ADALLOC_PORT", link)
    monkeypatch.setenv("ADALLOC_PORT_8000_TCP", link)
    monkeypatch.setenv("ADALLOC_REDIS_PORT", link)
    monkeypatch.setenv("ADALLOC_SERVICE_HOST", "10.0.0.1")
    assert (load_settings(port=9002).port, caplog.messages) == (9002, [])
    settings = load_settings()
    assert (settings.host, settings.port, settings.redis_url) == ("127.0.0.1", 8000, None)
    [warning] = caplog.messages
    assert "Kubernetes" in warning


def test_a_port_in_use_is_one_line_and_leaves_no_store(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in serve("--data-dir", tmp_path, "--port", taken.getsockname()[1])
    assert not (tmp_path / "store.pid").exists()


def test_an_option_overrides_its_variable(monkeypatch, tmp_path):
    monkeypatch.setenv("ADALLOC_PORT", "9001")
    monkeypatch.setenv("ADALLOC_REDIS_URL", "redis://127.0.0.1:1")
    assert load_settings(port=None).port == 9001
    settings = load_settings(port=9002, data_dir=tmp_path)
    assert (settings.port, settings.redis_url) == (9002, None)


def test_an_address_beyond_loopback_needs_a_key_or_consent():
    with pytest.raises(SetupError, match="--allow-anonymous"):
        load_settings(host="0.0.0.0")
    assert load_settings(host="0.0.0.0", allow_anonymous=True).all_keys() == ()
    assert len(load_settings(host="0.0.0.0", api_key="k").all_keys()) == 1


@pytest.mark.parametrize(
    ("variable", "value", "cause"),
    [
        ("ADALLOC_WORKERS", "many", "ADALLOC_WORKERS"),
        ("ADALLOC_PORT", "eighty", "ADALLOC_PORT"),
        ("ADALLOC_API_KEY", "secret\n", "printable"),
        ("ADALLOC_KEYS", "secret", "JSON"),
        ("ADALLOC_KEYS", json.dumps([{"key": "secret", "role": "root"}]), "role"),
        ("ADALLOC_KEYS", json.dumps([{"key": "k", "role": "read", "secret": "post"}]), "fields"),
        ("ADALLOC_KEYS", json.dumps([{"key": "secret", "role": "read"}] * 2), "twice"),
        ("ADALLOC_KEYS", '[{"key": "k", "role": "read", "campaigns": ["a secret"]}]', "letters"),
        ("ADALLOC_KEYS_FILE", os.devnull, "JSON"),
    ],
)
def test_a_bad_setting_is_named_without_its_secret(monkeypatch, variable, value, cause):
    monkeypatch.setenv(variable, value)
    with pytest.raises(SetupError, match=cause) as raised:
        load_settings()
    assert "secret" not in str(raised.value)
