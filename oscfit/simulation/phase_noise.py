"""Records of an oscillator's phase, in radians."""

import math

import numpy as np
from scipy import fft

from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.spectrum import FloatArray, Oscillator, Spectrum
from oscfit.units import from_db, require_within

MAX_SAMPLES = 2**25
# A mean phase with this variance is already uniform on the circle.
_LARGEST_MEAN_SQUARE = 100.0


@checked
def generate_phase(
    spectrum: Spectrum | PathLike, samples: int, sample_rate_hz: float, rng: np.random.Generator
) -> FloatArray:
    """A random record of the phase, with the given phase noise.

    An `Oscillator` gives AR(1) plus white noise, which is a random walk when free-running (Piemontese, Colavolpe and
    Eriksson, section IV). These are samples of a continuous process, so its slope aliases as it does in the paper. A
    `Trace` or any other spectrum gives its noise and spurs up to half the sample rate, with nothing aliased, as in
    `shaped_phase`. The parts of a sum are generated one by one and added.

    Parameters
    ----------
    spectrum : Spectrum or path
        The phase noise: a `Trace` or the path of its file, an `Oscillator`, a sum, or any other `Spectrum`.
    samples : int
        Length of the record, at most 2²⁵.
    sample_rate_hz : float
        Sample rate, in Hz.
    rng : numpy.random.Generator
        The source of random numbers.

    Returns
    -------
    ndarray
        The phase in rad, not wrapped.

    Examples
    --------
    >>> import numpy as np
    >>> from oscfit import Oscillator, simulation
    >>> phase = simulation.generate_phase(Oscillator(-80), 100_000, 10e6, np.random.default_rng(0))
    >>> print(f"RMS step {np.diff(phase).std():.3f} rad")
    RMS step 0.020 rad
    """
    spectrum = as_spectrum(spectrum, "generate_phase")
    require_record(samples, sample_rate_hz)
    phase = np.zeros(samples)
    for part in spectrum.summands:
        if type(part) is Oscillator:  # a subclass may add noise or spurs
            phase += _autoregressive(part, samples, sample_rate_hz, rng)
            phase += math.sqrt(part.floor_per_hz * sample_rate_hz) * rng.standard_normal(samples)
        else:
            phase += shaped_phase(part, samples, sample_rate_hz, rng)
    return phase


def shaped_phase(spectrum: Spectrum, samples: int, sample_rate_hz: float, rng: np.random.Generator) -> FloatArray:
    """One period of Gaussian noise with exactly this spectrum up to half the sample rate, and nothing aliased.

    It is made of lines 1/record apart. Each spur stands on the nearest line, and whatever is slower than the first
    line is a constant phase.
    """
    require_record(samples, sample_rate_hz)
    noise, spurs = line_powers(spectrum, samples, sample_rate_hz)
    lines = rng.standard_normal(2 * len(noise)).view(complex) * np.sqrt(noise / 2)
    at_spur = np.flatnonzero(spurs)
    lines[at_spur] += np.sqrt(spurs[at_spur]) * np.exp(2j * np.pi * rng.random(len(at_spur)))
    return _sum_of_lines(lines, samples)


def multisine(power: FloatArray, samples: int, rng: np.random.Generator) -> FloatArray:
    """One period of noise in which each line has a random phase and exactly its `power`.

    With many lines it is as good as Gaussian, yet its power does not scatter from record to record, so a short
    record measures what Gaussian noise would need a long one for.
    """
    angle = 2 * np.pi * rng.random(len(power))
    # The first line, and the last of an even record, are real: only their sign can be random.
    real_lines = [0] if samples % 2 else [0, -1]
    angle[real_lines] = np.pi / 4 + np.pi * (angle[real_lines] > np.pi)
    return _sum_of_lines(np.sqrt(power) * np.exp(1j * angle), samples)


def line_powers(spectrum: Spectrum, samples: int, sample_rate_hz: float) -> tuple[FloatArray, FloatArray]:
    """The noise power and the spur power of one sideband at each frequency of a record's real FFT, in rad²."""
    spacing_hz = sample_rate_hz / samples
    with np.errstate(divide="ignore", over="ignore"):
        noise = spectrum.density_at(np.arange(samples // 2 + 1) * spacing_hz) * spacing_hz
    noise[0] = min(noise[0], _LARGEST_MEAN_SQUARE)
    spurs = np.zeros_like(noise)
    for spur in spectrum.all_spurs:
        line = round(spur.offset_hz / spacing_hz)
        if line < len(spurs):
            spurs[line] += from_db(spur.level_dbc) * (1 if line else 2)
    return noise, spurs


def require_record(samples: int, sample_rate_hz: float) -> None:
    require_within("The sample rate", sample_rate_hz, 1e-9, 1e15, "Hz")
    if samples < 1:
        raise InputError(f"A record needs at least one sample, not {samples}.")
    if samples > MAX_SAMPLES:
        raise InputError(
            f"A record of {samples:,} samples needs too much memory: the limit is {MAX_SAMPLES:,}. Use several "
            "shorter records."
        )


def _sum_of_lines(lines: np.ndarray, samples: int) -> FloatArray:
    # The inverse FFT keeps only the real part of these lines, which is half their power.
    lines[[0] if samples % 2 else [0, -1]] *= math.sqrt(2)
    return np.asarray(fft.irfft(lines, samples, norm="forward"), dtype=float)


def _autoregressive(oscillator: Oscillator, samples: int, rate_hz: float, rng: np.random.Generator) -> FloatArray:
    """θ[k] = a·θ[k−1] + u[k], started in its steady state: the exact samples of an Ornstein-Uhlenbeck process."""
    from scipy.signal import lfilter

    diffusion = (2 * math.pi) ** 2 * oscillator.k_hz / rate_hz
    decay = 2 * math.pi * oscillator.f3db_hz / rate_hz
    steady_variance = diffusion / (2 * decay) if decay else math.inf
    step_variance = diffusion if math.isinf(steady_variance) else -steady_variance * math.expm1(-2 * decay)
    steps = math.sqrt(step_variance) * rng.standard_normal(samples)
    steps[0] = math.sqrt(min(steady_variance, _LARGEST_MEAN_SQUARE)) * rng.standard_normal()
    return np.asarray(lfilter([1.0], [1.0, -math.exp(-decay)], steps), dtype=float)
