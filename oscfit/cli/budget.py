"""`oscfit budget`: from a link's target to a spec."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import JsonFlag, LinkOptions, OfdmOptions, number, panel
from oscfit.cli.source import SourceOptions
from oscfit.errors import InputError
from oscfit.files import keeping, write_whole
from oscfit.jobs.reading import ReadingOptions
from oscfit.text import Table
from oscfit.units import format_band, format_si

if TYPE_CHECKING:
    from oscfit.analysis.budgeting.budget import Budget

_option = panel("Target")


def budget(
    source: SourceOptions,
    link: LinkOptions,
    ofdm: OfdmOptions,
    reading: ReadingOptions,
    max_evm: Annotated[str | None, _option("PERCENT", "The largest EVM from phase noise, in percent.")] = None,
    min_sir: Annotated[str | None, _option("DB", "The least SIR in dB. For OFDM, the signal over the ICI.")] = None,
    max_snr_loss: Annotated[str | None, _option("DB", "The largest SNR loss in dB.")] = None,
    share: Annotated[
        str, _option("FRACTION", "This oscillator's share of the error power, such as 0.5 for two like ends.")
    ] = "1",
    destination: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The spec to write.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the mask and the shares as PNG, SVG or PDF.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Find the phase noise that a link allows: the headroom, a mask, and a spec for a supplier.

    Example: `oscfit budget pll.csv --preset nr-fr1-100mhz-30khz --max-evm 2 -o spec.toml`
    """
    from oscfit.analysis.budgeting.budget import budget as budgeted
    from oscfit.formats.outputs import require_safe_output, require_safe_plot
    from oscfit.qualification.budget_spec import budget_spec

    chosen, spectrum = ofdm.link(link) or link.link(), source.spectrum(reading)
    if destination:
        require_safe_output(destination, "spec")
    if plot:
        require_safe_plot(plot)
    if destination and plot and destination.resolve() == plot.resolve():
        raise InputError("--output and --plot name the same file. Give each its own.")
    found = budgeted(
        spectrum,
        chosen,
        max_evm_percent=number("--max-evm", max_evm and max_evm.strip().removesuffix("%"), ""),
        min_sir_db=number("--min-sir", min_sir, "dB"),
        max_snr_loss_db=number("--max-snr-loss", max_snr_loss, "dB"),
        share=number("--share", share, ""),
    )
    if plot:
        from oscfit.reporting.budget_figure import budget_figure
        from oscfit.reporting.style import save_figure

        save_figure(budget_figure(found), plot)
    with output.naming_kept(json=json) as kept:
        if destination:
            with keeping(destination, kept.append):  # an earlier spec may have been edited by hand
                write_whole(destination, budget_spec(found).encode())
    if json:
        body = {"link": chosen.to_dict(), "budget": found.to_dict(), "file": destination and str(destination)}
        output.print_json(body | output.kept_json(kept), found.warnings)
        return
    _print(found)
    output.print_line(f"Wrote {destination}" if destination else "Add -o spec.toml to write the spec.")
    output.print_warnings(found.warnings)


def _print(found: "Budget") -> None:
    from oscfit.qualification.budget_spec import scope_words

    move = "may rise" if found.headroom_db >= 0 else "must fall"
    output.print_line(" ".join([f"{found.link}. The target is {found.target}.", *scope_words(found)]))
    output.print_line(f"The whole spectrum {move} by {abs(found.headroom_db):.2f} dB.\n", "bold")
    decades = [(format_band((each.low_hz, each.high_hz)), f"{each.share:.1%}") for each in found.decades]
    points = [(format_si(hz, "Hz"), f"{db:.1f}") for hz, db in found.mask]
    output.print_tables(
        Table("Where the error power comes from, at that level", ("Offsets", "Share"), decades),
        Table("Mask", ("Offset", "dBc/Hz"), points),
    )
    output.print_line(f"A unit on the mask uses {found.mask_use:.0%} of the budget, which leaves no room for spurs.")
