"""`oscfit measure`: from an analyzer to a trace file, and with a spec to a verdict."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from oscfit.cli import output
from oscfit.cli.instruments import ConnectionOptions
from oscfit.cli.judging import (
    DetailOptions,
    JitterBands,
    Outputs,
    SpecFile,
    SummaryFile,
    Validate,
    one_spec,
    qualify_arguments,
)
from oscfit.cli.options import FitBand, JsonFlag, LinkOptions, OfdmOptions, Seed, number
from oscfit.cli.saver import Saver
from oscfit.cli.verdict import conclude
from oscfit.errors import InputError
from oscfit.files import require_writable

if TYPE_CHECKING:
    from oscfit.qualification.unit import Unit
    from oscfit.spectrum import Trace


def measure(
    resource: Annotated[str, typer.Argument(metavar="RESOURCE", help="A VISA address, such as TCPIP::host::INSTR.")],
    path: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Where to save the trace, as CSV.")],
    connection: ConnectionOptions,
    link: LinkOptions,
    ofdm: OfdmOptions,
    details: DetailOptions,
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
    rbw: Annotated[str | None, typer.Option(metavar="N%", help="The widest RBW, such as 3% of the offset.")] = None,
    specs: SpecFile = None,
    until_sure: Annotated[
        bool, typer.Option("--until-sure", help="Measure again, longer or finer, while that can settle the verdict.")
    ] = False,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the PDF report.")] = None,
    summary: SummaryFile = None,
    scale_to: Annotated[
        str | None, typer.Option(metavar="HZ", help="Judge the trace at another carrier, in Hz.")
    ] = None,
    jitter_band: JitterBands = None,
    band: FitBand = None,
    validate: Validate = False,
    seed: Seed = 0,
    json: JsonFlag = False,
) -> None:
    """Measure phase noise with an analyzer and save the trace. With a spec, also judge it.

    A spec sets the offsets and the RBW, unless you give them. Otherwise the analyzer keeps its own settings, and a
    plain spectrum analyzer measures from 1 kHz to 10 MHz.

    Example: `oscfit measure TCPIP::192.0.2.7::INSTR --spec lo.toml -o SN42.csv --report SN42.pdf`
    """
    from oscfit.formats.paths import one_path
    from oscfit.instruments.driver import Request

    spec = one_spec(specs)
    asked = Request(
        start_hz=number("--start", start, "Hz"),
        stop_hz=number("--stop", stop, "Hz"),
        averages=averages,
        carrier_hz=number("--carrier", carrier, "Hz"),
        rbw_percent=number("--rbw", rbw, "%"),
    )
    is_judged, sets_analyzer = bool(spec or report or summary), bool(start or stop or averages or rbw or until_sure)
    conflicts = {
        "--passive changes no setting, so it cannot be used with --start, --stop, --averages, --rbw or --until-sure.": (
            passive and sets_analyzer
        ),
        "--replay takes its options from the recording, so leave out those of the analyzer.": (
            replay and (sets_analyzer or carrier or passive or name or connection != ConnectionOptions())
        ),
        "--until-sure needs limits to be sure of: give --spec.": until_sure and not spec,
        "The options of the report and of the link need --report, --summary or --spec.": (
            not is_judged
            and (
                link.given()
                or ofdm != OfdmOptions()
                or details != DetailOptions()
                or scale_to
                or jitter_band
                or band
                or validate
            )
        ),
    }
    _refuse_any(conflicts)
    dialogue = one_path(Path(resource)) if replay else connection.record
    others = {"the recording": dialogue, "the spec": spec, "the lab file": details.lab}
    _refuse_any(
        {
            f"{path} cannot hold both {kind} and the trace: give each its own name.": other
            and other.resolve() == path.resolve()
            for kind, other in others.items()
        }
    )
    require_writable(path, may_be_open=True)
    scale_to_hz, how, outputs = number("--scale-to", scale_to, "Hz"), {}, None
    if is_judged:
        how = qualify_arguments(spec, link, ofdm, band, jitter_band, seed)
        outputs = Outputs(report, summary, details.checked(), [path, dialogue, spec, details.lab])
        outputs.require_safe()

    def judge(trace: "Trace", validate: bool) -> "Unit":
        from oscfit.qualification.unit import qualify

        return qualify(trace.scaled_to(scale_to_hz) if scale_to_hz else trace, **how, validate=validate)

    unit = None
    with output.naming_kept(json=json) as kept, Saver(path, kept).saying_what_was_saved() as save:
        if replay and dialogue:
            from oscfit.instruments import replay as replayed

            save(replayed(dialogue))
        else:
            # The trace is saved before the connection closes, which can fail too.
            with connection.connect(resource, kept.append) as analyzer, output.progress_bar("Measuring") as progress:
                if passive:
                    save(analyzer.read_screen(carrier_hz=asked.carrier_hz, name=name))
                elif not spec:
                    save(analyzer.measure(**asdict(asked), name=name, progress=progress))
                else:
                    from oscfit.qualification.bench import covering, measured

                    request = covering(how["spec"], how["link"], asked, how["jitter_bands_hz"])
                    unit = measured(
                        analyzer,
                        request,
                        name,
                        save.and_read,
                        judge,
                        until_sure=until_sure,
                        validate=validate,
                        progress=progress,
                    )
        if outputs:
            from oscfit.qualification.lot import lot_of

            lot = outputs.write(lot_of(unit or judge(save.as_saved(), validate)))
    try:
        if outputs:
            conclude(
                lot,
                {"trace": save.saved, "report": report, "summary": summary},
                json=json,
                kept=kept,
                more=save.json(),
                has_fit_band=bool(band),
            )
        else:
            save.print(json=json)
    finally:
        if save.saved != path:  # or a script would go on to judge the earlier unit's trace
            raise typer.Exit(output.Status.BAD_INPUT)


def _refuse_any(conflicts: Mapping[str, object]) -> None:
    for message, applies in conflicts.items():
        if applies:
            raise InputError(message)
