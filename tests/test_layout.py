import ast
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAYERS = [
    "_settings",
    "preprocessing",
    "models",
    "analysis",
    "plotting",
    "report",
    "_workflow",
    "cli",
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


def test_imports_point_only_at_earlier_layers():
    for path in (ROOT / "data_loaders").rglob("*.py"):
        assert all(name[0] != "eegsyglasso" for name in imports(path)), path
    for rank, layer in enumerate(LAYERS):
        paths = [
            *(ROOT / "eegsyglasso").glob(f"{layer}/*.py"),
            *ROOT.glob(f"eegsyglasso/{layer}.py"),
        ]
        assert paths
        for path in paths:
            used = {name[1] for name in imports(path) if name[0] == "eegsyglasso"}
            assert not used & set(LAYERS[rank + 1 :]), path
            if layer == "models":
                assert used <= {"models"}, path
                assert not {"data_loaders", "mne", "matplotlib"} & {n[0] for n in imports(path)}
