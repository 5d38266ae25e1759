"""The MkDocs settings of a build: the project's own, with what the editions need."""

from __future__ import annotations

from typing import Any

from .addresses import ASSETS
from .markup import title
from .project import Project


def site_settings(project: Project, book_title: str) -> dict[str, Any]:
    own = project.settings
    theme = _theme(own.get("theme", "material"))
    plugins = own.get("plugins", ["search"])
    extra = dict(own.get("extra", {}))
    if theme.get("name") == "material":
        # Search from disk. Without a worker of our own, the theme would fetch one.
        plugins = _including(plugins, "offline")
        extra["polyfills"] = [f"{ASSETS}/iframe-worker.js", *extra.get("polyfills", ())]
    extensions = _including(own.get("markdown_extensions", []), "attr_list")
    settings = {"site_name": title(book_title), **own}
    # The theme would ask the repository's host for its stars on every page.
    for key in ("repo_url", "repo_name", "edit_uri", "edit_uri_template"):
        settings.pop(key, None)
    return settings | {
        "theme": theme,
        "plugins": plugins,
        "extra": extra,
        "extra_css": [f"{ASSETS}/manual.css", *own.get("extra_css", ())],
        "markdown_extensions": _including(extensions, "toc", permalink=True),
        "use_directory_urls": False,  # a browser does not open a folder's index.html from disk
        "strict": True,
        "validation": {"anchors": "warn", "unrecognized_links": "warn"},
    }


def _theme(own: str | dict[str, Any]) -> dict[str, Any]:
    theme = {"name": own} if isinstance(own, str) else own
    if theme.get("name", "material") != "material":
        return theme | {"highlightjs": False}  # MkDocs' own themes fetch it
    defaults = {
        "name": "material",
        "palette": [_palette("light", "default", "dark"), _palette("dark", "slate", "light")],
        "features": ["navigation.sections", "navigation.top", "toc.follow"],
    }
    return defaults | theme | {"font": False}


def _palette(mode: str, scheme: str, other: str) -> dict[str, Any]:
    return {
        "media": f"(prefers-color-scheme: {mode})",
        "scheme": scheme,
        "primary": "indigo",
        "toggle": {"icon": "material/theme-light-dark", "name": f"Switch to {other} mode"},
    }


def _including(items: list[Any] | dict[str, Any], name: str, **options: object) -> list[Any]:
    """Plugins or extensions, in either of the forms that MkDocs takes, with one more if absent."""
    listed = [{k: v or {}} for k, v in items.items()] if isinstance(items, dict) else items
    names = (next(iter(item), "") if isinstance(item, dict) else item for item in listed)
    present = any(str(known).replace("/", ".").split(".")[-1] == name for known in names)
    return listed if present else [*listed, {name: options}]
