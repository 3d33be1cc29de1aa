"""`oscfit measure`: from an analyzer to a trace file."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from oscfit.cli import output
from oscfit.cli.instruments import ConnectionOptions
from oscfit.cli.options import JsonFlag, number
from oscfit.errors import InputError
from oscfit.files import OnKept, keeping, require_writable, rescue, write_whole
from oscfit.text import Table

if TYPE_CHECKING:
    from oscfit.spectrum import Trace


def measure(
    resource: Annotated[str, typer.Argument(metavar="RESOURCE", help="A VISA address, such as TCPIP::host::INSTR.")],
    path: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Where to save the trace, as CSV.")],
    connection: ConnectionOptions,
    passive: Annotated[
        bool, typer.Option("--passive", help="Only read the trace on the screen. Change no setting.")
    ] = False,
    start: Annotated[str | None, typer.Option(metavar="HZ", help="The first offset in Hz, such as 100.")] = None,
    stop: Annotated[str | None, typer.Option(metavar="HZ", help="The last offset in Hz, such as 10M.")] = None,
    averages: Annotated[int | None, typer.Option(metavar="N", help="How many sweeps to average.")] = None,
    carrier: Annotated[
        str | None, typer.Option(metavar="HZ", help="The expected carrier in Hz. Default: the analyzer searches.")
    ] = None,
    name: Annotated[str, typer.Option(metavar="TEXT", help="The device's name, saved with the trace.")] = "",
    replay: Annotated[
        bool,
        typer.Option(
            "--replay", help="Use a recording in place of an analyzer. RESOURCE is then the file that --record wrote."
        ),
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Measure phase noise with an analyzer, and save the trace with its carrier, spurs and settings.

    If you give no offsets or averages, the analyzer keeps its own. For a plain spectrum analyzer, the default is
    1 kHz to 10 MHz.

    Example: `oscfit measure TCPIP::192.0.2.7::INSTR -o dut.csv --start 100 --stop 10M`
    """
    from oscfit import instruments
    from oscfit.formats.paths import one_path
    from oscfit.instruments.driver import Request
    from oscfit.spectrum.summary import trace_summary

    asked = Request(
        start_hz=number("--start", start, "Hz"),
        stop_hz=number("--stop", stop, "Hz"),
        averages=averages,
        carrier_hz=number("--carrier", carrier, "Hz"),
    )
    if passive and (start or stop or averages):
        raise InputError("--passive changes no setting, so it cannot be used with --start, --stop or --averages.")
    if replay and (asked != Request() or passive or name or connection != ConnectionOptions()):
        raise InputError("--replay takes its options from the recording: give it only -o and --json.")
    dialogue = one_path(Path(resource)) if replay else connection.record
    if dialogue is not None and dialogue.resolve() == path.resolve():
        raise InputError(f"{path} cannot hold both the recording and the trace: give each its own name.")
    require_writable(path, may_be_open=True)
    with output.naming_kept(json=json) as kept, ExitStack() as stack:
        try:
            if replay and dialogue:
                trace = instruments.replay(dialogue)
            else:
                analyzer = stack.enter_context(connection.connect(resource, kept.append))
                with output.progress_bar("Measuring") as progress:
                    trace = (
                        analyzer.read_screen(carrier_hz=asked.carrier_hz, name=name)
                        if passive
                        else analyzer.measure(**vars(asked), name=name, progress=progress)
                    )
        except KeyboardInterrupt:
            output.print_error(
                "Interrupted: the analyzer was told to stop, the connection is closed, and no trace was saved."
            )
            raise typer.Exit(output.Status.INTERRUPTED) from None
        saved = _save(trace, path, kept.append)  # before the connection closes, which can fail too
    if json:
        output.print_json({"trace": trace.to_dict(), "file": str(saved)} | output.kept_json(kept), trace.warnings)
    else:
        driver = f"{trace.settings['driver']}, {trace.settings['mode']}"
        rows = trace_summary(trace) | {"Driver": driver, "Spurs listed": str(len(trace.spurs)), "Saved to": str(saved)}
        output.print_tables(Table("", (), list(rows.items())))
        output.print_warnings(trace.warnings)
    if saved != path:  # or a script would go on to judge the earlier unit's trace
        raise typer.Exit(output.Status.BAD_INPUT)


def _save(trace: "Trace", path: Path, on_kept: OnKept) -> Path:
    """Where the trace is now: at `path`, or under another name if that failed."""
    from oscfit.formats import trace_to_csv

    content = trace_to_csv(trace)
    try:
        with keeping(path, on_kept):
            write_whole(path, content)
    except InputError as error:
        path = rescue(path, content)
        output.print_error(f"{error} The new trace is saved as {path}")
    return path
