"""Declare a group of options once, and give it to several commands."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any

import typer

Command = Callable[..., None]


@dataclass(frozen=True)
class Option:
    """An option of the command line. It has no default: the function that gets it has one."""

    flag: str
    type: Any
    _: KW_ONLY
    help: str
    metavar: str | None = None

    def as_parameter(self, name: str) -> inspect.Parameter:
        """Return the parameter that makes Typer offer this option."""
        declaration = typer.Option(self.flag, metavar=self.metavar, help=self.help)
        return inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[self.type | None, declaration],
        )


def option_group(argument: str, options: Mapping[str, Option]) -> Callable[[Command], Command]:
    """Return a decorator that adds options to a command.

    Typer reads a command's options from its signature. So the decorated command shows Typer one
    parameter for each option, and itself receives those that the user gave as one dictionary,
    in the parameter named `argument`.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_options(**arguments: Any) -> None:
            values = {name: arguments.pop(name) for name in options}
            given = {name: value for name, value in values.items() if value is not None}
            command(**arguments, **{argument: given})

        own = inspect.signature(command).parameters.values()
        parameters = [parameter for parameter in own if parameter.name != argument]
        parameters += [option.as_parameter(name) for name, option in options.items()]
        with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_options.__annotations__ = {p.name: p.annotation for p in parameters}
        return with_options

    return decorate
