"""The error of a real carrier loop, which unlike the smoother cannot look ahead.

The loop is of second order: H(s) = (2ζωn·s + ωn²)/(s² + 2ζωn·s + ωn²), with ζ = 0.707 and B_L = ωn·(ζ + 1/4ζ)/2.
"""

import math
from dataclasses import asdict, dataclass

import numpy as np

from oscfit.analysis.single_carrier.receiver import BASEBAND_NU, Receiver
from oscfit.link import LOOP_BANDWIDTHS_PER_RATE
from oscfit.spectrum import FloatArray

_DAMPING = math.sqrt(0.5)
_COARSE_PER_RATE = np.geomspace(*LOOP_BANDWIDTHS_PER_RATE, 60)
_NU_TO_THE_FOURTH = BASEBAND_NU**4


@dataclass(frozen=True)
class CarrierLoop:
    """The loop's error at its best noise bandwidth, and at the link's own if it names one.

    `best_bandwidth_hz` is None where narrower is always better, and `best_variance_rad2` is then the limit.
    """

    best_bandwidth_hz: float | None
    best_variance_rad2: float
    bandwidth_hz: float | None
    variance_rad2: float | None

    def to_dict(self) -> dict[str, float | None]:
        return asdict(self)


def carrier_loop(receiver: Receiver) -> CarrierLoop:
    link = receiver.link
    coarse_hz = link.symbol_rate_hz * _COARSE_PER_RATE
    best = int(np.argmin(loop_variance(receiver, coarse_hz)))
    fine_hz = np.geomspace(coarse_hz[max(best - 1, 0)], coarse_hz[min(best + 1, len(coarse_hz) - 1)], 41)
    variances = loop_variance(receiver, fine_hz)
    given_hz = link.loop_bandwidth_hz
    return CarrierLoop(
        best_bandwidth_hz=float(fine_hz[np.argmin(variances)]) if best else None,
        best_variance_rad2=float(variances.min()),
        bandwidth_hz=given_hz,
        variance_rad2=None if given_hz is None else float(loop_variance(receiver, np.array([given_hz]))[0]),
    )


def loop_variance(receiver: Receiver, bandwidth_hz: FloatArray) -> FloatArray:
    """σ² = 2∫ |1 − H|²·S̃ df + 2·B_L·N for each bandwidth, for a receiver at one symbol rate.

    For ζ² = ½, |1 − H|² is ω⁴/(ω⁴ + ωn⁴).
    """
    natural_nu = bandwidth_hz[:, None] / (math.pi * (_DAMPING + 1 / (4 * _DAMPING)) * receiver.link.symbol_rate_hz)
    spur_nu, spur_variance = receiver.folded_spurs
    noise = receiver.sidebands.integral(
        _NU_TO_THE_FOURTH * receiver.main_tap_phase / (_NU_TO_THE_FOURTH + natural_nu**4)
    )
    spurs = spur_nu**4 / (spur_nu**4 + natural_nu**4) @ spur_variance[0]
    return np.asarray(noise + spurs + 2 * bandwidth_hz * receiver.noise_per_hz[0])
