import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    "language",
    "book",
    "display",
    "evaluate",
    "analysis",
    "tables",
    "auction",
    "publish",
    "authoring",
    "documents",
    "importing",
    "api",
    "web",
    "lsp",
    "cli",
]


def test_the_wheel_carries_the_rulebook_and_runs_elsewhere(installed, tmp_path):
    home = Path(installed["PYTHONPATH"])
    names = {file.relative_to(home).as_posix() for file in home.rglob("*")}
    bundled = {f"tariffbook/bundled/{f.parent.name}/{f.name}" for f in ROOT.glob("rules/*/*")}
    assert bundled | {"tariffbook/language/grammar.lark", "tariffbook/py.typed"} <= names

    script = (
        "import tariffbook as t; print(t.__file__);"
        "print(t.load().on('2006-06-01').evaluate('RP', {'locality': 'LI'}).text)"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=installed, text=True
    )
    assert output.splitlines() == [
        str(home / "tariffbook/__init__.py"),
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


@pytest.mark.parametrize("extra", ["lsp", "serve"])
def test_an_absent_extra_says_how_to_install_it_and_eval_needs_none(installed, extra):
    def without_extras(*words):
        blocked = (
            "sys.modules.update(dict.fromkeys(['pygls', 'lsprotocol', 'starlette', 'uvicorn']))"
        )
        script = f"import sys; {blocked}; from tariffbook.__main__ import main; main()"
        command = [sys.executable, "-c", script, *words]
        return subprocess.run(command, env=installed, capture_output=True, text=True, timeout=60)

    refused = without_extras(extra)
    assert (refused.returncode, f'pip install "tariffbook[{extra}]"' in refused.stderr) == (2, True)
    assert extra in without_extras("--help").stdout
    assert "14.34" in without_extras("eval", "RP", "--on", "2006-06-01").stdout
    (metadata,) = Path(installed["PYTHONPATH"]).glob("*.dist-info/METADATA")
    assert f"Provides-Extra: {extra}" in metadata.read_text(encoding="utf-8")
