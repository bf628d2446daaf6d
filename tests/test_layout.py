import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = sorted(p for top in ("data_loaders", "eegsyglasso") for p in (ROOT / top).rglob("*.py*"))
SOURCE = [path for path in SOURCE if path.suffix in (".py", ".pyi")]
LAYERS = [
    *("_settings", "preprocessing", "models", "stats", "storage", "simulation", "subject"),
    *("groups", "analysis", "prediction", "plotting", "cortex", "report", "running", "cli"),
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
    for path in files_of("eegsyglasso"):
        layer = path.relative_to(ROOT).with_suffix("").parts[1]
        if layer in LAYERS:
            used = {name[1] for name in imports(path) if name[0] == "eegsyglasso"}
            assert not used & set(LAYERS[LAYERS.index(layer) + 1 :]), path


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


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return parts[:-1] if parts[-1] == "__init__" else parts


def import_graph():
    """Map each module to those that it imports, also inside functions or only for type hints."""
    modules = {module_name(path) for path in SOURCE}
    graph = {module: set() for module in modules}
    for path in SOURCE:
        for name in imports(path):
            if name[-1] == "__version__":  # The top package is lazy, and defines this itself.
                continue
            prefixes = [tuple(name[:length]) for length in range(len(name), 0, -1)]
            imported = next((prefix for prefix in prefixes if prefix in modules), None)
            if imported is not None:
                graph[module_name(path)].add(imported)
    return graph


def find_circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return " → ".join(".".join(module) for module in reversed(error.args[1]))
    return None


def test_no_import_circle():
    assert find_circle(import_graph()) is None


def test_an_import_circle_would_be_found():
    graph = import_graph()
    graph["eegsyglasso", "models", "penalties", "_search"].add(("eegsyglasso", "models", "_base"))
    assert "eegsyglasso.models._base" in find_circle(graph)


def test_every_package_has_its_layer():
    packages = {path.parent.name for path in (ROOT / "eegsyglasso").glob("*/__init__.py")}
    assert packages <= set(LAYERS)
