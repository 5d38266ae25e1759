import ast
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]
LAYERS = [
    "language",
    "book",
    "evaluate",
    "analysis",
    "tables",
    "auction",
    "publish",
    "authoring",
    "api",
    "cli",
]


def test_the_wheel_carries_the_rulebook_and_runs_elsewhere(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "installed")
        names = set(archive.namelist())
    bundled = {f"tariffbook/bundled/{file.name}" for file in (ROOT / "rules/nyiso-icap").iterdir()}
    assert bundled | {"tariffbook/language/grammar.lark", "tariffbook/py.typed"} <= names

    script = (
        "import tariffbook as t; print(t.__file__);"
        "print(t.load().on('2006-06-01').evaluate('RP', {'locality': 'LI'}).text)"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
    )
    assert output.splitlines() == [
        str(tmp_path / "installed/tariffbook/__init__.py"),
        "$13.12/kW-month",
    ]


def test_each_package_imports_only_those_before_it():
    upward = []
    for rank, layer in enumerate(LAYERS):
        for file in (ROOT / "engine/tariffbook" / layer).rglob("*.py"):
            depth = len(file.relative_to(ROOT / "engine/tariffbook").parts)
            for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
                sibling = isinstance(node, ast.ImportFrom) and node.level == depth and node.module
                if sibling and sibling.split(".")[0] in LAYERS[rank + 1 :]:
                    upward.append(f"{layer}/{file.name} imports {sibling}")
    assert upward == []
