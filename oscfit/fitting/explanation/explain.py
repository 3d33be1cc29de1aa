"""`explain`: fit a source's parts, and put them in the field's terms."""

import math

import numpy as np

from oscfit.arguments.checking import checked
from oscfit.errors import InputError, merged
from oscfit.estimate import Estimate
from oscfit.files import PathLike
from oscfit.fitting.explanation.loop import loop_values
from oscfit.fitting.explanation.result import Explanation, NoisePart
from oscfit.fitting.explanation.spread import TWINS, Spread, mapped
from oscfit.fitting.families.source import curve as names
from oscfit.fitting.families.source.curve import SourceCurve
from oscfit.fitting.families.source.selection import select_source
from oscfit.fitting.fitter import points_inside
from oscfit.fitting.grading import grade
from oscfit.fitting.points import Points
from oscfit.formats.given import as_trace
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.curve.grid import runs_of
from oscfit.units import checked_band, format_band, from_db, require_within, to_db

_LAWS = ("White phase", "Flicker phase", "White frequency", "Flicker frequency", "Random-walk frequency")
_TITLES = dict(zip(names.POWER_LAWS, (f"{law} noise" for law in _LAWS), strict=True)) | {
    names.VCO: "VCO, white frequency noise",
    names.VCO_FLICKER: "VCO, flicker frequency noise",
    names.VCO_FLOOR: "VCO, noise floor",
    names.SECOND_LOOP: "Second loop",
    names.RESONANCE: "Resonance",
}
_WHITE_PHASE, _FLICKER_PHASE, _WHITE_FREQUENCY = names.POWER_LAWS[:3]
_DOMINANT_SHARE = 0.5


@checked
def explain(
    trace: Trace | PathLike,
    *,
    band_hz: tuple[float, float] | None = None,
    jitter_band_hz: tuple[float, float] | None = None,
    pfd_hz: float | None = None,
) -> Explanation:
    """Say what a source's noise is made of: power laws, and loops or a resonance where the data call for them.

    Parameters
    ----------
    trace : Trace or path
    band_hz : (float, float), optional
        Use only these offsets, in Hz. The linewidth counts from the lower one.
    jitter_band_hz : (float, float), optional
        The offsets for each part's share of the jitter, and for the best loop bandwidth. Default: all that are used.
    pfd_hz : float, optional
        The frequency of a PLL's phase detector, in Hz, for its normalised floor and flicker.

    Returns
    -------
    Explanation
        With its `parts`, its `loop` or None, and the `misfit_db` that is left. It is also a spectrum, which `predict`,
        `jitter` and the others take.

    Examples
    --------
    >>> import oscfit
    >>> found = oscfit.explain("data/vco.csv")
    >>> found.loop, [part.name for part in found.parts]
    (None, ['white_phase', 'white_frequency', 'flicker_frequency'])
    """
    trace = as_trace(trace, "explain")
    if pfd_hz is not None:
        if trace.carrier_hz is None:
            raise InputError("The normalised floor and flicker need the carrier frequency: give it with `carrier_hz`.")
        require_within("The PFD frequency", pfd_hz, 1, 1e11, "Hz")
    points = Points.of(trace, points_inside(trace, band_hz))
    span_hz = float(points.offset_hz[0]), float(points.offset_hz[-1])
    jitter_hz = _within(span_hz, jitter_band_hz)
    curve, bins = select_source(points)
    quality, misfit_db, about_fit = grade(curve, bins)
    spread = Spread(curve, bins)
    floor, flicker = _normalised(spread, trace.carrier_hz, pfd_hz)
    error_db = math.hypot(misfit_db, 2 * float(np.sqrt(np.mean(bins.scatter_db**2) / len(bins))))
    return Explanation(
        trace=trace,
        band_hz=span_hz,
        jitter_band_hz=jitter_hz,
        quality=quality,
        misfit_db=misfit_db,
        loop=loop_values(spread, jitter_hz),
        second_loop_hz=spread.frequency(names.SECOND_CROSSOVER),
        resonance_hz=spread.frequency(names.RESONANCE_AT),
        filter_hz=spread.frequency(names.FILTER_AT),
        normalised_floor_dbc_hz=floor,
        normalised_flicker_dbc_hz=flicker,
        lorentzian_linewidth_hz=_lorentzian_linewidth(spread),
        warnings=merged(trace.warnings, about_fit),
        _parts=_parts(curve, spread, span_hz, jitter_hz),
        _curve=curve,
        _error_db=error_db,
    )


