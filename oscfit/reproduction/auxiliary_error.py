"""How well the two linear observations of the phase, on which the tracker is designed, describe the channel."""

import numpy as np

from oscfit import theory
from oscfit.reporting import style
from oscfit.reproduction.plate import Claim, Plate, Setup, in_db, rows_of
from oscfit.simulation.phase_noise import generate_phase
from oscfit.spectrum import FloatArray, Oscillator
from oscfit.theory.phase import phase_variance

_RATE_HZ = 1e6
_SNR_DB = np.arange(0.0, 31)
_L100_DBC_HZ = np.arange(-100.0, -69)
_SMALL = 0.01


@style.styled()
def plate(setup: Setup) -> Plate:
    oscillators = [Oscillator(level, 10e3, -120) for level in _L100_DBC_HZ]
    simulated, expected = _simulated(oscillators, 2**17 if setup.quick else 2**21, setup.rng), _expected(oscillators)

    figure = style.new_figure(6, 3.8)
    axes = figure.subplots()
    bands = axes.contourf(_SNR_DB, _L100_DBC_HZ, np.log10(simulated), np.arange(-11, 1), cmap="viridis")
    figure.colorbar(bands, label="log₁₀ of the normalised error, simulated")
    outline = axes.contour(_SNR_DB, _L100_DBC_HZ, expected, [_SMALL], colors=style.INK, linestyles="--", linewidths=1)
    axes.clabel(outline, fmt="0.01, computed")
    axes.set(xlabel="Es/N0 (dB)", ylabel="ℓ100 (dBc/Hz)", title="Error of the better auxiliary channel")
    axes.grid(visible=False)

    snr_db, l100_dbc_hz = np.meshgrid(_SNR_DB, _L100_DBC_HZ)
    large = simulated > _SMALL
    quietest_dbc_hz, highest_db = l100_dbc_hz[large].min(), snr_db[large].max()
    return Plate(
        title="The error of the auxiliary channels",
        method="1 MBd, f3dB 10 kHz, ℓ∞ −120 dBc/Hz, symbols of unit modulus. The error of Im(y/x) and that of "
        "angle(y/x) are each divided by the noise variance, and the smaller is shown.",
        figure=figure,
        rows=rows_of(
            l100_dbc_hz=l100_dbc_hz.ravel(),
            snr_db=snr_db.ravel(),
            computed=expected.ravel(),
            simulated=simulated.ravel(),
        ),
        claims=(
            Claim(
                "One of the two channels is accurate, except where the phase noise is strong and the SNR low.",
                f"The error passes {_SMALL} only at ℓ100 ≥ {quietest_dbc_hz:.0f} dBc/Hz with Es/N0 ≤ {highest_db:.0f} "
                f"dB. The simulated map is within {np.abs(in_db(simulated / expected)).max():.1f} dB of the computed "
                "one (test: under 0.01 for ℓ100 ≤ −80 dBc/Hz, and for Es/N0 ≥ 20 dB).",
                quietest_dbc_hz > -80 and highest_db < 20,
            ),
        ),
    )


def _simulated(oscillators: list[Oscillator], samples: int, rng: np.random.Generator) -> FloatArray:
    """A row for each oscillator and a column for each SNR."""
    half_variances = 10 ** (-_SNR_DB / 10) / 2
    phases = (generate_phase(oscillator, samples, _RATE_HZ, rng) for oscillator in oscillators)
    of_small_phase = np.array([np.var(phase - np.sin(phase)) for phase in phases])
    unit_noise = rng.standard_normal(2 * samples).view(complex)
    noises = (np.sqrt(variance) * unit_noise for variance in half_variances)
    of_high_snr = np.array([np.var(np.angle(1 + noise) - noise.imag) for noise in noises])
    return np.asarray(np.minimum.outer(of_small_phase, of_high_snr) / half_variances)


def _expected(oscillators: list[Oscillator]) -> FloatArray:
    variances = [phase_variance(each) + theory.white_variance(each, _RATE_HZ) for each in oscillators]
    of_small_phase = [[theory.small_phase_channel_error(variance, snr) for snr in _SNR_DB] for variance in variances]
    return np.minimum(of_small_phase, [theory.high_snr_channel_error(snr) for snr in _SNR_DB])
