"""The coded link over a range of SNR."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from oscfit.arguments.arrays import RealValues
from oscfit.arguments.checking import checked
from oscfit.errors import Caveat, InputError, merged
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.link import Link
from oscfit.progress import Progress, no_progress
from oscfit.simulation.coded.caveats import caveats
from oscfit.simulation.coded.cluster import ClusterLost, run_on_cluster
from oscfit.simulation.coded.cores import run_on_cores
from oscfit.simulation.coded.frames import CHANNELS, Chain, Outcome, run_frame
from oscfit.simulation.coded.results import Point, Settings, Simulation, SimulationInterrupted
from oscfit.simulation.coded.waveform import PhaseSource
from oscfit.simulation.ldpc import CODEWORD_BITS
from oscfit.simulation.ldpc.code import checked_decoder
from oscfit.simulation.modulation import checked_rate
from oscfit.spectrum import Spectrum

_MAX_OVERSAMPLING = 64  # keeps a worker under 500 MB


@checked
def simulate(
    spectrum: Spectrum | PathLike,
    link: Link,
    *,
    snr_db: RealValues | None = None,
    code_rate: str | float = "1/2",
    frames: int = 100,
    iterations: int = 3,
    decoder: str = "min-sum",
    channel: str = "waveform",
    pilot_spacing: int = 50,
    oversampling: int = 5,
    seed: int | np.random.Generator = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Simulation:
    """Simulate a link with the DVB-S2 LDPC code and this phase noise, and measure its error rates and phase error.

    Parameters
    ----------
    spectrum : Spectrum or path
        The phase noise: a `Trace` or the path of its file, an `Oscillator`, a sum, or any other `Spectrum`.
    link : Link
        Gives the symbol rate, the modulation, the roll-off and the default SNR.
    snr_db : array_like, optional
        One Es/N0 or several, in dB. By default, that of `link`.
    code_rate : str
        One of the 11 DVB-S2 rates, from "1/4" to "9/10".
    frames : int
        Number of frames of 64,800 bits at each SNR.
    iterations : int
        How many times the receiver estimates the phase and decodes.
    decoder : str
        The LDPC decoder: "min-sum" or "sum-product".
    channel : str
        "waveform" has pulse shaping and a matched filter. "discrete" only rotates each symbol and adds noise.
    pilot_spacing : int
        Number of data symbols between two pilots.
    oversampling : int
        Samples per symbol of the waveform channel. It must exceed 2·(1 + roll-off).
    seed : int or numpy.random.Generator
        The same seed gives the same numbers, however the work is shared out.
    workers : int, optional
        Number of cores to use. By default, all.
    scheduler : str, optional
        Address of a Dask cluster to use in place of `workers`, as "tcp://HOST:PORT".
    progress : callable
        Called as `progress(done, total)` while the work goes on.

    Returns
    -------
    Simulation
        Its `points` give, for each SNR, `ber`, `fer` and each iteration's `residual_variance_rad2`.

    Raises
    ------
    SimulationInterrupted
        On Ctrl-C. It holds the finished points.

    Examples
    --------
    >>> from oscfit import Link, Oscillator, simulate
    >>> link = Link(symbol_rate_hz=10e6, snr_db=5)
    >>> result = simulate(Oscillator(-80), link, snr_db=[-2, 5], frames=2, seed=0)
    >>> [point.fer for point in result.points]
    [1.0, 0.0]
    """
    spectrum = as_spectrum(spectrum, "simulate")
    if channel not in CHANNELS:
        raise InputError(f"Unknown channel {channel!r}: choose from {', '.join(CHANNELS)}.")
    if workers is not None and scheduler is not None:
        raise InputError("Give either workers or a scheduler, not both: a cluster brings its own workers.")
    settings = Settings(
        code_rate=checked_rate(code_rate),
        iterations=_whole("The number of iterations", iterations, 1, 50),
        decoder=checked_decoder(decoder),
        channel=channel,
        pilot_spacing=_whole("The pilot spacing", pilot_spacing, 1, CODEWORD_BITS),
        oversampling=_whole("The oversampling", oversampling, 1, _MAX_OVERSAMPLING, " (more needs too much memory)"),
        seed=int(seed.integers(2**53))
        if isinstance(seed, np.random.Generator)
        else _whole("The seed", seed, 0, 2**128),
    )
    frames = _whole("The number of frames", frames, 1, 10**12)
    workers = None if workers is None else _whole("The number of workers", workers, 1, 1024)
    template = Chain(PhaseSource(spectrum), link, settings)
    chains = [template.at(level_db) for level_db in _snr_levels(snr_db, link)]
    interference = chains[0].interference()
    points: list[Point] = []

    def finished(*extra: Caveat) -> Simulation:
        warnings = merged(spectrum.warnings, caveats(chains[0], points, interference), extra)
        return Simulation(link=link, settings=settings, points=tuple(points), warnings=warnings)

    tasks = _tasks(chains, interference, frames)
    outcomes = run_on_cores(tasks, workers) if scheduler is None else run_on_cluster(tasks, scheduler)
    try:
        with closing(outcomes):
            counted = _counted(outcomes, frames * len(chains), progress)
            for chain in chains:
                points.append(_point(chain, frames, counted))
    except KeyboardInterrupt:
        stopped = Caveat("interrupted", f"Interrupted: {len(points)} of {len(chains)} SNR values were finished.")
        raise SimulationInterrupted(finished(stopped)) from None
    except ClusterLost as error:
        if not points:
            raise
        return finished(
            Caveat("cluster-lost", f"{error} Only {len(points)} of {len(chains)} SNR values were finished.")
        )
    return finished()


def _whole(name: str, value: int, low: int, high: int, reason: str = "") -> int:
    if not low <= value <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high:g}{reason}, not {value!r}.")
    return value


def _snr_levels(snr_db: ArrayLike | None, link: Link) -> list[float]:
    levels = np.atleast_1d(link.snr_db if snr_db is None else snr_db)
    if levels.ndim != 1 or not levels.size or levels.dtype.kind not in "iuf":
        raise InputError("snr_db must be one Es/N0 in dB or a list of them, such as [4, 4.5, 5].")
    return [float(level) for level in levels]


def _tasks(chains: list[Chain], interference: float, frames: int) -> Iterator[partial[Outcome]]:
    for chain in chains:
        receiver = chain.receiver(interference)
        for number in range(frames):
            yield partial(run_frame, chain, receiver, number)


def _counted(outcomes: Iterable[Outcome], total: int, progress: Progress) -> Iterator[Outcome]:
    progress(0, total)
    for done, outcome in enumerate(outcomes, 1):
        progress(done, total)
        yield outcome


def _point(chain: Chain, frames: int, outcomes: Iterator[Outcome]) -> Point:
    """Adds the next `frames` outcomes in order, so that no digit depends on who finished first."""
    frame_errors, bit_errors, residual = 0, 0, np.zeros(chain.settings.iterations)
    for outcome in islice(outcomes, frames):
        frame_errors += outcome.bit_errors > 0
        bit_errors += outcome.bit_errors
        residual += outcome.residual_variance_rad2
    return Point(
        snr_db=chain.link.snr_db,
        frames=frames,
        frame_errors=frame_errors,
        bits=frames * chain.frame.code.information_bits,
        bit_errors=bit_errors,
        residual_variance_rad2=tuple((residual / frames).tolist()),
    )
