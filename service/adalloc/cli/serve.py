"""`adalloc serve`. The defaults and the environment are read by `settings`."""

import logging.config
from pathlib import Path
from typing import Annotated, Any

import typer

from adalloc.runtime.logs import logging_config
from adalloc.settings import DEFAULT_DATA_DIR, Settings, SetupError, load_settings


def _option(name: str, text: str, *flags: str, default: object = None) -> Any:
    shown = default or Settings.model_fields[name].default
    return typer.Option(*flags, help=text, show_default=str(shown) if shown else False)


def serve(
    context: typer.Context,
    host: Annotated[str | None, _option("host", "The address to listen on.")] = None,
    port: Annotated[int | None, _option("port", "The port; 0 picks a free one.")] = None,
    workers: Annotated[int | None, _option("workers", "Worker processes.")] = None,
    data_dir: Annotated[
        Path | None, _option("data_dir", "The embedded store's folder.", default=DEFAULT_DATA_DIR)
    ] = None,
    redis_url: Annotated[
        str | None, _option("redis_url", "Use this Redis, Valkey, Cluster or Sentinel instead.")
    ] = None,
    wait_replicas: Annotated[
        int | None, _option("wait_replicas", "Answer only once so many replicas have the write.")
    ] = None,
    retry_window: Annotated[
        float | None, _option("retry_window", "Seconds in which a repeated id is charged once.")
    ] = None,
    ledger_size: Annotated[
        int | None, _option("ledger_size", "Ledger entries to keep for each campaign.")
    ] = None,
    archive: Annotated[
        str | None, _option("archive", "Run `adalloc archive` into this folder or S3 URL.")
    ] = None,
    store_timeout: Annotated[
        float | None, _option("store_timeout", "Seconds to wait for the store's reply.")
    ] = None,
    max_wait: Annotated[
        float | None, _option("max_wait", "Seconds that an item may queue before a 503.")
    ] = None,
    max_requests: Annotated[
        int | None, _option("max_requests", "Open requests a worker; one campaign gets half.")
    ] = None,
    no_side_worker: Annotated[
        bool | None,
        _option("no_side_worker", "Keep large requests in the worker.", "--no-side-worker"),
    ] = None,
    keys_file: Annotated[
        Path | None, _option("keys_file", "A JSON list of keys and their roles.")
    ] = None,
    allow_anonymous: Annotated[
        bool | None,
        _option("allow_anonymous", "Serve beyond loopback without a key.", "--allow-anonymous"),
    ] = None,
    allowed_hosts: Annotated[
        str | None, _option("allowed_hosts", "Host names for a keyless service, with commas.")
    ] = None,
    cors_origins: Annotated[
        str | None, _option("cors_origins", "Origins whose pages may post events, with commas.")
    ] = None,
    log_level: Annotated[str | None, _option("log_level", "debug, info, warning or error.")] = None,
    access_log: Annotated[
        bool | None, _option("access_log", "Log a line for each request.", "--access-log")
    ] = None,
) -> None:
    """Run the service. Each option is also a variable, such as ADALLOC_PORT.

    Examples:

      adalloc serve

      ADALLOC_API_KEY=… adalloc serve --host 0.0.0.0 --workers 4 --redis-url redis://db:6379
    """
    logging.config.dictConfig(logging_config("warning"))  # until the settings give the level
    settings = load_settings(**context.params)

    if settings.archive and not settings.archive.lower().startswith("s3://"):
        _make_archive(settings.archive)

    from adalloc.runtime import server  # the other commands start faster without it

    server.serve(settings)


def _make_archive(folder: str) -> None:
    """A mistake in its name stops the start. Later failures only leave a backlog."""
    if "://" in folder:
        raise SetupError("--archive takes a folder, or a URL such as s3://bucket/prefix.")
    try:
        Path(folder).expanduser().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SetupError(f"The archive {folder} cannot be written: {error.strerror}.") from None
