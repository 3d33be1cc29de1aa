"""What a trace shows without any model or link: jitter, spot noise, spurs and Allan deviation."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from oscfit.arguments.checking import checked
from oscfit.errors import Caveat, merged
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.metrics.allan import AllanDeviation, allan_points
from oscfit.metrics.integrals import covered_hz, is_measured, require_span
from oscfit.metrics.jitter import Jitter, jitter
from oscfit.reprs import counted
from oscfit.spectrum import FloatArray, Spectrum, Spur, Trace
from oscfit.units import format_band

DATA_SHEET_BAND_HZ = (12e3, 20e6)


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """What an analyzer's screen shows beside the curve."""

    jitter: tuple[Jitter, ...]
    spot_noise: Mapping[float, float]
    spurs: tuple[Spur, ...]
    allan_deviation: AllanDeviation
    warnings: tuple[Caveat, ...]

    @classmethod
    def of(
        cls,
        trace: Trace,
        jitters: Iterable[Jitter],
        *,
        taus_s: Sequence[float] | None = None,
        allan_bandwidth_hz: float | None = None,
    ) -> "Measurement":
        allan = allan_points(trace, taus_s, allan_bandwidth_hz) if trace.carrier_hz else AllanDeviation()
        distinct = tuple(dict.fromkeys(jitters))
        return cls(
            jitter=distinct,
            spot_noise=spot_noise(trace),
            spurs=trace.all_spurs,
            allan_deviation=allan,
            warnings=merged(trace.warnings, _about_points(trace), *(j.warnings for j in distinct), allan.warnings),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "jitter": [jitter.to_dict() for jitter in self.jitter],
            "spot_noise": [{"offset_hz": offset, "level_dbc_hz": level} for offset, level in self.spot_noise.items()],
            "spurs": [spur.to_dict() for spur in self.spurs],
            "allan_deviation": [asdict(point) for point in self.allan_deviation.points],
            "adev_bandwidth_hz": self.allan_deviation.bandwidth_hz,
        }

    def __repr__(self) -> str:
        counts = counted(self.jitter, "jitter bands"), counted(self.spurs, "spurs"), counted(self.warnings, "warnings")
        return f"<Measurement: {', '.join(counts)}>"


def _about_points(trace: Trace) -> Iterator[Caveat]:
    if trace.is_sparse:
        yield Caveat(
            "sparse-trace",
            f"The trace has only {len(trace.offset_hz)} points. Straight lines are assumed between them, so a bump or "
            "a spur between two points would be missed.",
        )
    if gaps_hz := trace.gaps_hz:
        widest = format_band(max(gaps_hz, key=lambda gap_hz: gap_hz[1] / gap_hz[0]))
        others = f", and in {len(gaps_hz) - 1} more gaps" if len(gaps_hz) > 1 else ""
        yield Caveat(
            "gap",
            f"The trace has no points from {widest}{others}. The noise there is unknown, and a spur there would be "
            "missed.",
        )


def outline(trace: Trace, points: int = 150) -> FloatArray:
    """Offsets and levels of the noise without spurs and scatter. It ends in a NaN, so that many make one line."""
    offset_hz = np.geomspace(*trace.span_hz, points)
    level_db = np.where(is_measured(trace, offset_hz), trace.averaged.at(offset_hz)[0], np.nan)
    return np.column_stack([[offset_hz, level_db], [np.nan, np.nan]])


def usual_jitters(trace: Trace, known: Iterable[Jitter | None] = ()) -> list[Jitter]:
    """The jitter from 12 kHz to 20 MHz, as data sheets give it, if the trace covers that; and over the whole trace.

    One that is already `known` is left out.
    """
    first_hz, last_hz = covered_hz(trace)
    covers = first_hz <= DATA_SHEET_BAND_HZ[0] and DATA_SHEET_BAND_HZ[1] <= last_hz
    is_known = any(j and (j.band_hz, j.high_pass_hz, j.low_pass_hz) == (DATA_SHEET_BAND_HZ, None, None) for j in known)
    return [jitter(trace, band_hz=hz) for hz in ([DATA_SHEET_BAND_HZ, None] if covers and not is_known else [None])]


@checked
def spot_noise(trace: Spectrum | PathLike) -> dict[float, float]:
    """The noise at each decade of offset, without spurs and averaged over a tenth of a decade.

    Parameters
    ----------
    trace : Trace, the path of its file, or a sum with a Trace in it

    Returns
    -------
    dict of float to float
        L(f) in dBc/Hz at each power of ten of the offset, in Hz, that was measured.

    Examples
    --------
    >>> import oscfit
    >>> round(oscfit.spot_noise(oscfit.read_trace("data/pll.csv"))[1e5])
    -93
    """
    trace = as_spectrum(trace, "spot_noise")
    require_span(trace, "spot_noise")
    first_hz, last_hz = covered_hz(trace)
    offset_hz = np.array([10.0**n for n in range(math.ceil(math.log10(first_hz)), math.floor(math.log10(last_hz)) + 1)])
    offset_hz = offset_hz[is_measured(trace, offset_hz)]
    levels = (p.averaged.at(offset_hz)[0] if isinstance(p, Trace) else p.level_at(offset_hz) for p in trace.summands)
    total_dbc_hz = 10 * np.log10(sum(10 ** (level / 10) for level in levels))
    return dict(zip(offset_hz.tolist(), total_dbc_hz.tolist(), strict=True))
