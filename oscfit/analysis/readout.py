"""What an analyzer's screen shows beside the curve."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from oscfit.analysis.allan import allan_deviation
from oscfit.analysis.jitter import Jitter
from oscfit.analysis.smoothing import spot_noise
from oscfit.errors import Caveat, merged
from oscfit.spectrum import Spur, Trace


@dataclass(frozen=True, kw_only=True)
class Readout:
    jitter: tuple[Jitter, ...]
    spot_noise: Mapping[float, float]
    spurs: tuple[Spur, ...]
    allan_deviation: Mapping[float, float]
    warnings: tuple[Caveat, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "jitter": [jitter.to_dict() for jitter in self.jitter],
            "spot_noise": [{"offset_hz": offset, "level_dbc_hz": level} for offset, level in self.spot_noise.items()],
            "spurs": [spur.to_dict() for spur in self.spurs],
            "allan_deviation": [{"tau_s": tau_s, "adev": adev} for tau_s, adev in self.allan_deviation.items()],
        }


def readout(trace: Trace, jitters: Iterable[Jitter]) -> Readout:
    distinct = tuple(dict.fromkeys(jitters))
    return Readout(
        jitter=distinct,
        spot_noise=spot_noise(trace),
        spurs=trace.all_spurs,
        allan_deviation=allan_deviation(trace) if trace.carrier_hz else {},
        warnings=merged(trace.warnings, _about_spacing(trace), *(jitter.warnings for jitter in distinct)),
    )


def _about_spacing(trace: Trace) -> list[Caveat]:
    if not trace.is_sparse:
        return []
    message = (
        f"The trace has only {len(trace.offset_hz)} points. Straight lines are assumed between them, so a bump or "
        "spur there goes unseen."
    )
    return [Caveat("sparse-trace", message)]
