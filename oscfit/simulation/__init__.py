"""The link, simulated on signals. Nothing here shares a formula with the predictions that it checks.

Each name is imported on first use, so that numba loads only for the parts that need it.
"""

from typing import TYPE_CHECKING

from oscfit.lazy import lazy_names

if TYPE_CHECKING:
    from oscfit.simulation.channel import discrete_channel, waveform_channel
    from oscfit.simulation.coded import SimulationInterrupted
    from oscfit.simulation.coded.modem import KalmanReceiver, frame_format
    from oscfit.simulation.kalman import kalman_smooth, phase_model
    from oscfit.simulation.ldpc import ldpc_code
    from oscfit.simulation.loop import carrier_loop
    from oscfit.simulation.modulation import constellation
    from oscfit.simulation.phase_noise import generate_phase
    from oscfit.simulation.wiener import wiener_filter

__all__ = [
    "KalmanReceiver", "SimulationInterrupted", "carrier_loop", "constellation", "discrete_channel", "frame_format",
    "generate_phase", "kalman_smooth", "ldpc_code", "phase_model", "waveform_channel", "wiener_filter",
]  # fmt: skip

_HOMES = {
    "channel": ("discrete_channel", "waveform_channel"),
    "coded": ("SimulationInterrupted",),
    "coded.modem": ("KalmanReceiver", "frame_format"),
    "kalman": ("kalman_smooth", "phase_model"),
    "ldpc": ("ldpc_code",),
    "loop": ("carrier_loop",),
    "modulation": ("constellation",),
    "phase_noise": ("generate_phase",),
    "wiener": ("wiener_filter",),
}
__getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
