import json
import os
import shutil
import textwrap
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import tariffbook
from tariffbook.cli.main import cli

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Empty for each run, and shared by its workers, so that a bundled book is proved once."""
    folder = tmp_path_factory.getbasetemp()
    if os.environ.get("PYTEST_XDIST_WORKER"):
        folder = folder.parent
        os.environ["TARIFFBOOK_CORES"] = "1"  # the others are at work already
    os.environ["TARIFFBOOK_CACHE"] = str(folder / "cache")
    return folder / "cache"


def pytest_collection_modifyitems(items):
    """The longest files first, so that no core waits at the end. The first proves for the others."""
    first = ["nyiso/test_soundness", "test_wholebook", "test_export", "test_browser", "test_manual"]

    def rank(item):
        return next((n for n, end in enumerate(first) if item.path.match(f"{end}.py")), len(first))

    items.sort(key=rank)


@pytest.fixture(scope="session")
def installed(tmp_path_factory, private_cache):
    """An environment in which Python finds the wheel, and not the checkout."""
    from hatchling.builders.wheel import WheelBuilder

    folder, builder = tmp_path_factory.mktemp("wheel"), WheelBuilder(str(Path(__file__).parents[1]))
    (wheel,) = builder.build(directory=str(folder), versions=["standard"])
    shutil.unpack_archive(wheel, folder / "installed", "zip")
    return os.environ | {"PYTHONPATH": str(folder / "installed")}


@pytest.fixture(scope="session")
def nyiso():
    return tariffbook.load()


@pytest.fixture(scope="session")
def small_business():
    return Path(__file__).parent / "books" / "small-business"


@pytest.fixture(scope="session")
def write_book(tmp_path_factory):
    """Write a rulebook and give its folder.

    Each argument is a revision, numbered from "1" and effective and published on January 1 of
    2020, 2021 and so on. It is the code of section #main, or a whole file if it starts with "#".
    """

    def write(*revisions, front="dimension zone: North, South", **files):
        folder = tmp_path_factory.mktemp("book")
        texts = {"book.md": f"# Test book\n\n```rules\n{textwrap.dedent(front).strip()}\n```\n"}
        for number, text in zip(count(1), revisions):
            text, day = textwrap.dedent(text).strip(), f"{2019 + number}-01-01"
            header = f'revision "{number}" effective {day} published {day} source "Test"'
            body = f"## Main {{#main}}\n\n```rules\n{text}\n```"
            whole = (
                text
                if text.startswith("#")
                else f"# R{number}\n\n```rules\n{header}\n```\n\n{body}"
            )
            texts[f"r{number}.md"] = whole + "\n"
        texts |= {f"{name}.csv": textwrap.dedent(text).lstrip() for name, text in files.items()}
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8")
        return folder

    return write


@pytest.fixture(scope="session")
def make_book(write_book):
    return lambda *revisions, **more: tariffbook.load(write_book(*revisions, **more))


@pytest.fixture(scope="session")
def program():
    """The path of a program that some tests need. Outside CI, they are skipped without it."""

    def find(*names):
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
        return path

    return find


@pytest.fixture(scope="session")
def run():
    """Run the command in this process. A traceback fails the test."""

    def invoke(*arguments):
        words = [str(argument) for argument in arguments]
        result = CliRunner().invoke(cli, words, prog_name="tariffbook", catch_exceptions=False)
        data = json.loads(result.stdout) if "--json" in words and result.stdout else None
        return SimpleNamespace(
            code=result.exit_code, out=result.stdout, err=result.stderr, json=data
        )

    return invoke