def _within(span_hz: tuple[float, float], band_hz: tuple[float, float] | None) -> tuple[float, float]:
    low_hz, high_hz = checked_band(band_hz or span_hz)
    if low_hz >= span_hz[1] or high_hz <= span_hz[0]:
        raise InputError(f"The band {format_band((low_hz, high_hz))} lies outside the trace, {format_band(span_hz)}.")
    return max(low_hz, span_hz[0]), min(high_hz, span_hz[1])


def _parts(
    curve: SourceCurve, spread: Spread, span_hz: tuple[float, float], jitter_hz: tuple[float, float]
) -> tuple[NoisePart, ...]:
    def shares(trials: SourceCurve) -> FloatArray:
        offset_hz = np.geomspace(*jitter_hz, 120)
        power = np.trapezoid(10 ** (trials.terms_db(offset_hz) / 10) * offset_hz, np.log(offset_hz))
        return np.asarray(power / power.sum(axis=0))

    offset_hz, parts = np.geomspace(*span_hz, 400), []
    of_jitter = dict(zip(curve.LEVELS, spread.of(shares), strict=True))
    if spread.shows_no_peaking:
        of_jitter |= dict.fromkeys(
            TWINS, Estimate(None, None, min(sum(of_jitter[name].high or 0 for name in TWINS), 1))
        )
    for name, share in zip(curve.LEVELS, curve.shares(offset_hz), strict=True):
        if name in curve:
            top = int(np.argmax(share))
            stretch = next((run for run in runs_of(share > _DOMINANT_SHARE) if run.start <= top < run.stop), None)
            at_hz = curve.hz(names.RESONANCE_AT) if name == names.RESONANCE else _round_offset_hz(offset_hz, share)
            slope_db = -names.EXPONENTS.get(name, 0) * to_db(at_hz / curve.reference_hz)
            in_band = names.CROSSOVER in curve and name in names.POWER_LAWS
            parts.append(
                NoisePart(
                    name=name,
                    title=f"In band, {_TITLES[name].lower()}" if in_band else _TITLES[name],
                    offset_hz=at_hz,
                    level_dbc_hz=spread.level(name, slope_db),
                    dominant_hz=stretch and (float(offset_hz[stretch.start]), float(offset_hz[stretch.stop - 1])),
                    jitter_share=of_jitter[name],
                )
            )
    return tuple(parts)


def _round_offset_hz(offset_hz: FloatArray, share: FloatArray) -> float:
    """The power of ten nearest to where a term counts most."""
    return float(10 ** round(np.average(np.log10(offset_hz), weights=share**4)))


def _normalised(
    spread: Spread, carrier_hz: float | None, pfd_hz: float | None
) -> tuple[Estimate | None, Estimate | None]:
    """The in-band floor for 1 Hz at the detector, and the flicker at 10 kHz from 1 GHz (Analog Devices)."""
    if not (carrier_hz and pfd_hz):
        return None, None
    shifts_db = {
        _WHITE_PHASE: -to_db(pfd_hz) - 2 * to_db(carrier_hz / pfd_hz),
        _FLICKER_PHASE: -to_db(1e4 / spread.curve.reference_hz) - 2 * to_db(carrier_hz / 1e9),
    }
    floor, flicker = (spread.level(name, db) if name in spread.curve else None for name, db in shifts_db.items())
    return floor, flicker


def _lorentzian_linewidth(spread: Spread) -> Estimate | None:
    """The full width 2πK that L = K/f² gives a free-running source."""
    curve = spread.curve
    if names.CROSSOVER in curve or _WHITE_FREQUENCY not in curve:
        return None
    return mapped(spread.level(_WHITE_FREQUENCY, 2 * to_db(curve.reference_hz)), lambda db: 2 * math.pi * from_db(db))
