"""The direct-spectrum method: L(f) from a spectrum analyzer's sweep around a carrier.

L(f) = P_noise(f) − P_carrier − 10·log10(k·RBW) + C, where k·RBW is the filter's noise bandwidth and C undoes what
averaging decibels (2.51 dB) or voltages (1.05 dB) takes from noise. Tones get neither term.
"""

import math
import re
from collections import Counter
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from oscfit.errors import Caveat, InputError
from oscfit.spectrum.acquisition import Acquisition
from oscfit.spectrum.base import FloatArray, Spur
from oscfit.spectrum.curve.curve import Curve
from oscfit.spectrum.curve.scatter import UNAVERAGED_DB
from oscfit.spectrum.trace import Trace
from oscfit.units import format_band, format_si, from_db, require_within, to_db

GAUSSIAN_FACTOR = 1.0645  # √(π / 4·ln 2)
CLOSEST_RBWS = 10  # nearer in, the filter's skirt shows the carrier and smears the slope
WIDEST_FRACTION = 0.5  # of the carrier: beyond it, harmonics and the analyzer's line at 0 Hz come into view
CARRIER_PROMINENCE_DB = 20

# Vendors' words, in files and over the bus. The first pattern that matches wins.
_DETECTORS = {
    "negative-peak": "neg|min",
    "peak": "pos|peak|^ape|^qpe|norm|max|rosenfell",
    "rms": "rms|^rav",
    "voltage-average": "^vav|volt",
    "average": "av",
    "sample": "samp",
}
_AVERAGING = {"log": "log|vid", "power": "rms|pow|pwr", "voltage": "volt|scal|lin"}
_HOLDS = {"peak": "max", "negative-peak": "min"}
_KEYSIGHT_FACTORS = {"nois": 1.0, "6": 0.751, "imp": 0.714}


def keysight_factor(bandwidth_type: str) -> float:
    """k of an X-series Gaussian filter whose width is stated as `3dB`, `6dB`, `Noise` or `Impulse`."""
    return next((k for word, k in _KEYSIGHT_FACTORS.items() if word in bandwidth_type.lower()), 1.057)


def _meaning(word: str, patterns: dict[str, str]) -> str | None:
    return next((name for name, pattern in patterns.items() if re.search(pattern, word.strip().lower())), None)


