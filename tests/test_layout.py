"""Imports flow one way, wherever in a file they stand."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "cqasp"
SHARED = {"errors", "limits"}
ENGINE = {"logic", "normal", "rewriting", "solving"}
MAY_IMPORT = {
    "errors": set(),
    "limits": set(),
    "logic": set(),
    "formats": {"logic"},
    "checking": {"logic"},
    "normal": {"logic"},
    "rewriting": {"logic", "normal"},
    "solving": ENGINE,
    "tasks": ENGINE | {"formats", "checking"},
    "reasoner": ENGINE | {"formats", "checking", "tasks"},
    "__init__": ENGINE | {"formats", "checking", "tasks", "reasoner"},
    "cli": ENGINE | {"formats", "checking", "tasks", "reasoner", "__init__"},
    "__main__": {"cli"},
}


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imports(path):
    """Each imported name, as the parts of its full dotted path."""
    package = path.relative_to(PACKAGE.parent).parent.parts
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            yield from ([*base, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names)


def test_every_layer_has_its_place():
    assert set(map(layer_of, PACKAGE.rglob("*.py"))) == set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    allowed = MAY_IMPORT[layer] | SHARED | {layer}
    wrong = []
    for path in PACKAGE.rglob("*.py"):
        for top, *rest in imports(path) if layer_of(path) == layer else ():
            target = rest[0] if rest and rest[0] in MAY_IMPORT else "__init__"
            if (top == "cqasp" and target not in allowed) or (top == "clingo" and layer != "solving"):
                wrong.append(f"{path.relative_to(PACKAGE)} imports {'.'.join([top, *rest])}")
    assert wrong == []
