"""The flat part of the phasor's spectrum."""

import numpy as np
from scipy import fft

from oscfit import theory
from oscfit.reporting import style
from oscfit.reproduction.plate import Claim, Plate, Setup, in_db, rows_of
from oscfit.simulation.phase_noise import shaped_phase
from oscfit.spectrum import FloatArray, Oscillator, Trace

_FLOOR_DBC_HZ = -130
_OSCILLATOR = Oscillator(-90, 0, _FLOOR_DBC_HZ)
_BANDWIDTH_HZ = 1e9
_SAMPLE_RATE_HZ = 4e9
_BINS = 128


@style.styled()
def plate(setup: Setup) -> Plate:
    offset_hz, simulated = _simulated(2**18 if setup.quick else 2**21, setup.rng)
    paper_db, simulated_db = in_db(theory.phasor_floor(_OSCILLATOR, offset_hz, _BANDWIDTH_HZ)), in_db(simulated)

    figure = style.new_figure(6, 3.4)
    axes = figure.subplots()
    fine_hz = np.linspace(offset_hz[0], offset_hz[-1], 2000)
    axes.plot(fine_hz / 1e9, in_db(theory.phasor_floor(_OSCILLATOR, fine_hz, _BANDWIDTH_HZ)), label="Paper")
    axes.plot(offset_hz / 1e9, simulated_db, ".", markersize=4, label="Simulated")
    axes.set(xlabel="Offset (GHz)", ylabel="Spectrum (dBc/Hz)", title="Flat part of the phasor's spectrum")
    axes.legend(loc="upper right")

    inside = np.abs(offset_hz) < _BANDWIDTH_HZ / 2
    level_db = float(in_db(simulated[inside].mean()))
    skirt_db = float(simulated_db[np.abs(offset_hz) > 0.55 * _BANDWIDTH_HZ].max())
    return Plate(
        title="The flat part of the phasor's spectrum",
        method="ℓ100 −90 dBc/Hz, free-running, with a floor of −130 dBc/Hz that is Bθ = 1 GHz wide. The simulated "
        "spectrum is that of what the floor adds to exp(jθ).",
        figure=figure,
        rows=rows_of(offset_hz=offset_hz, paper_dbc_hz=paper_db, simulated_dbc_hz=simulated_db),
        claims=(
            Claim(
                "Inside Bθ the flat part equals ℓ∞².",
                f"{level_db:.2f} dBc/Hz (test: within 0.1 dB of −130).",
                abs(level_db - _FLOOR_DBC_HZ) < 0.1,
            ),
            Claim(
                "Outside Bθ it vanishes.",
                f"At most {skirt_db:.0f} dBc/Hz. That skirt is the second-order term, which the paper drops "
                "(test: 30 dB under the floor).",
                skirt_db < _FLOOR_DBC_HZ - 30,
            ),
        ),
    )


def _simulated(samples: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
    edge_hz = _BANDWIDTH_HZ / 2
    floor = Trace(np.array([edge_hz - 2, edge_hz - 1]), np.array([_FLOOR_DBC_HZ, -400]))
    slope = shaped_phase(Oscillator(_OSCILLATOR.l100_dbc_hz), samples, _SAMPLE_RATE_HZ, rng)
    flat = np.exp(1j * shaped_phase(floor, samples, _SAMPLE_RATE_HZ, rng))
    lines = fft.fftshift(np.abs(fft.fft(np.exp(1j * slope) * (flat - flat.mean()))) ** 2)
    density = lines.reshape(_BINS, -1).mean(axis=1) / (samples * _SAMPLE_RATE_HZ)
    offset_hz = ((np.arange(_BINS) + 0.5) / _BINS - 0.5) * _SAMPLE_RATE_HZ
    shown = np.abs(offset_hz) < _BANDWIDTH_HZ
    return offset_hz[shown], density[shown]
