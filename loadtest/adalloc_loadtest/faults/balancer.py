"""The callers' way to the services: it spreads their attempts, and notes what each one meets."""

import random
import time
from collections import Counter
from dataclasses import dataclass, field

import httpx

from adalloc.problems import TYPE_PREFIX


@dataclass
class Attempts:
    """What single HTTP attempts met, beneath the clients' retries."""

    refused: Counter[str] = field(default_factory=Counter)  # by problem type
    reasons: set[str] = field(default_factory=set)
    broken: int = 0
    slowest_refusal: float = 0.0
    wrong: list[str] = field(default_factory=list)


class Balancer(httpx.AsyncHTTPTransport):
    def __init__(self, port: int, seed: int) -> None:
        super().__init__(verify=False)  # plain HTTP, so loading certificates would be wasted
        self.ports = [port]  # on loopback
        self.attempts = Attempts()
        self.served: Counter[int] = Counter()  # posts, by port
        self._random = random.Random(seed)

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        started, port = time.monotonic(), self._random.choice(self.ports)
        request.url = request.url.copy_with(port=port)
        try:
            response = await super().handle_async_request(request)
            await response.aread()
        except httpx.TransportError:
            self.attempts.broken += 1
            raise
        attempts = self.attempts
        if response.status_code == 503 and "retry-after" in response.headers:
            problem = response.json()
            attempts.refused[problem["type"].removeprefix(TYPE_PREFIX)] += 1
            attempts.reasons.add(problem["detail"])
            attempts.slowest_refusal = max(attempts.slowest_refusal, time.monotonic() - started)
            del response.headers["retry-after"]  # impatient callers make a drill short, and hard
        elif response.is_server_error:
            attempts.wrong.append(f"HTTP {response.status_code}: {response.text[:200]}")
        elif request.method == "POST":
            self.served[port] += 1
        return response
