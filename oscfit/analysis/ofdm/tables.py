"""OFDM predictions as tables, for the terminal, the PDF and the notebook."""

from collections.abc import Sequence

from oscfit.analysis.ofdm.prediction import OfdmPrediction
from oscfit.analysis.single_carrier.caveats import TOLERATED_SHARE
from oscfit.analysis.single_carrier.tables import BASIS_TITLES
from oscfit.estimate import format_value
from oscfit.text import Table
from oscfit.units import format_si

_MEANINGS = {
    "ICI": "inter-carrier interference over the signal, as a mean over the subcarriers",
    "Common phase error": "the RMS turn that all subcarriers of a symbol share (CPE)",
    "EVM, CPE removed": "the error vector, if pilots take out the CPE perfectly",
    "EVM with the CPE": "the error vector, if nothing takes it out",
    "SNR loss": "with the CPE removed",
}


def _cells(found: OfdmPrediction) -> dict[str, str]:
    cells = {
        "ICI": format_value(found.ici_db, "dB") + " (extrapolated)" * (found.extrapolated_share > TOLERATED_SHARE),
        "Common phase error": format_value(found.cpe_deg, "°") if found.cpe_deg else "unlimited",
        "EVM, CPE removed": format_value(found.evm_percent, "%"),
        "EVM with the CPE": format_value(found.evm_with_cpe_percent, "%") if found.cpe_deg else "unlimited",
    }
    return cells | ({} if found.snr_loss_db is None else {"SNR loss": f"{found.snr_loss_db:.3f} dB"})


def ofdm_headline_table(found: OfdmPrediction) -> Table:
    return Table(f"Link: {found.link}", (), [(name, value, _MEANINGS[name]) for name, value in _cells(found).items()])


def ofdm_table(predictions: Sequence[OfdmPrediction]) -> Table:
    columns = [_cells(each) for each in predictions]
    rows = [(name, *(column[name] for column in columns), _MEANINGS[name]) for name in columns[0]]
    return Table(
        f"Link: {predictions[0].link}", ("", *(BASIS_TITLES[p.basis] for p in predictions), "What it is"), rows
    )


def spacing_table(predictions: Sequence[OfdmPrediction]) -> Table:
    columns = [each.ici_against_spacing for each in predictions]
    rows = [
        (BASIS_TITLES[p.basis], *(f"{db:.1f}" for db in column.values()))
        for p, column in zip(predictions, columns, strict=True)
    ]
    return Table(
        "ICI in dB, with as many subcarriers at other spacings",
        ("", *(format_si(hz, "Hz", 4) for hz in columns[0])),
        rows,
    )
