import dataclasses
import importlib
import inspect

import pytest
from typer.main import get_command

MODULES = (
    *("data_loaders", "data_loaders.electrodes", "eegsyglasso", "eegsyglasso.analysis"),
    *("eegsyglasso.analysis.measures", "eegsyglasso.cli", "eegsyglasso.models"),
    *("eegsyglasso.models.simulation", "eegsyglasso.plotting", "eegsyglasso.preprocessing"),
)


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def names(module):
    if hasattr(module, "__all__"):
        return module.__all__
    own = (n for n, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__)
    return [name for name in own if not name.startswith("_")]


def members(cls):
    """Yield what this project's classes, and not a library's, give to `cls`."""
    for base in cls.__mro__:
        if base.__module__.startswith(("eegsyglasso", "data_loaders")):
            yield from (name for name in vars(base) if not name.startswith("_"))
    if dataclasses.is_dataclass(cls):
        yield from (f.name for f in dataclasses.fields(cls) if not f.name.startswith("_"))


def describe_python():
    found = {}
    for path in MODULES:
        module = importlib.import_module(path)
        for name in names(module):
            value, key = getattr(module, name), f"{path}.{name}"
            error = inspect.isclass(value) and issubclass(value, Exception)
            found[key] = parameters(value) if callable(value) and not error else []
            for member in members(value) if inspect.isclass(value) else ():
                method = getattr(value, member, None)
                found[f"{key}.{member}"] = parameters(method) if callable(method) else []
    return found


def describe_commands():
    app = importlib.import_module("eegsyglasso.cli._app").app
    return {
        name: {
            flag: 0 if getattr(p, "is_flag", False) else p.nargs
            for p in c.params
            for flag in p.opts
        }
        for name, c in get_command(app).commands.items()
    }


@pytest.fixture(scope="session")
def interface():
    """The importable names with their parameters, and each flag with its number of values."""
    return {"python": describe_python(), "commands": describe_commands()}
