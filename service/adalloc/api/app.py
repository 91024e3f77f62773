"""The application factory."""

import asyncio
import contextlib
from collections.abc import AsyncIterator
from functools import partial
from importlib.metadata import version

from fastapi import Depends, FastAPI, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi_offline import FastAPIOffline
from starlette.types import ASGIApp

from adalloc import metrics
from adalloc.api import openapi
from adalloc.api.context import known_parameters_only
from adalloc.api.refusals import answer_with_problems
from adalloc.api.routes import (
    access,
    bookmarks,
    buyers,
    campaigns,
    clocks,
    health,
    items,
    ledger,
    pasted,
    plans,
    reports,
    settlements,
)
from adalloc.api.routes.listings import ads, events
from adalloc.api.routes.packing import elements, packings
from adalloc.api.shortcuts import BusyRoutes
from adalloc.api.topsort import routes as topsort
from adalloc.console import mount_console
from adalloc.redis_link.link import open_link
from adalloc.settings import Settings
from adalloc.store.store import Store
from adalloc.transport.aside import Aside
from adalloc.transport.gateway import Gateway

_GAUGE_SECONDS = 0.25
_SWAGGER_FILES = "static-offline-docs"


def create_app(
    settings: Settings, *, aside: Aside | None = None, small_steps: bool = False
) -> ASGIApp:
    """A worker has an `aside` for large requests, and its side worker takes `small_steps`."""
    store = Store(open_link(settings), settings, small_steps=small_steps)
    app = FastAPIOffline(
        title="adalloc",
        summary="Streaming ad allocation with predictions.",
        version=version("adalloc"),
        lifespan=partial(_lifespan, store),
        servers=[{"url": "."}],  # wherever the schema was fetched, under any path prefix
        static_url=f"/{_SWAGGER_FILES}",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    for routes in (
        campaigns,
        clocks,
        items,
        settlements,
        buyers,
        ads,
        events,
        plans,
        ledger,
        reports,
        bookmarks,
        packings,
        elements,
        topsort,
        access,
    ):
        app.include_router(routes.router, dependencies=[Depends(known_parameters_only)])
    app.include_router(health.router)
    app.include_router(pasted.router)
    _add_api_page(app)
    mount_console(app)
    answer_with_problems(app)
    openapi.complete(app.openapi())  # FastAPI caches the document, so the changes stay
    app.state.store = store
    return Gateway(app, BusyRoutes(store), settings, aside)


def _add_api_page(app: FastAPI) -> None:
    """Its links are relative, unlike FastAPI's, so that it works under a proxy's path prefix."""

    @app.get("/docs", include_in_schema=False)
    async def api_page() -> Response:
        return get_swagger_ui_html(
            title="adalloc API",
            openapi_url="openapi.json",
            swagger_js_url=f"{_SWAGGER_FILES}/swagger-ui-bundle.js",
            swagger_css_url=f"{_SWAGGER_FILES}/swagger-ui.css",
            swagger_favicon_url=f"{_SWAGGER_FILES}/favicon.png",
            swagger_ui_parameters={"validatorUrl": None},  # the validator is on the internet
        )


@contextlib.asynccontextmanager
async def _lifespan(store: Store, app: FastAPI) -> AsyncIterator[None]:
    gauging = asyncio.create_task(_gauge_queue(store))
    yield
    gauging.cancel()
    await store.link.close()


async def _gauge_queue(store: Store) -> None:
    """On a timer, since a scrape reaches only one of the workers."""
    while True:
        metrics.QUEUE_DEPTH.set(store.waiting())
        await asyncio.sleep(_GAUGE_SECONDS)
