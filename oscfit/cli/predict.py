"""`oscfit predict`."""

from typing import TYPE_CHECKING, Annotated

import typer

from oscfit.cli import output
from oscfit.cli.options import FitBand, JsonFlag, LinkOptions, OfdmOptions, band_hz
from oscfit.cli.source import SourceOptions
from oscfit.jobs.reading import ReadingOptions
from oscfit.ofdm_link import OfdmLink

if TYPE_CHECKING:
    from oscfit.analysis.ofdm.prediction import OfdmAssessment


def predict(
    source: SourceOptions,
    link: LinkOptions,
    ofdm: OfdmOptions,
    reading: ReadingOptions,
    band: FitBand = None,
    methods: Annotated[
        bool, typer.Option("--methods", help="Also give the paper's closed form and the fitted model, side by side.")
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Predict what an oscillator's phase noise costs a radio link.

    It gives the signal-to-interference ratio (SIR), the phase error that is left after tracking, the EVM, the SNR loss
    and the best symbol rate. They are computed from the measured curve, or from the parameters if there is no trace.
    For an OFDM link it gives the inter-carrier interference (ICI), the common phase error and the EVM.

    Example: `oscfit predict vco.csv --symbol-rate 10M --snr 10`
    """
    from oscfit.analysis.assessment import about_fits, assess
    from oscfit.analysis.single_carrier.tables import prediction_table
    from oscfit.fitting.tables import fit_table
    from oscfit.spectrum.trace import traces_in

    methods = methods or bool(band)  # a band changes nothing but the fit
    chosen = ofdm.link(link) or link.link()
    spectrum, within_hz = source.spectrum(reading), band_hz(band)
    for trace in () if json else traces_in(spectrum):
        output.print_line(trace.title, "bold")
    if isinstance(chosen, OfdmLink):
        _print_ofdm(assess(spectrum, chosen, fit_band_hz=within_hz), json=json, methods=methods)
        return
    assessment = assess(spectrum, chosen, fit_band_hz=within_hz)
    if json:
        fits = [fit.to_dict() for fit in assessment.fits]
        output.print_json(
            {"link": chosen.to_dict(), "fits": fits, "prediction": assessment.to_dict()}, assessment.warnings
        )
        return
    shown, fitted = (assessment.predictions, assessment.fits) if methods else (assessment.predictions[-1:], ())
    output.print_tables(*map(fit_table, fitted), prediction_table(shown, assessment.intervals))
    if assessment.trace and methods:
        output.print_line("Use the results computed from the measured curve. A range is the fit's 95% interval.")
    output.print_warnings(assessment.warnings, () if methods else about_fits(assessment.warnings, assessment.fits))


def _print_ofdm(found: "OfdmAssessment", *, json: bool, methods: bool) -> None:
    from oscfit.analysis.assessment import about_fits
    from oscfit.analysis.ofdm.tables import ofdm_table, spacing_table

    if json:
        fits = [fit.to_dict() for fit in found.fits]
        output.print_json({"link": found.link.to_dict(), "fits": fits, "ofdm": found.to_dict()}, found.warnings)
        return
    shown = found.predictions if methods else found.predictions[-1:]
    output.print_tables(ofdm_table(shown), spacing_table(shown))
    if found.trace and methods:
        output.print_line("Use the results computed from the measured curve.")
    output.print_warnings(found.warnings, () if methods else about_fits(found.warnings, found.fits))
