"""The transmitter, and the iterative receiver of Piemontese, Colavolpe and Eriksson (section VII)."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from oscfit.arguments.arrays import ComplexValues, RealValues
from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.reprs import showing
from oscfit.simulation.kalman import PhaseModel, kalman_smooth
from oscfit.simulation.ldpc import CODEWORD_BITS, Decoded, LdpcCode, ldpc_code
from oscfit.simulation.modulation import PILOT, BitArray, ComplexArray, Constellation, Pilots, constellation
from oscfit.spectrum import FloatArray

_NO_ENERGY = 1e-30


@dataclass(frozen=True, eq=False)
class FrameFormat:
    """The layout of a frame, known to both the transmitter and the receiver."""

    code: LdpcCode
    constellation: Constellation
    interleaver: NDArray[np.intp]
    pilots: Pilots

    @checked
    def transmit(self, bits: RealValues) -> ComplexArray:
        """The symbols of the frame that carries these information bits."""
        return self.symbols_of(self.code.encode(bits))

    def symbols_of(self, codeword: BitArray) -> ComplexArray:
        return self.pilots.insert(self.constellation.modulate(codeword[self.interleaver]))

    __repr__ = showing("constellation.name", "code.rate", "pilots.spacing")


@checked
@cache
def frame_format(modulation: str, code_rate: str | float, pilot_spacing: int = 50) -> FrameFormat:
    """The code, interleaver, constellation and pilots of one frame of 64,800 bits.

    Parameters
    ----------
    modulation : str
        "qpsk", "8psk", "16qam", "16apsk" or "32apsk".
    code_rate : str
        One of the 11 DVB-S2 rates, from "1/4" to "9/10".
    pilot_spacing : int
        Number of data symbols between two pilots.

    Returns
    -------
    FrameFormat
        Its `transmit` turns information bits into the symbols of a frame, pilots included.

    Examples
    --------
    >>> from oscfit import simulation
    >>> frame = simulation.frame_format("qpsk", "1/2")
    >>> len(frame.transmit([0] * frame.code.information_bits))
    33049
    """
    code, points = ldpc_code(code_rate), constellation(modulation, code_rate=code_rate)
    pilots = Pilots(CODEWORD_BITS // points.bits_per_symbol, pilot_spacing)
    return FrameFormat(code, points, code.interleaver(modulation), pilots)


@checked
@dataclass(frozen=True, kw_only=True)
class KalmanReceiver:
    """A receiver that estimates the phase from the pilots, decodes, and repeats with the decoder's soft symbols.

    It knows the samples and these statistics, and never the true phase or data.

    Parameters
    ----------
    noise_variance : float
        Variance of the complex noise, interference included, for symbols of unit mean energy.
    pilot_model : PhaseModel
        The model of the phase for the first iteration, from `phase_model`.
    data_model : PhaseModel
        The model for the later iterations.
    iterations : int
        How many times the receiver estimates the phase and decodes.
    decoder : str
        The LDPC decoder: "min-sum" or "sum-product".

    Examples
    --------
    >>> import numpy as np
    >>> from oscfit import Oscillator, simulation
    >>> frame = simulation.frame_format("qpsk", "1/2")
    >>> bits = np.random.default_rng(0).integers(2, size=frame.code.information_bits)
    >>> model = simulation.phase_model(Oscillator(-80), 10e6, 0.05)
    >>> receiver = simulation.KalmanReceiver(noise_variance=0.1, pilot_model=model, data_model=model)
    >>> decided, phases = receiver.receive(frame.transmit(bits) * np.exp(0.5j), frame)
    >>> print(f"{np.sum(decided != bits)} errors, phase {phases[-1].mean():.2f} rad")
    0 errors, phase 0.50 rad
    """

    noise_variance: float
    pilot_model: PhaseModel
    data_model: PhaseModel
    iterations: int = 3
    decoder: str = "min-sum"

    @checked
    def receive(self, samples: ComplexValues, frame: FrameFormat) -> tuple[BitArray, list[FloatArray]]:
        """The information bits, and each iteration's estimate of the phase of every symbol."""
        samples, is_data = np.asarray(samples, dtype=complex), frame.pilots.is_data
        if samples.shape != is_data.shape or self.iterations < 1:
            raise InputError(f"The receiver takes a frame of {len(is_data)} samples, and at least one iteration.")
        symbols, uncertainty = frame.pilots.insert(0), np.zeros(len(samples))
        phase = self._acquire(samples, is_data)
        derotated = samples * np.exp(-1j * phase)
        decoded, phases = None, []
        for iteration in range(self.iterations):
            model = self.data_model if iteration else self.pilot_model
            phase, variance = self._track(derotated, phase, symbols, uncertainty, model)
            phases.append(phase)
            derotated = samples * np.exp(-1j * phase)
            if decoded is None or not decoded.converged:
                decoded = self._decode(derotated[is_data], variance[is_data] + model.white_variance_rad2, frame)
                if iteration + 1 < self.iterations:
                    symbols, uncertainty[is_data] = _feedback(decoded, frame)
        assert decoded is not None
        return decoded.bits[: frame.code.information_bits], phases

    def _acquire(self, samples: ComplexArray, is_data: NDArray[np.bool_]) -> FloatArray:
        """A rough phase to linearise about. The pilots' phasors are smoothed first, since they do not wrap."""
        model = self.pilot_model
        carrier = math.exp(-0.5 / model.prior_precision) if model.prior_precision else 0.0
        deviation = samples * PILOT.conjugate() - carrier
        noise = np.where(is_data, math.inf, self.noise_variance / 2)
        real, imaginary = (kalman_smooth(part, noise, model)[0] for part in (deviation.real, deviation.imag))
        phase = np.arctan2(imaginary, real + carrier)
        turns = np.cumsum(np.rint(np.diff(phase, prepend=0) / (2 * np.pi)))
        # A locked phase lies around 0, not around another whole turn.
        return np.asarray(phase - 2 * np.pi * (turns - np.rint(turns.mean())))

    def _track(
        self,
        derotated: ComplexArray,
        phase: FloatArray,
        symbols: ComplexArray,
        uncertainty: FloatArray,
        model: PhaseModel,
    ) -> tuple[FloatArray, FloatArray]:
        """Smooth θ̂ + Im(y·x*·exp(−jθ̂))/|x|², whose noise has the variance (σw² + var x)/2|x|²."""
        energy = symbols.real**2 + symbols.imag**2 + _NO_ENERGY
        error = (derotated.imag * symbols.real - derotated.real * symbols.imag) / energy
        return kalman_smooth(phase + error, (self.noise_variance + uncertainty) / (2 * energy), model)

    def _decode(self, data: ComplexArray, phase_variance: FloatArray, frame: FrameFormat) -> Decoded:
        llr = np.empty(CODEWORD_BITS, dtype=np.float32)
        llr[frame.interleaver] = frame.constellation.demap(data, self.noise_variance, phase_variance=phase_variance)
        return frame.code.decode(llr, decoder=self.decoder)

    __repr__ = showing("noise_variance", "iterations", "decoder")


def _feedback(decoded: Decoded, frame: FrameFormat) -> tuple[ComplexArray, FloatArray | float]:
    """The mean of each symbol of the frame, and the variance of those that carry data."""
    if decoded.converged:
        return frame.symbols_of(decoded.bits), 0.0
    mean, variance = frame.constellation.soft_symbols(decoded.llr[frame.interleaver])
    return frame.pilots.insert(mean), variance
