import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = sorted(p for top in ("data_loaders", "eegsyglasso") for p in (ROOT / top).rglob("*.py*"))
SOURCE = [path for path in SOURCE if path.suffix in (".py", ".pyi")]
LAYERS = [
    *("_settings", "preprocessing", "models", "stats", "storage", "simulation", "subject"),
    *("groups", "analysis"),
    *("plotting", "report", "running", "cli"),
]


def imports(path):
    """Yield the dotted name of everything that a file imports."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)


def files_of(*parts):
    paths = [p for p in SOURCE if p.relative_to(ROOT).with_suffix("").parts[: len(parts)] == parts]
    assert paths
    return paths


def test_imports_point_only_at_earlier_layers():
    for path in files_of("data_loaders"):
        assert all(name[0] != "eegsyglasso" for name in imports(path)), path
    for rank, layer in enumerate(LAYERS):
        for path in files_of("eegsyglasso", layer):
            used = {name[1] for name in imports(path) if name[0] == "eegsyglasso"}
            assert not used & set(LAYERS[rank + 1 :]), path


@pytest.mark.parametrize("layer", ["models", "stats"])
def test_the_numerics_know_nothing_of_eeg(layer):
    for path in files_of("eegsyglasso", layer):
        names = list(imports(path))
        assert {name[1] for name in names if name[0] == "eegsyglasso"} <= {layer}, path
        assert not {"data_loaders", "matplotlib"} & {name[0] for name in names}, path


def test_no_package_imports_a_private_module_of_another():
    """A private module serves its own folder, and the folders within it."""
    for path in SOURCE:
        package = list(path.relative_to(ROOT).parts[:-1])
        for name in imports(path):
            for depth, part in enumerate(name):
                if part.startswith("_") and not part.startswith("__"):
                    assert name[:depth] == package[:depth], f"{path} imports {'.'.join(name)}"
