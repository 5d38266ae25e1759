"""The MkDocs configuration: the user's own, if there is one, with what the editions need added."""

from __future__ import annotations

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from markupsafe import escape

from ..book.folder import bundled_books
from ..language.diagnostics import refusal, shorten
from .addresses import ASSETS

CONFIG = "mkdocs.yml"
Nav = list[dict[str, str]]
_SCRIPTS = ("navigation", "reading", "exact", "forms", "evaluate", "plot", "calculator")
_PALETTE = [
    {
        "media": f"(prefers-color-scheme: {mode})",
        "scheme": scheme,
        "primary": "blue grey",
        "toggle": {"icon": f"material/weather-{icon}", "name": f"Switch to {other} mode"},
    }
    for mode, scheme, icon, other in (
        ("light", "default", "night", "dark"),
        ("dark", "slate", "sunny", "light"),
    )
]


@dataclass(frozen=True)
class Project:
    """A folder with its own mkdocs.yml."""

    file: Path
    settings: dict[str, Any]

    @property
    def docs(self) -> Path:
        return self.file.parent / str(self.settings.get("docs_dir") or "docs")

    @property
    def rulebooks(self) -> list[Path]:
        """To publish beside the one that is asked for. Each is a folder, or a bundled book's name."""
        names = (self.settings.get("extra") or {}).get("rulebooks") or []
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            message = f"`rulebooks` in {self.file.name} must list folders or bundled books"
            raise refusal("bad-config", message)
        folders = ((self.file.parent / name, bundled_books().get(name)) for name in names)
        return [bundled if bundled and not own.exists() else own for own, bundled in folders]


def read_project(file: Path | None) -> Project | None:
    from mkdocs.exceptions import MkDocsException
    from mkdocs.utils.yaml import yaml_load

    if file is None:
        return None
    try:
        with file.open("rb") as stream:
            settings = yaml_load(stream)
    except (MkDocsException, OSError) as error:
        raise refusal("bad-config", f"cannot read {file}: {shorten(str(error))}") from None
    if not isinstance(settings, dict):
        raise refusal("bad-config", f"{file} must hold settings such as `site_name: …`")
    for key, kind in (("extra", dict), ("theme", str | dict), ("validation", dict)):
        if not isinstance(settings.get(key) or {}, kind):
            raise refusal("bad-config", f"`{key}` in {file} must hold settings, as `name: value`")
    return Project(file.resolve(), settings)


def settings_for(
    project: Project | None, books: list[tuple[str, Nav]], scripts: list[str], own_pages: list[str]
) -> dict[str, Any]:
    own = project.settings if project else {}
    theme = own.get("theme") or {"name": "material", "palette": _PALETTE}
    theme = {"name": theme} if isinstance(theme, str) else dict(theme)
    material = theme.get("name") == "material"
    if material:
        theme["font"] = False
    plugins = _listed(own.get("plugins") or ["search"])
    if material and not any("offline" in str(plugin) for plugin in plugins):
        plugins.append("offline")
    extra = dict(own.get("extra") or {})
    extra["polyfills"] = [*extra.get("polyfills", []), f"{ASSETS}/vendor/iframe-worker.js"]
    # MkDocs puts titles into pages as they are, so a rulebook's must be escaped first.
    navs = [{str(escape(title)): nav} for title, nav in books]
    return {
        "site_name": own.get("site_name") or next(iter(navs[0])),
        "theme": theme,
        "plugins": plugins,
        "extra": extra,
        "nav": [*(own.get("nav") or own_pages), *navs] if project else books[0][1],
        "use_directory_urls": False,  # so that the site works from disk
        "strict": True,
        "validation": {
            "anchors": "warn",
            "unrecognized_links": "warn",
            **(own.get("validation") or {}),
        },
        "markdown_extensions": [*_listed(own.get("markdown_extensions") or []), "attr_list"],
        "extra_css": [*(own.get("extra_css") or []), f"{ASSETS}/manual.css"],
        "extra_javascript": [
            *(own.get("extra_javascript") or []),
            *scripts,
            *(f"{ASSETS}/{name}.js" for name in _SCRIPTS),
        ],
    }


def write_config(project: Project | None, settings: dict[str, Any], folder: Path) -> None:
    """For the pages in the folder's docs. A theme's own templates are copied beside them."""
    import yaml

    whole: dict[str, Any] = (
        (project.settings if project else {}) | settings | {"docs_dir": "docs", "site_dir": "site"}
    )
    if project and (templates := whole["theme"].get("custom_dir")):
        shutil.copytree(project.file.parent / templates, folder / "overrides")
        whole["theme"] = whole["theme"] | {"custom_dir": "overrides"}
    if project and whole.get("hooks"):
        whole["hooks"] = [str(project.file.parent / hook) for hook in whole["hooks"]]
    text = yaml.dump(whole, sort_keys=False, allow_unicode=True)
    (folder / CONFIG).write_text(text, encoding="utf-8", newline="\n")


def _listed(items: Any) -> list[Any]:
    return (
        [{name: options} for name, options in items.items()]
        if isinstance(items, dict)
        else list(items)
    )
