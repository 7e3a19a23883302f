"""The app reaches the library through three doors."""

import ast
import re

from tests.app.driver import ROOT

PUBLIC = r"levycore(\.(cox|estimators|figures|fitting|links|neighbours|plots))?"
SOURCES = {path: path.read_text(encoding="utf-8") for path in ROOT.glob("app/**/*.py")}


def test_the_app_imports_the_public_modules_teaching_and_its_own_list_of_the_rest():
    strays = [
        (path.name, name)
        for path, text in SOURCES.items()
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Import | ast.ImportFrom) and path.name != "library.py"
        for name in [getattr(node, "module", None) or node.names[0].name]
        if name.startswith("levycore") and not re.fullmatch(rf"{PUBLIC}|levycore\.teaching.*", name)
        if "fit" not in path.parts[-2:]
    ]
    assert len(SOURCES) > 50
    assert strays == []


def test_the_app_never_reads_a_models_process():
    assert [path.name for path, text in SOURCES.items() if "._process" in text] == []
