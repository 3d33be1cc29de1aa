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
from oscfit.simulation.coded.trigonometry import phasors
from oscfit.simulation.compiled import kernel
from oscfit.simulation.kalman import PhaseModel, decimated, smooth
from oscfit.simulation.ldpc import CODEWORD_BITS, Decoded, LdpcCode, ldpc_code
from oscfit.simulation.modulation import (
    PILOT,
    BitArray,
    ComplexArray,
    Constellation,
    Pilots,
    checked_bits,
    constellation,
)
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
        bits, points, is_data = checked_bits(codeword), self.constellation, self.pilots.is_data
        if not len(bits) == len(self.interleaver) == self.pilots.data_count * points.bits_per_symbol:
            raise InputError(f"A frame takes a codeword of {CODEWORD_BITS} bits, not {len(bits)}.")
        symbols = np.empty(len(is_data), dtype=complex)
        _map(bits, self.interleaver.reshape(self.pilots.data_count, -1), points.points, is_data, symbols)
        return symbols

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
        if not (np.isfinite(samples).all() and 0 < self.noise_variance < math.inf):
            raise InputError("The receiver's samples must be finite, and its noise variance finite and above 0.")
        symbols, uncertainty = np.where(is_data, 0, PILOT), np.zeros(len(samples))
        # The first iteration sees only pilots, and so the rough phase is needed only on a grid that holds them all.
        stride = math.gcd(frame.pilots.spacing + 1, len(samples) - 1)
        phase, derotated = np.zeros(len(samples)), np.zeros(len(samples), dtype=complex)
        phase[::stride] = self._acquire(samples[::stride], is_data[::stride], decimated(self.pilot_model, stride))
        derotated[::stride] = samples[::stride] * phasors(-phase[::stride])
        decoded, phases = None, []
        for iteration in range(1, self.iterations + 1):
            model = self.pilot_model if iteration == 1 else self.data_model
            phase, variance = self._track(derotated, phase, symbols, uncertainty, model)
            phases.append(phase)
            is_last, is_solved = iteration == self.iterations, decoded is not None and decoded.converged
            if not (is_last and is_solved):
                derotated = samples * phasors(-phase)
            if not is_solved:
                decoded = self._decode(derotated[is_data], variance[is_data] + model.white_variance_rad2, frame)
                if not is_last:
                    symbols, uncertainty[is_data] = _feedback(decoded, frame)
        assert decoded is not None
        return decoded.bits[: frame.code.information_bits], phases

    def _acquire(self, samples: ComplexArray, is_data: NDArray[np.bool_], model: PhaseModel) -> FloatArray:
        """A rough phase to linearise about. The pilots' phasors are smoothed first, since they do not wrap."""
        carrier = math.exp(-0.5 / model.prior_precision) if model.prior_precision else 0.0
        deviation = samples * PILOT.conjugate() - carrier
        precision = ~is_data / (self.noise_variance / 2 + model.white_variance_rad2)
        real, imaginary = (smooth(part.copy(), precision, model)[0] for part in (deviation.real, deviation.imag))
        phase = np.arctan2(imaginary, real + carrier)
        turns = np.zeros(len(phase))
        np.rint((phase[1:] - phase[:-1]) / (2 * np.pi)).cumsum(out=turns[1:])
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
        observed, precision = np.empty(len(phase)), np.empty(len(phase))
        noise_variance, white_variance = float(self.noise_variance), float(model.white_variance_rad2)
        _observe(derotated, phase, symbols, uncertainty, noise_variance, white_variance, observed, precision)
        return smooth(observed, precision, model)

    def _decode(self, data: ComplexArray, phase_variance: FloatArray, frame: FrameFormat) -> Decoded:
        llr = np.empty(CODEWORD_BITS, dtype=np.float32)
        llr[frame.interleaver] = frame.constellation.demap(data, self.noise_variance, phase_variance=phase_variance)
        return frame.code.decode(llr, decoder=self.decoder)

    __repr__ = showing("noise_variance", "iterations", "decoder")


@kernel
def _map(
    bits: BitArray, places: NDArray[np.intp], points: ComplexArray, is_data: NDArray[np.bool_], symbols: ComplexArray
) -> None:
    """`places` has a row for each data symbol, which says where in the codeword its bits are."""
    row = 0
    for k in range(len(symbols)):
        if is_data[k]:
            label = 0
            for position in range(places.shape[1]):
                label = 2 * label + bits[np.uint64(places[row, position])]
            symbols[k] = points[label]
            row += 1
        else:
            symbols[k] = PILOT


@kernel
def _observe(
    derotated: ComplexArray,
    phase: FloatArray,
    symbols: ComplexArray,
    uncertainty: FloatArray,
    noise_variance: float,
    white_variance: float,
    observed: FloatArray,
    precision: FloatArray,
) -> None:
    for k in range(len(phase)):
        y, x = derotated[k], symbols[k]
        energy = x.real * x.real + x.imag * x.imag + _NO_ENERGY
        observed[k] = phase[k] + (y.imag * x.real - y.real * x.imag) / energy
        precision[k] = energy / ((noise_variance + uncertainty[k]) / 2 + white_variance * energy)


def _feedback(decoded: Decoded, frame: FrameFormat) -> tuple[ComplexArray, FloatArray | float]:
    """The mean of each symbol of the frame, and the variance of those that carry data."""
    if decoded.converged:
        return frame.symbols_of(decoded.bits), 0.0
    mean, variance = frame.constellation.soft_symbols(decoded.llr.take(frame.interleaver))
    return frame.pilots.insert(mean), variance
