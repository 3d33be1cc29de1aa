"""Where a simulation of the coded link should not be taken at face value."""

import math
from collections.abc import Iterator

from oscfit.errors import Caveat
from oscfit.simulation.coded.frames import Chain
from oscfit.simulation.coded.results import Point
from oscfit.simulation.kalman import PhaseModel
from oscfit.simulation.modulation import is_standard_mode, nearest_standard_rate
from oscfit.spectrum.base import parts_with_ends
from oscfit.units import format_band, format_si, from_db

# The smoother's time constant, in frames, at which the frame's ends add 0.2 dB of error.
_LONGEST_MEMORY = 0.05


def caveats(chain: Chain, points: list[Point], interference: float) -> Iterator[Caveat]:
    link, code_rate = chain.link, chain.settings.code_rate
    if not is_standard_mode(link.modulation, code_rate):
        message = f"{link.modulation.upper()} at rate {code_rate} uses the DVB-S2 LDPC code, but is not a DVB-S2 mode."
        if link.modulation.endswith("apsk"):
            message += (
                " The constellation's ring ratios are those of rate "
                f"{nearest_standard_rate(link.modulation, code_rate)}."
            )
        yield Caveat("not-a-dvb-s2-mode", message)
    if link.beta != 1:
        yield Caveat(
            "setting-unused",
            "The link's β is not used: the simulated receiver knows each symbol's amplitude, so its β is 1.",
        )
    if link.loop_bandwidth_hz is not None:
        yield Caveat(
            "setting-unused",
            "The link's loop bandwidth is not used: the simulated receiver has a Kalman smoother in place of a "
            "carrier loop.",
        )
    if points:
        yield from _about_record(chain.at(min(point.snr_db for point in points)), interference)
    lossy_db = [p.snr_db for p in points if p.frame_errors and p.residual_variance_rad2[0] > from_db(-p.snr_db) / 2]
    if lossy_db:
        yield Caveat(
            "sparse-pilots",
            f"The link loses frames at Es/N0 {max(lossy_db):g} dB. There, the phase error after the estimate from the "
            "pilots is larger than the thermal noise. A smaller pilot spacing may help more than a higher SNR.",
        )


def _about_record(noisiest: Chain, interference: float) -> Iterator[Caveat]:
    """At the lowest SNR the smoother looks furthest in time, and closest to the carrier."""
    link, receiver = noisiest.link, noisiest.receiver(interference)
    memory = _memory(receiver.data_model, receiver.noise_variance / 2)
    length = len(noisiest.frame.pilots.is_data)
    if memory > _LONGEST_MEMORY * length:
        yield Caveat(
            "short-frame",
            f"At Es/N0 {link.snr_db:g} dB the phase changes so slowly that one frame of {length} symbols is too short "
            "for the link's receiver to average over. The simulated phase error is that of a single frame. It cannot "
            "be compared with the theory, which assumes an endless signal.",
        )
    needed_hz = link.symbol_rate_hz / (2 * math.pi * min(memory, length)), link.symbol_rate_hz / 2
    for part in parts_with_ends(noisiest.spectrum):
        if part.span_hz[0] > needed_hz[0] or part.span_hz[1] < needed_hz[1]:
            yield Caveat(
                "extrapolated",
                f"The trace covers {format_band(part.span_hz)}, but the link depends on offsets from about "
                f"{format_si(min(needed_hz), 'Hz', 2)} to {format_si(needed_hz[1], 'Hz')}. Outside the trace, the "
                "simulation assumes the nearest measured level.",
            )


def _memory(model: PhaseModel, noise_variance: float) -> float:
    """The time constant of the smoother in symbols: 1/√((1 − a)² + q/r)."""
    return 1 / math.hypot(
        1 - model.pole, math.sqrt(model.step_variance_rad2 / (noise_variance + model.white_variance_rad2))
    )
