"""Put a finished site in the place of the last one, removing nothing that a build did not make."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path, PurePosixPath

from ..language.diagnostics import refusal

# Marks a folder as a build's own, and lists the files that the build wrote.
MANIFEST = ".tariffbook-site"


def check_output(output: Path, pages: Path | None) -> None:
    hint = "give a new or empty folder with -o"
    if output.exists() and not output.is_dir():
        raise refusal("bad-output", f"{output} is not a folder", None, hint)
    if output.is_dir() and any(output.iterdir()) and not (output / MANIFEST).is_file():
        message = f"{output} is not empty, and is not a site that tariffbook built"
        raise refusal("bad-output", message, None, hint)
    if Path.cwd().resolve().is_relative_to(output):
        message = f"{output} holds the current folder, so it cannot be replaced"
        raise refusal("bad-output", message, None, "name a folder inside it, such as -o site")
    if pages and (output.is_relative_to(pages) or pages.is_relative_to(output)):
        message = f"{output} overlaps {pages}, which holds the site's own pages"
        raise refusal("bad-output", message, None, hint)


def install(site: Path, output: Path) -> None:
    """The last site stays whole until the new one is complete, on the same disk, beside it."""
    made = sorted(path.relative_to(site).as_posix() for path in site.rglob("*") if path.is_file())
    (site / MANIFEST).write_bytes("".join(f"{name}\n" for name in made).encode())
    output.parent.mkdir(parents=True, exist_ok=True)
    beside = Path(tempfile.mkdtemp(prefix=".tariffbook-", dir=output.parent))
    new, old = beside / "new", beside / "old"
    try:
        shutil.move(site, new)
        if (output / MANIFEST).is_file():
            _keep_additions(output, new)
        if output.exists():
            output.rename(old)
        new.rename(output)
    finally:
        if old.exists() and not output.exists():
            old.rename(output)  # should this fail too, the last site is left in `beside`
        shutil.rmtree(beside, ignore_errors=True)


def _keep_additions(last: Path, new: Path) -> None:
    """Carry over what the user put in the last site, such as a CNAME file or a .git folder."""
    listed = (last / MANIFEST).read_text(encoding="utf-8", errors="replace").split("\n")
    files = {PurePosixPath(name) for name in (*listed, MANIFEST)}
    folders = {parent for name in files for parent in name.parents}
    pending = list(last.iterdir())
    while pending:
        path = pending.pop()
        name = PurePosixPath(path.relative_to(last).as_posix())
        is_folder = path.is_dir() and not path.is_symlink()
        if is_folder and name in folders:
            pending.extend(path.iterdir())
        elif is_folder or name not in files:
            if os.path.lexists(new / name):
                message = f"{path} was not made by a build, and the new site needs its place"
                raise refusal("bad-output", message, None, "move it away")
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            if is_folder:
                shutil.copytree(path, new / name, symlinks=True)
            else:
                shutil.copy2(path, new / name, follow_symlinks=False)
