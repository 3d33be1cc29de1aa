"""`oscfit instruments`, and the options of every command that opens an analyzer."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import JsonFlag, number, panel
from oscfit.files import OnKept, keeping
from oscfit.text import Table

if TYPE_CHECKING:
    from oscfit.instruments import Analyzer


_option = panel("Connection")


@dataclass(frozen=True)
class ConnectionOptions:
    driver: Annotated[
        str | None, _option("NAME", "The driver to use. Default: detected. `oscfit instruments` lists them.")
    ] = None
    backend: Annotated[
        str | None,
        _option(
            "LIBRARY", "The VISA library: @py, @ivi or a path. Default: a vendor's if one is installed, otherwise @py."
        ),
    ] = None
    timeout: Annotated[str, _option("S", "The time limit for the whole measurement, in seconds.")] = "600"
    io_timeout: Annotated[str, _option("S", "The time limit for one reply, in seconds. It does not limit a sweep.")] = (
        "10"
    )
    record: Annotated[Path | None, _option("FILE", "Save every command and reply, even if the measurement fails.")] = (
        None
    )

    @contextmanager
    def connect(self, resource: str, on_kept: OnKept) -> Iterator["Analyzer"]:
        from oscfit.instruments import connect

        connection = connect(
            resource,
            driver=self.driver,
            backend=self.backend,
            timeout_s=number("--timeout", self.timeout, "s"),
            io_timeout_s=number("--io-timeout", self.io_timeout, "s"),
            record=self.record,
        )
        with keeping(self.record, on_kept) if self.record else nullcontext(), connection as analyzer:
            yield analyzer


def instruments(
    connection: ConnectionOptions,
    resource: Annotated[str | None, typer.Argument(metavar="[RESOURCE]", help="A VISA address to identify.")] = None,
    json: JsonFlag = False,
) -> None:
    """List the supported analyzers, or identify the one at a VISA address.

    Example: `oscfit instruments TCPIP::192.0.2.7::INSTR`
    """
    from oscfit.instruments.registry import installed

    if not json:
        output.print_warnings(installed().warnings)
    if resource is None:
        _list_drivers(as_json=json)
        return
    with output.naming_kept(json=json) as kept, connection.connect(resource, kept.append) as analyzer:
        found = {"resource": resource, "identity": analyzer.identity, "driver": analyzer.driver}
    if json:
        output.print_json({"instrument": found} | output.kept_json(kept), installed().warnings)
    else:
        output.print_tables(Table("", (), [(key.capitalize(), value) for key, value in found.items()]))


def _list_drivers(*, as_json: bool) -> None:
    from oscfit.instruments.registry import all_drivers, installed

    rows = [{"driver": each.name, "analyzers": each.title, "address": each.address} for each in all_drivers()]
    if as_json:
        output.print_json({"instruments": rows}, installed().warnings)
        return
    output.print_tables(Table("", [key.capitalize() for key in rows[0]], [list(row.values()) for row in rows]))
    output.print_line("The drivers are tested against an emulator only, not on real hardware.")
