"""One frame from end to end: the unit of work that goes to a core or to a cluster."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from oscfit.link import Link
from oscfit.simulation.channel import Reception, discrete_channel
from oscfit.simulation.coded.modem import FrameFormat, KalmanReceiver, frame_format
from oscfit.simulation.coded.results import Settings
from oscfit.simulation.coded.waveform import PhaseSource, send_waveform
from oscfit.simulation.compiled import kernel
from oscfit.simulation.kalman import phase_model
from oscfit.simulation.modulation import BitArray, ComplexArray
from oscfit.spectrum import FloatArray, Spectrum

CHANNELS = ("waveform", "discrete")
_PROBE, _DATA = range(2)  # streams of random numbers


class Outcome(NamedTuple):
    bit_errors: int
    residual_variance_rad2: tuple[float, ...]


@dataclass(frozen=True)
class Chain:
    """The transmitter and the channel at one SNR."""

    source: PhaseSource
    link: Link
    settings: Settings

    @property
    def spectrum(self) -> Spectrum:
        return self.source.spectrum

    @property
    def frame(self) -> FrameFormat:
        return frame_format(self.link.modulation, self.settings.code_rate, self.settings.pilot_spacing)

    def at(self, snr_db: float) -> "Chain":
        return replace(self, link=replace(self.link, snr_db=snr_db))

    def send(self, stream: int, number: int) -> tuple[BitArray, ComplexArray, Reception]:
        """A frame's bits and symbols, and what arrives. Its random numbers follow from the seed and its number."""
        rng = np.random.default_rng(np.random.SeedSequence(self.settings.seed, spawn_key=(stream, number)))
        bits = np.unpackbits(rng.integers(256, size=self.frame.code.information_bits // 8, dtype=np.uint8))
        symbols = self.frame.transmit(bits).astype(np.complex64)
        if self.settings.channel == "discrete":
            return bits, symbols, discrete_channel(symbols, self.spectrum, self.link, rng)
        return bits, symbols, send_waveform(symbols, self.source, self.link, rng, self.settings.oversampling)

    def interference(self) -> float:
        """The power that phase noise moves between symbols, from a quiet frame that takes no part in the results."""
        _, symbols, reception = self.at(100).send(_PROBE, 0)
        return float(np.mean(abs(reception.samples - symbols * reception.main_tap) ** 2))

    def receiver(self, interference: float) -> KalmanReceiver:
        noise_variance, rate_hz = self.link.noise_variance + interference, self.link.symbol_rate_hz
        return KalmanReceiver(
            noise_variance=noise_variance,
            pilot_model=phase_model(self.spectrum, rate_hz, noise_variance / 2 * (self.settings.pilot_spacing + 1)),
            data_model=phase_model(self.spectrum, rate_hz, noise_variance / 2),
            iterations=self.settings.iterations,
            decoder=self.settings.decoder,
        )


def run_frame(chain: Chain, receiver: KalmanReceiver, number: int) -> Outcome:
    bits, _, reception = chain.send(_DATA, number)
    decided, phases = receiver.receive(reception.samples, chain.frame)
    truth = np.angle(reception.main_tap).astype(float)
    residual = tuple(_mean_square_error(phase, truth) for phase in phases)
    return Outcome(int(np.count_nonzero(decided != bits)), residual)


@kernel
def _mean_square_error(phase: FloatArray, truth: FloatArray) -> float:
    """Whole turns do not count."""
    total = 0.0
    for k in range(len(phase)):
        error = phase[k] - truth[k]
        error -= 2 * np.pi * np.rint(error * (0.5 / np.pi))
        total += error * error
    return total / len(phase)
