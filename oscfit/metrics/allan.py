"""Allan deviation from a phase-noise trace (IEEE Std 1139)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np

from oscfit.arguments.checking import checked
from oscfit.errors import Caveat, InputError
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.metrics.integrals import (
    continued_density,
    covered_hz,
    powers_between,
    require_span,
    segment_integrals,
    spur_arrays,
    starting_exponent,
)
from oscfit.spectrum import FloatArray, Spectrum
from oscfit.units import format_band, format_si, require_within

# In x = f·τ, the trace must reach from this low to this high, and little may come from below it.
_LOWEST_X, _HIGHEST_X = 0.101, 99.0
_TOLERATED_SHARE = 0.1
# A bandwidth that was asked for need only reach the first peak of sin⁴(πx).
_FIRST_PEAK_X = 0.499
# Bins of x fine enough to follow sin⁴(πx). Beyond the last, its mean serves.
_X_EDGES = np.concatenate([np.geomspace(1e-6, 1, 600, endpoint=False), np.linspace(1, 64, 63 * 48 + 1)])
_MEAN_SINE4 = 3 / 8


@dataclass(frozen=True, kw_only=True)
class AllanPoint:
    """σy at one τ. If it is extrapolated below the trace, `slope_db_per_decade` is the slope assumed there."""

    tau_s: float
    adev: float
    bandwidth_hz: float
    extrapolated: bool
    extrapolated_share: float
    slope_db_per_decade: float | None


class AllanDeviation(dict[float, float]):
    """σy at each τ. `points` and `warnings` say what each value rests on."""

    bandwidth_hz: float | None = None
    points: tuple[AllanPoint, ...] = ()
    warnings: tuple[Caveat, ...] = ()


@overload
def allan_deviation(trace: Spectrum | PathLike) -> dict[float, float]: ...
@overload
def allan_deviation(
    trace: Spectrum | PathLike, *, tau_s: Sequence[float] | None = None, bandwidth_hz: float | None = None
) -> AllanDeviation: ...
@checked
def allan_deviation(
    trace: Spectrum | PathLike, *, tau_s: Sequence[float] | None = None, bandwidth_hz: float | None = None
) -> dict[float, float]:
    """The Allan deviation σy(τ), computed from the phase noise.

    σy² = 2∫ Sy·sin⁴(πfτ)/(πfτ)² df with Sy = 2f²·L/f0², spurs included (IEEE Std 1139). The measurement bandwidth
    matters wherever the noise floor or a spur is dominant.

    Parameters
    ----------
    trace : Trace, the path of its file, or a sum with a Trace in it
        It needs a carrier frequency.
    tau_s : list of float, optional
        Averaging times, in seconds. The default is each power of ten that the trace's offsets support, if any.
    bandwidth_hz : float, optional
        The measurement bandwidth, as a sharp cut-off in Hz. The default is the trace's last offset.

    Returns
    -------
    dict of float to float
        σy at each τ. With either keyword it also has the attributes `bandwidth_hz`, `points` and `warnings`, which
        say whether a τ needs offsets below the trace and so is extrapolated.

    Examples
    --------
    >>> import oscfit
    >>> f"{oscfit.allan_deviation(oscfit.read_trace('data/vco.csv'))[1e-5]:.1e}"
    '1.3e-07'
    """
    found = allan_points(as_spectrum(trace, "allan_deviation"), tau_s, bandwidth_hz)
    return dict(found) if tau_s is None and bandwidth_hz is None else found


def require_allan_settings(taus_s: Sequence[float] | None, bandwidth_hz: float | None) -> None:
    for tau_s in taus_s or ():
        require_within("The averaging time τ", tau_s, 1e-15, 1e9, "s")
    if bandwidth_hz is not None:
        require_within("The bandwidth of the Allan deviation", bandwidth_hz, 1e-9, 1e15, "Hz")


def allan_points(trace: Spectrum, taus_s: Sequence[float] | None, bandwidth_hz: float | None) -> AllanDeviation:
    require_allan_settings(taus_s, bandwidth_hz)
    require_span(trace, "allan_deviation")
    if trace.carrier_hz is None:
        raise InputError("The Allan deviation needs the carrier frequency: give it with `carrier_hz`.")
    first_hz, last_hz = trace.span_hz
    if bandwidth_hz and not first_hz < bandwidth_hz <= covered_hz(trace)[1]:
        raise InputError(
            f"The Allan deviation's bandwidth of {format_si(bandwidth_hz, 'Hz', 4)} must end within the trace, which "
            f"covers {format_band(trace.span_hz)}. Choose another bandwidth, or measure more offsets."
        )
    cutoff_hz = min(bandwidth_hz or last_hz, last_hz)
    shortest_s = (_FIRST_PEAK_X if bandwidth_hz else _HIGHEST_X) / cutoff_hz
    exponents = range(math.ceil(math.log10(shortest_s)), math.floor(math.log10(_LOWEST_X / first_hz)) + 1)
    wanted_s = sorted(set(taus_s or (10.0**exponent for exponent in exponents)))
    points = [_point(trace, trace.carrier_hz, float(tau_s), cutoff_hz) for tau_s in wanted_s]
    points = [point for point in points if taus_s or not point.extrapolated]
    if bandwidth_hz and not points:
        raise InputError(
            f"The trace and a bandwidth of {format_si(bandwidth_hz, 'Hz', 4)} support no decade of τ. Choose a wider "
            "bandwidth, or name the τ that you need with `tau_s`."
        )
    found = AllanDeviation({point.tau_s: point.adev for point in points})
    found.bandwidth_hz, found.points = cutoff_hz, tuple(points)
    found.warnings = tuple(_about_extrapolation(points, first_hz))
    return found


def _point(trace: Spectrum, carrier_hz: float, tau_s: float, bandwidth_hz: float) -> AllanPoint:
    if tau_s * bandwidth_hz < _FIRST_PEAK_X:
        raise InputError(
            f"The Allan deviation at {format_si(tau_s, 's')} needs a bandwidth of at least "
            f"{format_si(0.5 / tau_s, 'Hz')}, but the offsets end at {format_si(bandwidth_hz, 'Hz', 4)}. Choose a "
            "longer τ, or a wider bandwidth."
        )
    measured, in_gaps = _powers_within(trace, tau_s, bandwidth_hz)
    below = _power_below(trace, tau_s)
    total = measured + (below + in_gaps)
    share = (below + in_gaps) / total
    starts_late = tau_s * trace.span_hz[0] > _LOWEST_X
    extrapolated = starts_late or share > _TOLERATED_SHARE
    rests_on_slope = starts_late or (extrapolated and below > min(in_gaps, _TOLERATED_SHARE * total))
    return AllanPoint(
        tau_s=tau_s,
        adev=2 * math.sqrt(total) / (math.pi * tau_s * carrier_hz),
        bandwidth_hz=bandwidth_hz,
        extrapolated=extrapolated,
        extrapolated_share=share,
        slope_db_per_decade=10 * starting_exponent(trace) if rests_on_slope else None,
    )


def _powers_within(trace: Spectrum, tau_s: float, bandwidth_hz: float) -> tuple[float, float]:
    """∫ L·sin⁴(πfτ) df over what was measured, and over the gaps."""
    edges_hz, weight = _bins(tau_s, 0, bandwidth_hz)
    spur_hz, spur_power = spur_arrays(trace)
    in_gaps = powers_between(trace, edges_hz, only_gaps=True) @ weight
    measured = powers_between(trace, edges_hz) @ weight - in_gaps
    measured += spur_power @ (_sine4(spur_hz * tau_s) * (spur_hz <= bandwidth_hz))
    return float(measured), float(in_gaps)


def _power_below(trace: Spectrum, tau_s: float) -> float:
    """∫ L·sin⁴(πfτ) df below the trace, with its close-in slope continued."""
    first_hz = trace.span_hz[0]
    smooth_hz = min(first_hz, _LOWEST_X / tau_s)  # up to here, the integrand is close to a power law
    offset_hz = np.geomspace(smooth_hz / 1e4, smooth_hz, 100)
    power = segment_integrals(offset_hz, continued_density(trace, offset_hz) * _sine4(offset_hz * tau_s)).sum()
    if smooth_hz < first_hz:
        edges_hz, weight = _bins(tau_s, smooth_hz, first_hz)
        power += segment_integrals(edges_hz, continued_density(trace, edges_hz)) @ weight
    return float(power)


def _bins(tau_s: float, low_hz: float, high_hz: float) -> tuple[FloatArray, FloatArray]:
    """The edges of bins between two offsets, and sin⁴(πfτ) in each."""
    edges_hz = np.clip(np.append(_X_EDGES / tau_s, high_hz), low_hz, high_hz)
    return edges_hz, _sine4(np.sqrt(edges_hz[:-1] * edges_hz[1:]) * tau_s)


def _about_extrapolation(points: Sequence[AllanPoint], first_hz: float) -> Iterator[Caveat]:
    for point in (each for each in points if each.extrapolated):
        cause = "It needs offsets in a gap of the trace. Measure the gap."
        if point.slope_db_per_decade is not None:
            needed_hz = min(0.1 / point.tau_s, first_hz / 10)
            cause = (
                f"It assumes that the noise continues at {round(point.slope_db_per_decade)} dB/decade below "
                f"{format_si(first_hz, 'Hz')}. Drift or a steeper slope would make it higher. Measure from "
                f"{format_si(needed_hz, 'Hz')} to settle it."
            )
        yield Caveat(
            "extrapolated",
            f"The Allan deviation at {format_si(point.tau_s, 's')} is extrapolated: {point.extrapolated_share:.0%} of "
            f"its variance was not measured. {cause}",
        )


def _sine4(x: FloatArray) -> FloatArray:
    return np.where(x < _X_EDGES[-1], np.square(np.sin(np.pi * x) ** 2), _MEAN_SINE4)