@dataclass(frozen=True, eq=False)
class Sweep:
    """Power against absolute frequency, at rising and evenly spaced frequencies.

    `detector` (`Normal`, `RMS`, `POS`), `averaging` (`LogPower(Video)`, `POW`, `SCAL`) and `trace_mode` (`Max Hold`)
    are the vendor's own words, or empty where unknown. `noise_bandwidth_factor` is k.
    """

    frequency_hz: FloatArray
    level_dbm: FloatArray
    _: KW_ONLY
    rbw_hz: float
    noise_bandwidth_factor: float = GAUSSIAN_FACTOR
    detector: str = ""
    averaging: str = ""
    trace_mode: str = ""

    def __post_init__(self) -> None:
        require_within("The RBW", self.rbw_hz, 1e-6, 1e10, "Hz")
        if len(self.frequency_hz) != len(self.level_dbm) or len(self.level_dbm) < 20:
            raise InputError("Too few points: a spectrum sweep needs at least 20 frequencies, each with a level.")
        if not (np.all(np.isfinite(self.frequency_hz)) and np.all(np.diff(self.frequency_hz) > 0)):
            raise InputError("A spectrum sweep's frequencies must rise from point to point.")
        for level_dbm in (np.min(self.level_dbm), np.max(self.level_dbm)):
            require_within("A sweep's level", level_dbm, -400, 200, "dBm")

    @property
    def detection(self) -> str | None:
        """`rms`, `average`, `voltage-average`, `sample`, `peak`, `negative-peak`, or None where unknown."""
        return _meaning(self.trace_mode, _HOLDS) or _meaning(self.detector, _DETECTORS)

    @property
    def averaged(self) -> str | None:
        """What the analyzer averaged: `power`, `voltage`, `log`, or None where unknown."""
        if self._logs_of_powers:
            return "log"
        by_detector = {"rms": "power", "voltage-average": "voltage"}
        return by_detector.get(self.detection or "") or _meaning(self.averaging, _AVERAGING)

    def carrier(self) -> tuple[float, float]:
        """The frequency in Hz and the power in dBm of the strongest line, if it stands clear of the noise."""
        top = int(np.argmax(self.level_dbm))
        distance_hz = np.abs(self.frequency_hz - self.frequency_hz[top])
        reach_hz = min(self._closest_hz, distance_hz.max() / 2)
        around_dbm = self.level_dbm[(distance_hz >= reach_hz) & (distance_hz <= 2 * reach_hz)]
        at_edge = top in (0, len(self.level_dbm) - 1)
        if at_edge or not around_dbm.size or self.level_dbm[top] - np.median(around_dbm) < CARRIER_PROMINENCE_DB:
            raise InputError(
                f"There is no carrier in this spectrum sweep: no peak is {CARRIER_PROMINENCE_DB} dB above the noise "
                "around it. Centre the sweep on the carrier."
            )
        return float(self.frequency_hz[top]), to_db(self._line_mw(top, 0.0))

    def to_trace(self, *, carrier_dbm: float | None = None) -> Trace:
        """L(f), with both sidebands averaged and the tones moved from the curve to the spur list.

        `carrier_dbm` is the carrier's power from a sweep of its own. Without it, this sweep's peak is taken.
        """
        self._require_convertible()
        carrier_hz, seen_dbm = self.carrier()
        acquisition, caveats = self._limitations(own_carrier=carrier_dbm is None)
        carrier_dbm = seen_dbm if carrier_dbm is None else carrier_dbm
        offset_hz = self.frequency_hz - carrier_hz
        far = self._far
        noise_dbm, tones = self._without_tones()
        per_hz_db = self._averaging_loss_db() - to_db(self.noise_bandwidth_factor * self.rbw_hz)
        folded_hz, folded_mw = _fold(offset_hz[far], 10 ** (noise_dbm[far] / 10))
        return Trace(
            folded_hz,
            10 * np.log10(folded_mw) - carrier_dbm + per_hz_db,
            carrier_hz=carrier_hz,
            carrier_dbm=carrier_dbm,
            spurs=_paired(
                [(abs(offset_hz[i]), mw / from_db(carrier_dbm)) for i, mw in tones], max(self.rbw_hz, self.step_hz)
            ),
            warnings=caveats,
            acquisition=acquisition,
        )

    @cached_property
    def peak_hz(self) -> float:
        return float(self.frequency_hz[np.argmax(self.level_dbm)])

    @cached_property
    def step_hz(self) -> float:
        return float(np.median(np.diff(self.frequency_hz)))

    @property
    def _logs_of_powers(self) -> bool:
        """Whether the trace averaged, in decibels, what an RMS detector had averaged in power."""
        averages_traces = re.search("av|vid", self.trace_mode.lower()) is not None
        return self.detection == "rms" and averages_traces and _meaning(self.averaging, _AVERAGING) == "log"

    @property
    def _closest_hz(self) -> float:
        return max(CLOSEST_RBWS * self.rbw_hz, 5 * self.step_hz)

    @cached_property
    def _far(self) -> NDArray[np.bool_]:
        """The points that are clear of the carrier."""
        return np.asarray(np.abs(self.frequency_hz - self.peak_hz) >= self._closest_hz * (1 - 1e-6))

    def _points(self, rbws: float) -> int:
        """How many points span `rbws` resolution bandwidths, or as many points where those lie further apart."""
        return math.ceil(rbws * max(self.rbw_hz / self.step_hz, 1))

    def _require_convertible(self) -> None:
        span_hz = (self.frequency_hz[0], self.frequency_hz[-1])
        if np.abs(self.frequency_hz - self.peak_hz).max() > 1.05 * WIDEST_FRACTION * self.peak_hz:
            raise InputError(
                f"This is a wide spectrum sweep ({format_band(span_hz)}), not one around a carrier, so it gives no "
                "phase noise. Centre the sweep on the carrier and narrow the span."
            )
        if self._far.sum() < 10:
            raise InputError(
                f"The RBW of {format_si(self.rbw_hz, 'Hz')} is too wide for this span: the carrier hides the noise "
                f"within {CLOSEST_RBWS} RBW. Sweep again with an RBW of at most a hundredth of the span."
            )
        if self.detection == "negative-peak":
            raise InputError(
                "A negative-peak detector or a minimum hold reads noise too low by an unknown amount. "
                "Sweep again with the RMS or average detector."
            )

    def _line_mw(self, top: int, noise_mw: float) -> float:
        """The power of the tone at point `top`. Sparse points miss its peak, unless they hold it, but keep its area."""
        power_mw = 10 ** (self.level_dbm[max(top - self._points(2), 0) : top + self._points(2) + 1] / 10) - noise_mw
        peak_mw = from_db(self.level_dbm[top]) - noise_mw
        if self.detection in ("peak", None) or self.step_hz < self.rbw_hz / 8:
            return peak_mw
        return max(peak_mw, float(power_mw.sum()) * self.step_hz / (self.noise_bandwidth_factor * self.rbw_hz))

    @cached_property
    def scatter_db(self) -> float:
        """The noise's standard deviation, from second differences of points too far apart to share the filter."""
        level_dbm = self.level_dbm[self._far]
        lag = min(self._points(1.5), (len(level_dbm) - 1) // 2)
        if lag < 1:
            return 0.0
        bends_db = np.abs(level_dbm[2 * lag :] - 2 * level_dbm[lag:-lag] + level_dbm[: -2 * lag])
        ordinary_db = bends_db[bends_db <= 6 * np.median(bends_db)]  # tones are not scatter
        return float(np.sqrt(np.mean(ordinary_db**2) / 6))

    def _averaging_loss_db(self) -> float:
        """C, such that the curve's mean power is right: 0 for one sample a point, rising to 2.51 or 1.05 dB for many.

        The mean of n exponential powers' logarithms has the power Γ(1 + 1/n)ⁿ. The scatter tells n, whether the
        detector, the video filter or the trace did the averaging.
        """
        samples = max(UNAVERAGED_DB / max(self.scatter_db, 0.01), 1) ** 2
        if self.averaged == "log":
            return -to_db(math.exp(samples * math.lgamma(1 + 1 / samples)))
        if self.averaged == "voltage":
            return -to_db(math.pi / 4 + (1 - math.pi / 4) / samples)
        return 0.0

    def _without_tones(self) -> tuple[FloatArray, list[tuple[int, float]]]:
        """The levels with each tone replaced by the noise around it, and the tones' points and powers in mW."""
        noise_dbm, tones = self.level_dbm.copy(), []
        facts = Acquisition(rbw_steps_hz=((0.0, self.rbw_hz),), smoothing_percent=0)
        sides = []
        for side in (-1, 1):
            offset_hz = side * (self.frequency_hz - self.peak_hz)
            at = np.flatnonzero(self._far & (offset_hz > 0))[::side]
            if len(at) > 1:
                sides.append((at, offset_hz[at], Curve(offset_hz[at], self.level_dbm[at], (), facts)))
        for (at, offset_hz, curve), (_, other_hz, other) in zip(sides, reversed(sides), strict=True):
            found, widest_hz = curve.separation, np.maximum(curve.resolution.line_hz, 2.5 * self.step_hz)
            # Both sidebands hold the same phase noise, so a tone also stands out of the other's trend.
            mirrored_dbm = np.interp(offset_hz, other_hz, other.scatter.trend_db, right=-np.inf)
            stands_out = self.level_dbm[at] > mirrored_dbm + curve.scatter.peak_db
            # A peak that is wider, or touches another, stays in: the mean of both sidebands tells it from a hump.
            ends = Counter(end for peak in found.peaks for end in (peak.points.start, peak.points.stop))
            for peak in (peak for peak in found.peaks if stands_out[peak.top]):
                if peak.width_hz > widest_hz[peak.top] or ends[peak.points.start] + ends[peak.points.stop] > 2:
                    continue
                top, noise_dbm[at[peak.points]] = int(at[peak.top]), found.noise_dbc_hz[peak.points]
                tones.append((top, self._line_mw(top, from_db(noise_dbm[top]))))
        return noise_dbm, tones

    def _limitations(self, *, own_carrier: bool) -> tuple[Acquisition, tuple[Caveat, ...]]:
        """Whether the settings make the curve read high or low, and the warnings that say so."""
        sparse = self.step_hz > 1.2 * self.rbw_hz
        holds_lines = self.detection == "peak" or (self.detection != "sample" and self.averaged == "power")
        reads_high = {
            "peak-detector": self.detection == "peak",
            "unknown-detector": self.detection is None,
            "mixed-averaging": self._logs_of_powers,
            "carrier-between-points": own_carrier and sparse and not holds_lines,
        }
        unknown_averaging = self.detection not in (None, "peak") and self.averaged is None
        acquisition = Acquisition(
            is_upper_bound=any(reads_high.values()),
            may_read_low=self.detection is None or unknown_averaging,
            may_miss_spurs=sparse and not holds_lines,
            rbw_steps_hz=((0.0, self.rbw_hz),),
        )
        applies = {"direct-spectrum": True, "unknown-averaging": unknown_averaging, **reads_high}
        return acquisition, tuple(Caveat(code, message) for code, message in _MESSAGES.items() if applies[code])


_MESSAGES = {
    "direct-spectrum": "Measured with a spectrum analyzer, so the curve includes the source's AM noise and the "
    "analyzer's own noise. The source's phase noise may be lower.",
    "peak-detector": (
        "The sweep used a peak or normal detector, or max hold, which reads noise up to about 10 dB too high. The "
        "curve is only an upper bound. Sweep again with the RMS or average detector."
    ),
    "unknown-detector": (
        "The sweep does not name its detector. With a peak or normal detector, the curve is only an upper bound, up "
        "to about 10 dB too high. With log averaging, it is up to 2.5 dB too low. Save the sweep with its settings."
    ),
    "unknown-averaging": (
        "The sweep does not name its averaging type, so power (RMS) averaging was assumed. The curve is 1 dB too low "
        "if it was voltage averaging, and 2.5 dB too low if it was log averaging."
    ),
    "mixed-averaging": (
        "The sweeps of the RMS detector were log averaged. The full correction for that was applied, so the curve "
        "may be up to 2.5 dB too high. Sweep again with power (RMS) averaging."
    ),
    "carrier-between-points": (
        "The sweep's points are further apart than the RBW, so the detector may have missed part of the carrier and "
        "of the spurs. The curve is only an upper bound. Sweep again with more points."
    ),
}


def _fold(offset_hz: FloatArray, power: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The longer sideband, averaged with the shorter one as far as that reaches."""
    upper = offset_hz[offset_hz > 0], power[offset_hz > 0]
    lower = -offset_hz[offset_hz < 0][::-1], power[offset_hz < 0][::-1]
    shorter, (longer_hz, longer) = sorted((lower, upper), key=lambda side: len(side[0]))
    if not shorter[0].size:
        return longer_hz, longer
    both = longer_hz <= shorter[0][-1] * (1 + 1e-6)
    return longer_hz, np.where(both, (longer + np.interp(longer_hz, *shorter)) / 2, longer)


def _paired(tones: list[tuple[float, float]], tolerance_hz: float) -> tuple[Spur, ...]:
    """One spur for each offset at which a tone (offset, power ratio) stands in either sideband or in both."""
    groups: list[list[tuple[float, float]]] = []
    for tone in sorted(tones):
        if groups and tone[0] - groups[-1][0][0] <= 1.5 * tolerance_hz:
            groups[-1].append(tone)
        else:
            groups.append([tone])
    means = (np.mean(group, axis=0) for group in groups)
    return tuple(Spur(float(offset_hz), to_db(ratio)) for offset_hz, ratio in means)
