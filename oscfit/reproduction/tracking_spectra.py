"""The spectrum of the phase before tracking, and of what is left after it."""

import numpy as np
from scipy.signal import welch

from oscfit import theory
from oscfit.link import Link
from oscfit.reporting import style
from oscfit.reproduction.plate import Claim, Plate, Setup, in_db, rows_of
from oscfit.simulation.channel import discrete_channel, wrapped
from oscfit.simulation.modulation import constellation
from oscfit.simulation.phase_noise import line_powers
from oscfit.simulation.wiener import remove_modulation, smooth
from oscfit.spectrum import FloatArray, Oscillator
from oscfit.units import format_si

_OSCILLATOR = Oscillator(-85, 1e3, -120)
_LINK = Link(symbol_rate_hz=10e6, snr_db=10)
_RECORD = 2**20
_SEGMENT = 2**17
_EDGES_HZ = np.geomspace(200, 5e6, 23)
_UNALIASED_HZ = 1e6


@style.styled()
def plate(setup: Setup) -> Plate:
    offset_hz, before, after = np.mean([_simulated(setup.rng) for _ in range(4 if setup.quick else 32)], axis=0)
    paper_before, paper_after = _paper(offset_hz)

    figure = style.new_figure(6, 3.6)
    axes = figure.subplots()
    fine_hz = np.geomspace(100, _LINK.symbol_rate_hz / 2, 300)
    curves = zip(("Phase noise", "After tracking"), _paper(fine_hz), (before, after), ("-", "--"), "os", strict=True)
    for name, paper, simulated, dashes, marker in curves:
        (line,) = axes.plot(fine_hz, in_db(paper), dashes, label=f"{name}, paper")
        axes.plot(offset_hz, in_db(simulated), marker, color=line.get_color(), mfc="none", label=f"{name}, simulated")
    style.si_log_x(axes, "Offset", "Hz")
    axes.set(ylabel="Spectrum (dBc/Hz)", title="Phase noise before and after tracking")
    axes.legend()

    gaps_db = in_db(after / paper_after)
    gap_db = float(np.abs(gaps_db[(offset_hz > 2e3) & (offset_hz < _UNALIASED_HZ)]).max())
    corner = format_si(theory.residual_corner_hz(_OSCILLATOR, _LINK), "Hz")
    return Plate(
        title="The spectra before and after tracking",
        method="ℓ100 −85 dBc/Hz, f3dB 1 kHz, ℓ∞ −120 dBc/Hz, 10 MBd, Es/N0 10 dB. The discrete-time channel and the "
        "paper's Wiener filter, with known symbols.",
        figure=figure,
        rows=rows_of(
            offset_hz=offset_hz,
            paper_before_dbc_hz=in_db(paper_before),
            simulated_before_dbc_hz=in_db(before),
            paper_after_dbc_hz=in_db(paper_after),
            simulated_after_dbc_hz=in_db(after),
        ),
        claims=(
            Claim(
                f"The residual error has the shape of the phase noise, with a wider corner: {corner} here.",
                f"From 2 kHz to 1 MHz the simulation is within {gap_db:.2f} dB of that. At "
                f"{format_si(offset_hz[-1], 'Hz', 2)} it is {gaps_db[-1]:.1f} dB higher, from the aliasing that the "
                "paper leaves out (test: within 0.7 dB from 2 kHz to 1 MHz).",
                gap_db < 0.7,
            ),
        ),
    )


def _paper(offset_hz: FloatArray) -> tuple[FloatArray, FloatArray]:
    return _OSCILLATOR.density_at(offset_hz), theory.residual_spectrum(_OSCILLATOR, _LINK, offset_hz)


def _simulated(rng: np.random.Generator) -> list[FloatArray]:
    """The offsets, and the two spectra of one record, averaged between `_EDGES_HZ`."""
    rate_hz = _LINK.symbol_rate_hz
    symbols = constellation(_LINK.modulation).random_symbols(_RECORD, rng)
    reception = discrete_channel(symbols, _OSCILLATOR, _LINK, rng)
    # The paper's filter takes the floor for noise.
    slope, _ = line_powers(Oscillator(_OSCILLATOR.l100_dbc_hz, _OSCILLATOR.f3db_hz), _RECORD, rate_hz)
    noise_variance = _LINK.noise_variance / 2 + _OSCILLATOR.floor_per_hz * rate_hz
    estimate = smooth(remove_modulation(reception.samples, symbols, _LINK), slope, noise_variance)
    phase = np.unwrap(np.angle(reception.main_tap))
    offset_hz, one_sided = welch(np.array([phase, wrapped(phase - estimate)]), rate_hz, nperseg=_SEGMENT)
    counts, _ = np.histogram(offset_hz, _EDGES_HZ)
    return [np.histogram(offset_hz, _EDGES_HZ, weights=each)[0] / counts for each in (offset_hz, *one_sided / 2)]
