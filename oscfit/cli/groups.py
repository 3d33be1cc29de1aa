"""Options that several commands share are declared once, as a dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Annotated, Any, get_args

import typer

from oscfit.cli.output import shows_all_warnings
from oscfit.jobs.reading import Option

_ALL_WARNINGS = inspect.Parameter(
    "all_warnings",
    inspect.Parameter.KEYWORD_ONLY,
    default=False,
    annotation=Annotated[bool, typer.Option("--all-warnings", help="Print all warnings, not only the top three.")],
)


def expand_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each dataclass parameter of `command` as its fields, and hand `command` the filled dataclass."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in parameters if is_dataclass(p.annotation)}
    expanded = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=_for_typer(member.annotation))
        for p in parameters
        for member in (inspect.signature(p.annotation).parameters.values() if p.name in groups else [p])
    ]
    if any(p.name == "json" for p in parameters):  # a command with a result has warnings about it
        expanded.append(_ALL_WARNINGS)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        shows_all_warnings.set(values.pop(_ALL_WARNINGS.name, False))
        filled = {name: group(**{f.name: values.pop(f.name) for f in fields(group)}) for name, group in groups.items()}
        command(**values, **filled)

    run.__signature__ = inspect.Signature(expanded)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in expanded}
    return run


def _for_typer(annotation: Any) -> Any:
    match get_args(annotation):
        case kind, Option(metavar=metavar, help=text):
            return Annotated[kind, typer.Option(metavar=metavar, help=text, rich_help_panel="Reading files")]
    return annotation
