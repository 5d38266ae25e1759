"""The MkDocs project that the editions join, if the folder has one."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import MkDocsException
from mkdocs.utils.yaml import get_yaml_loader, yaml_load

from ..language.diagnostics import refusal

CONFIG_NAMES = ("mkdocs.yml", "mkdocs.yaml")

# The settings that we add to, and so must understand before MkDocs has checked them.
_SHAPES: dict[str, type | tuple[type, ...]] = {
    "docs_dir": str,
    "theme": (str, dict),
    "nav": list,
    "plugins": (list, dict),
    "markdown_extensions": (list, dict),
    "extra": dict,
    "extra_css": list,
}


@dataclass(frozen=True)
class Project:
    config: Path | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    pages: Path | None = None

    @property
    def has_home_page(self) -> bool:
        names = ("index.md", "README.md", "index.html")
        return any(self.pages and (self.pages / name).is_file() for name in names)


def find_project(folder: Path) -> Project:
    config = next((folder / name for name in CONFIG_NAMES if (folder / name).is_file()), None)
    if config is None:
        return Project()
    settings = _read(config)
    pages = (folder / settings.get("docs_dir", "docs")).resolve()
    if folder.resolve().is_relative_to(pages):
        hint = "keep the pages in a folder of their own, such as docs"
        raise refusal("bad-site-config", f"docs_dir holds {config.name} itself", None, hint)
    if "docs_dir" in settings and not pages.is_dir():
        raise refusal("bad-site-config", f"{config.name}: docs_dir, {pages}, is not a folder")
    return Project(config, settings, pages if pages.is_dir() else None)


def _read(config: Path) -> dict[str, Any]:
    try:
        with config.open("rb") as stream:
            loader = get_yaml_loader(config=MkDocsConfig(config_file_path=str(config)))
            settings: object = yaml_load(stream, loader)
    except (MkDocsException, yaml.YAMLError, TypeError, AttributeError) as error:
        # MkDocs trips over a file that is not a mapping, with one of the last two.
        raise refusal("bad-site-config", f"cannot read {config.name}: {error}") from None
    if not isinstance(settings, dict):
        raise refusal("bad-site-config", f"{config.name} must hold settings, such as site_name: …")
    settings = {key: value for key, value in settings.items() if value is not None}
    for key, shape in _SHAPES.items():
        if key in settings and not isinstance(settings[key], shape):
            raise refusal("bad-site-config", f"{config.name}: {key} is not in a form MkDocs takes")
    return settings
