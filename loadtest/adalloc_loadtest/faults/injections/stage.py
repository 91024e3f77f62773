"""What a fault has to work with."""

import contextlib
import random
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from adalloc import Client
from adalloc.runtime.embedded import files
from adalloc_loadtest.faults.archiving import Archiving
from adalloc_loadtest.faults.load import Load
from adalloc_loadtest.faults.rig import Rig
from adalloc_loadtest.faults.setups import Setup


@dataclass
class Stage:
    setup: Setup
    load: Load
    archiving: Archiving
    client: Client
    folder: Path
    random: random.Random
    release: Path | None  # a checkout of the first release
    recovery_seconds: float = 0.0

    @property
    def rig(self) -> Rig:
        return self.setup.rig

    @contextlib.contextmanager
    def recovery(self) -> Iterator[None]:
        """Times from the start of the block to the first item answered after it."""
        started = time.monotonic()
        yield
        self.load.probe()
        self.recovery_seconds = time.monotonic() - started

    def recover(self) -> None:
        with self.recovery():
            pass

    def expect_refusal(self, kind: str) -> None:
        refused = self.load.balancer.attempts.refused
        self.load.hurry_until(f"a {kind} refusal", lambda: refused[kind])

    def journal(self) -> Path:
        """The embedded store's."""
        data_dir = self.rig.service.data_dir
        return data_dir / files.DATA / files.journals(data_dir)[-1]
