"""The formulas of Piemontese, Colavolpe and Eriksson, "Discrete-time models and performance of phase noise channels".

The phase θ has the spectrum L(f) = K/(f3dB² + f²) + F. K = 10¹⁰·ℓ100² is `Oscillator.k_hz`, the floor F = ℓ∞² is
`Oscillator.floor_per_hz`, and f3dB is 0 for a free-running oscillator. Rs = 1/Ts is the symbol rate, and σw² = 1/SNR.
Spectra are two-sided, and results are ratios, not dB.
"""

from oscfit.theory.interference import (
    eta,
    eta_d,
    eta_isi,
    gamma0,
    max_innovation_rms_rad,
    relative_bandwidth,
    sir,
)
from oscfit.theory.phase import (
    ar_coefficient,
    increment_variance,
    innovation_variance,
    phase_autocorrelation,
    phase_spectrum,
    white_variance,
)
from oscfit.theory.phasor import (
    phasor_autocorrelation,
    phasor_floor,
    phasor_line_power,
    phasor_spectrum,
    phasor_spectrum_approx,
)
from oscfit.theory.tracking import (
    best_symbol_rate_hz,
    beta,
    high_snr_channel_error,
    residual_corner_hz,
    residual_spectrum,
    residual_variance,
    residual_variance_approx,
    small_phase_channel_error,
    smoother_variance,
)

__all__ = [
    "ar_coefficient",
    "best_symbol_rate_hz",
    "beta",
    "eta",
    "eta_d",
    "eta_isi",
    "gamma0",
    "high_snr_channel_error",
    "increment_variance",
    "innovation_variance",
    "max_innovation_rms_rad",
    "phase_autocorrelation",
    "phase_spectrum",
    "phasor_autocorrelation",
    "phasor_floor",
    "phasor_line_power",
    "phasor_spectrum",
    "phasor_spectrum_approx",
    "relative_bandwidth",
    "residual_corner_hz",
    "residual_spectrum",
    "residual_variance",
    "residual_variance_approx",
    "sir",
    "small_phase_channel_error",
    "smoother_variance",
    "white_variance",
]
