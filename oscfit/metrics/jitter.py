"""Integrated phase noise over a band: RMS phase, jitter and residual FM."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from oscfit.arguments.checking import checked
from oscfit.errors import Caveat, InputError, merged
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.metrics.clocks import DEFAULT_BER, Sideband, about_adc, adc_snr_db, require_clock_settings
from oscfit.metrics.integrals import covered_hz, is_measured, offset_grid, segment_integrals, spur_arrays
from oscfit.metrics.scatter import about_scatter
from oscfit.reprs import showing
from oscfit.spectrum import FloatArray, Spectrum
from oscfit.units import checked_band, format_band, format_si, require_within, to_db

NO_CARRIER = Caveat(
    "no-carrier", "The carrier frequency is unknown, so there is no jitter in seconds. Give it with `carrier_hz`."
)


@dataclass(frozen=True, kw_only=True)
class Jitter:
    """Noise and spurs within `band_hz`. `integrated_noise_dbc` counts one sideband, as analyzers do; the rest both.

    Jitter in seconds is None without a carrier. `extrapolated_share` of the power lies outside the trace, or in a gap.
    `n_period_jitter_s` is None without `periods`, and `adc_snr_db` without `adc_input_hz`.
    """

    band_hz: tuple[float, float]
    high_pass_hz: float | None
    low_pass_hz: float | None
    integrated_noise_dbc: float
    rms_phase_rad: float
    rms_phase_deg: float
    random_phase_rad: float
    spur_phase_rad: float
    jitter_s: float | None
    random_jitter_s: float | None
    spur_jitter_s: float | None
    residual_fm_hz: float
    extrapolated_share: float
    warnings: tuple[Caveat, ...]
    period_jitter_s: float | None = None
    cycle_to_cycle_jitter_s: float | None = None
    ber: float = DEFAULT_BER
    peak_to_peak_jitter_s: float | None = None
    periods: int | None = None
    n_period_jitter_s: float | None = None
    adc_input_hz: float | None = None
    adc_snr_db: float | None = None

    def to_dict(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "warnings"}
        return values | {"band_hz": list(self.band_hz)}

    __repr__ = showing("band_hz", "jitter_s", "rms_phase_deg", "residual_fm_hz", "warnings")


@checked
def jitter(
    spectrum: Spectrum | PathLike,
    *,
    band_hz: tuple[float, float] | None = None,
    high_pass_hz: float | None = None,
    low_pass_hz: float | None = None,
    ber: float = DEFAULT_BER,
    periods: int | None = None,
    adc_input_hz: float | None = None,
) -> Jitter:
    """RMS phase, jitter and residual FM within a band of offsets, spurs included.

    The RMS phase is √(2∫ L df), the jitter is that over 2π·f0, and the residual FM is √(2∫ f²·L df).

    Parameters
    ----------
    spectrum : Trace, Oscillator, a sum, or the path of a trace file
    band_hz : (float, float), optional
        The lowest and the highest offset, in Hz. The default is the whole trace.
    high_pass_hz, low_pass_hz : float, optional
        The corners of first-order weighting filters, in Hz.
    ber : float, optional
        The bit error ratio of `peak_to_peak_jitter_s`.
    periods : int, optional
        Gives `n_period_jitter_s`, the jitter over this many periods.
    adc_input_hz : float, optional
        Gives `adc_snr_db`, the SNR that this clock allows an ADC with a sine of this frequency at its input.

    Returns
    -------
    Jitter
        With `jitter_s` in seconds, `rms_phase_rad`, `rms_phase_deg`, `residual_fm_hz` and `warnings`. Also
        `period_jitter_s`, `cycle_to_cycle_jitter_s` and `peak_to_peak_jitter_s`, all within the same band.

    Examples
    --------
    >>> import oscfit
    >>> found = oscfit.jitter("data/pll.csv", band_hz=(12e3, 20e6))
    >>> f"{found.jitter_s * 1e15:.0f} fs"
    '422 fs'
    """
    spectrum = as_spectrum(spectrum, "jitter")
    band_hz = _checked_band(spectrum, band_hz)
    for name, corner_hz in (("The high-pass corner", high_pass_hz), ("The low-pass corner", low_pass_hz)):
        if corner_hz is not None:
            require_within(name, corner_hz, 1e-9, 1e15, "Hz")
    require_clock_settings(ber, periods, adc_input_hz)

    weighting = first_order_weighting(high_pass_hz, low_pass_hz)
    offset_hz = offset_grid(spectrum, band_hz)
    density = spectrum.density_at(offset_hz) * weighting(offset_hz)
    spur_hz, spur_power = spur_arrays(spectrum)
    spur_power = spur_power * weighting(spur_hz) * ((band_hz[0] <= spur_hz) & (spur_hz <= band_hz[1]))
    noise_power = segment_integrals(offset_hz, density)
    powers = noise_power.sum() + spur_power.sum(), noise_power.sum(), spur_power.sum()
    phases_rad = [math.sqrt(2 * power) for power in powers]
    times_s = [phase / (2 * math.pi * spectrum.carrier_hz) if spectrum.carrier_hz else None for phase in phases_rad]
    outside = ~is_measured(spectrum, np.sqrt(offset_hz[:-1] * offset_hz[1:]))
    noise_fm = segment_integrals(offset_hz, density * offset_hz**2)
    fm_power = noise_fm.sum() + spur_power @ spur_hz**2
    share, fm_share = float(noise_power[outside].sum() / powers[0]), float(noise_fm[outside].sum() / fm_power)
    found = Jitter(
        band_hz=band_hz,
        high_pass_hz=high_pass_hz,
        low_pass_hz=low_pass_hz,
        integrated_noise_dbc=to_db(powers[0]),
        rms_phase_rad=phases_rad[0],
        rms_phase_deg=math.degrees(phases_rad[0]),
        random_phase_rad=phases_rad[1],
        spur_phase_rad=phases_rad[2],
        jitter_s=times_s[0],
        random_jitter_s=times_s[1],
        spur_jitter_s=times_s[2],
        residual_fm_hz=math.sqrt(2 * fm_power),
        extrapolated_share=share,
        warnings=merged(
            spectrum.warnings,
            [] if spectrum.carrier_hz else [NO_CARRIER],
            [_extrapolated(spectrum, band_hz, share, fm_share)] if share else [],
            about_scatter(spectrum),
            _about_large_phase(offset_hz, noise_power),
        ),
        ber=ber,
        periods=periods,
        adc_input_hz=adc_input_hz,
    )
    if not spectrum.carrier_hz:
        return found
    return _with_clock_values(found, Sideband(spectrum.carrier_hz, offset_hz, noise_power, spur_hz, spur_power))


def _with_clock_values(found: Jitter, sideband: Sideband) -> Jitter:
    snr_db = adc_snr_db(found.jitter_s, found.adc_input_hz) if found.jitter_s and found.adc_input_hz else None
    about_snr = () if snr_db is None else about_adc(snr_db, found.band_hz[1], sideband.carrier_hz)
    return replace(
        found,
        period_jitter_s=sideband.period_jitter_s(),
        cycle_to_cycle_jitter_s=sideband.cycle_to_cycle_jitter_s(),
        peak_to_peak_jitter_s=sideband.peak_to_peak_jitter_s(found.ber),
        n_period_jitter_s=sideband.period_jitter_s(found.periods) if found.periods else None,
        adc_snr_db=snr_db,
        warnings=(*found.warnings, *about_snr),
    )


def first_order_weighting(high_pass_hz: float | None, low_pass_hz: float | None) -> Callable[[FloatArray], FloatArray]:
    return lambda hz: 1 / (1 + ((high_pass_hz or 0) / hz) ** 2) / (1 + (hz / (low_pass_hz or np.inf)) ** 2)


def _checked_band(spectrum: Spectrum, band_hz: tuple[float, float] | None) -> tuple[float, float]:
    first_hz, last_hz = spectrum.span_hz
    if band_hz is None and math.isinf(last_hz):
        raise InputError(
            "The jitter of a model needs a band, since a model has no first and last offset. Give `band_hz`."
        )
    low_hz, high_hz = checked_band(band_hz or (first_hz, last_hz))
    if high_hz <= first_hz or low_hz >= last_hz:
        raise InputError(
            f"The band {format_band((low_hz, high_hz))} lies outside the trace, which covers "
            f"{format_band((first_hz, last_hz))}."
        )
    return low_hz, high_hz


def _about_large_phase(offset_hz: FloatArray, noise_power: FloatArray) -> Iterator[Caveat]:
    """Sidebands are proportional to the phase only while it stays under 1 rad."""
    variance_above = 2 * np.cumsum(noise_power[::-1])[::-1]
    if variance_above[0] > 1:
        small_hz = offset_hz[np.count_nonzero(variance_above > 1)]
        yield Caveat(
            "large-phase",
            f"The phase from {format_band((offset_hz[0], offset_hz[-1]))} is {math.sqrt(variance_above[0]):,.1f} rad "
            f"RMS, which is over 1 rad. It describes the drift of the carrier rather than the power of its sidebands. "
            f"In a band that starts above {format_si(small_hz, 'Hz', 2)}, the phase is under 1 rad.",
        )


def _extrapolated(spectrum: Spectrum, band_hz: tuple[float, float], share: float, fm_share: float) -> Caveat:
    first_hz, last_hz = covered_hz(spectrum)
    leaves_span = band_hz[0] < first_hz or band_hz[1] > last_hz
    where = (
        f"reaches outside the measured {format_band(spectrum.span_hz)}" if leaves_span else "crosses a gap in the trace"
    )
    message = (
        f"The jitter band {format_band(band_hz)} {where}. The nearest measured levels are assumed there. They make up "
        f"{share:.0%} of the integrated noise, and {fm_share:.0%} of the power of the residual FM."
    )
    if band_hz[0] < first_hz:
        message += f" Below {format_si(spectrum.span_hz[0], 'Hz')} the true noise is probably higher."
    return Caveat("extrapolated", message)
