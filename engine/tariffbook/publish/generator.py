"""Run MkDocs quietly and repeatably, and turn its complaints into diagnostics."""

from __future__ import annotations

import logging
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

from mkdocs.commands.build import build
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import get_files
from mkdocs.utils import nest_paths

from ..language.diagnostics import Diagnostic, InputError


def generate(
    settings: dict[str, Any],
    config_file: Path,
    generated: Collection[str],
    navigation: list[dict[str, Any]],
    timestamp: int,
) -> None:
    """`navigation` follows the project's pages. `timestamp` stands in for the time of the build."""
    variables = {"SOURCE_DATE_EPOCH": str(timestamp), "NO_MKDOCS_2_WARNING": "1"}
    with _environment(variables), _complaints() as records:
        try:
            config = _validated(settings, config_file)
            if config.nav is None:
                pages = (file.src_uri for file in get_files(config).documentation_pages())
                own = [page for page in pages if page not in generated]
                config.nav = nest_paths(own)  # type: ignore[no-untyped-call]
            config.nav = [*config.nav, *navigation]
            config.plugins.on_startup(command="build", dirty=False)
            try:
                build(config)
            finally:
                config.plugins.on_shutdown()
        except (InputError, OSError):
            raise
        # A project's theme, extensions and plugins can raise anything. MkDocs' own Abort is a
        # SystemExit as well as an Exception.
        except Exception as error:
            messages = [record.getMessage() for record in records] or [str(error)]
            raise InputError(*(Diagnostic("site-build", text) for text in messages)) from None


def _validated(settings: dict[str, Any], config_file: Path) -> MkDocsConfig:
    config = MkDocsConfig(config_file_path=str(config_file))
    config.load_dict(settings)
    errors, warnings = config.validate()
    if faults := [f"{config_file.name}: {key}: {fault}" for key, fault in (*errors, *warnings)]:
        raise InputError(*(Diagnostic("bad-site-config", fault) for fault in faults))
    return config


@contextmanager
def _complaints() -> Iterator[list[logging.LogRecord]]:
    logger, handler = logging.getLogger("mkdocs"), BufferingHandler(capacity=10**9)
    level, propagate = logger.level, logger.propagate
    logger.setLevel(logging.WARNING)
    logger.propagate = False
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate


@contextmanager
def _environment(defaults: dict[str, str]) -> Iterator[None]:
    added = {name: value for name, value in defaults.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)
