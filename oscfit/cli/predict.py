"""`oscfit predict`."""

from typing import TYPE_CHECKING

from oscfit.cli import output
from oscfit.cli.options import FitBand, JsonFlag, LinkOptions, OfdmOptions, band_hz
from oscfit.cli.reading import ReadingOptions
from oscfit.cli.source import SourceOptions

if TYPE_CHECKING:
    from oscfit.analysis.ofdm.prediction import OfdmAssessment


def predict(
    source: SourceOptions,
    link: LinkOptions,
    ofdm: OfdmOptions,
    reading: ReadingOptions,
    band: FitBand = None,
    json: JsonFlag = False,
) -> None:
    """Predict what an oscillator's phase noise costs a radio link.

    It gives the signal-to-interference ratio (SIR), the phase error that is left after tracking, the EVM, the SNR loss
    and the best symbol rate. Each is computed from the paper's closed form, from the fitted model and from the
    measured curve. For an OFDM link it gives the inter-carrier interference (ICI), the common phase error and the EVM.

    Example: `oscfit predict vco.csv --symbol-rate 10M --snr 10`
    """
    from oscfit.analysis.assessment import assess
    from oscfit.analysis.single_carrier.tables import prediction_table
    from oscfit.fitting.tables import fit_table

    if ofdm_link := ofdm.link(link):
        _print_ofdm(assess(source.spectrum(reading), ofdm_link, fit_band_hz=band_hz(band)), json=json)
        return
    chosen = link.link()
    assessment = assess(source.spectrum(reading), chosen, fit_band_hz=band_hz(band))
    if json:
        fits = [fit.to_dict() for fit in assessment.fits]
        output.print_json(
            {"link": chosen.to_dict(), "fits": fits, "prediction": assessment.to_dict()}, assessment.warnings
        )
        return
    output.print_tables(
        *map(fit_table, assessment.fits), prediction_table(assessment.predictions, assessment.intervals)
    )
    if assessment.trace:
        output.print_line("Use the results computed from the measured curve. A range is the fit's 95% interval.")
    output.print_warnings(assessment.warnings)


def _print_ofdm(found: "OfdmAssessment", *, json: bool) -> None:
    from oscfit.analysis.ofdm.tables import ofdm_table, spacing_table

    if json:
        fits = [fit.to_dict() for fit in found.fits]
        output.print_json({"link": found.link.to_dict(), "fits": fits, "ofdm": found.to_dict()}, found.warnings)
        return
    output.print_tables(ofdm_table(found.predictions), spacing_table(found.predictions))
    if found.trace:
        output.print_line("Use the results computed from the measured curve.")
    output.print_warnings(found.warnings)
