"""Servers that can have a password and TLS, and be one another's replicas and sentinels."""

import json
import signal
import ssl
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from adalloc_loadtest.processes import ProcessError, StoreProcess, wait_until

MASTER_NAME = "ads"


@dataclass(frozen=True, slots=True)
class Build:
    """What all servers of a set-up have in common. `tls` is a folder with ca.pem and node.pem."""

    folder: Path
    binary: str | Path | None = None
    password: str = ""
    tls: Path | None = None

    def url(self, mode: str, *nodes: "Node") -> str:
        """`mode` is "", "cluster" or "sentinel"."""
        scheme = ("rediss" if self.tls else "redis") + (mode and f"+{mode}")
        login = self.password and f":{quote(self.password, safe='')}@"
        path, options = "", self.tls_files()
        if mode == "sentinel":
            path = f"/{MASTER_NAME}"
            options |= {"sentinel_password": self.password} if self.password else {}
        hosts = ",".join(f"127.0.0.1:{node.port}" for node in nodes)
        return f"{scheme}://{login}{hosts}{path}?{urlencode(options, quote_via=quote)}".rstrip("?")

    def tls_files(self) -> dict[str, Any]:
        if not self.tls:
            return {}
        return {"ssl_ca_certs": f"{self.tls}/ca.pem", "ssl_certfile": f"{self.tls}/node.pem"}


class Node(StoreProcess):
    def __init__(self, build: Build, *options: str) -> None:
        no_delays = ("--repl-diskless-sync-delay", "0", "--shutdown-on-sigterm", "now", "force")
        super().__init__(build.folder, *no_delays, binary=build.binary)
        self.build = build
        self.url = build.url("", self)
        self.command = [*self.command, *self._security(), *options]
        self._admin = self.client()  # kept, since setting up TLS is slow

    def client(self) -> redis.Redis:
        return redis.Redis(
            "127.0.0.1",
            self.port,
            password=self.build.password or None,
            ssl=bool(self.build.tls),
            protocol=2,
            socket_timeout=30,
            retry=Retry(NoBackoff(), 0),
            ssl_exclude_verify_flags=[ssl.VERIFY_X509_STRICT],  # as the service does
            **self.build.tls_files(),
        )

    def call(self, *command: bytes | str | int) -> Any:
        return self._admin.execute_command(*command)  # type: ignore[no-untyped-call]

    def is_ready(self) -> bool:
        try:
            return bool(self.call("PING"))
        except redis.RedisError:
            return False

    def stop(self, with_signal: int = signal.SIGTERM) -> int:
        self._admin.close()
        return super().stop(with_signal)

    def await_replica(self, key: str = "anything") -> None:
        """Wait until a replica confirms a write. In a cluster, the key must be this node's."""
        expect("a replica to connect", lambda: self.call("INFO")["connected_slaves"])
        self.call("SET", key, "")
        self.call("DEL", key)
        expect("a replica to catch up", lambda: self.call("WAIT", 1, 100))

    def _security(self) -> list[str]:
        options = []
        if password := self.build.password:
            options += ["--requirepass", password, "--masterauth", password]
        if tls := self.build.tls:
            options += ["--port", "0", "--tls-port", str(self.port)]
            options += ["--tls-replication", "yes", "--tls-cluster", "yes"]
            options += ["--tls-cert-file", f"{tls}/node.pem", "--tls-key-file", f"{tls}/node.pem"]
            options += ["--tls-ca-cert-file", f"{tls}/ca.pem"]
        return options


def replica_of(build: Build, port: int) -> Node:
    return Node(build, "--replicaof", "127.0.0.1", str(port))


class Sentinel(Node):
    """It starts a failover by itself, when the master has been silent for `down_ms`.

    `epoch` is the number of failovers that it knows of. A restart forgets all that it has learnt.
    """

    def __init__(self, build: Build, master: Node, down_ms: int, epoch: int = 0) -> None:
        super().__init__(build)
        lines = [
            f"sentinel monitor {MASTER_NAME} 127.0.0.1 {master.port} 1",
            f"sentinel down-after-milliseconds {MASTER_NAME} {down_ms}",
            f"sentinel config-epoch {MASTER_NAME} {epoch}",
        ]
        if build.password:
            password = json.dumps(build.password, ensure_ascii=False)
            lines.append(f"sentinel auth-pass {MASTER_NAME} {password}")
        self._config_file, self._config = self.folder / "sentinel.conf", "\n".join(lines) + "\n"
        self.command = [
            *(self.command[0], self._config_file, "--sentinel", "--dir", self.folder),
            *("--bind", "127.0.0.1", "--port", str(self.port), *self._security()),
        ]

    def start(self) -> None:
        self._config_file.write_text(self._config, encoding="utf-8")
        super().start()

    def master_port(self) -> int:
        return int(self.call("SENTINEL", "GET-MASTER-ADDR-BY-NAME", MASTER_NAME)[1])

    def can_promote(self, port: int | None = None) -> bool:
        return any(
            b"ok" in replica and b"slave" in replica  # its link's status, and its only flag
            for replica in self.call("SENTINEL", "REPLICAS", MASTER_NAME)
            if port is None or b"%d" % port in replica[:6]  # its name, address and port
        )


def expect(what: str, condition: Callable[[], object]) -> None:
    if not wait_until(condition):
        raise ProcessError(f"Waited in vain for {what}.")
