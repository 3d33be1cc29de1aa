"""The link, simulated on signals. Nothing here shares a formula with the predictions that it checks.

Each name is imported on first use, so that numba loads only for the parts that need it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oscfit.simulation.channel import Reception, discrete_channel, waveform_channel
    from oscfit.simulation.coded import simulate
    from oscfit.simulation.kalman import kalman_smooth, phase_model
    from oscfit.simulation.ldpc import ldpc_code
    from oscfit.simulation.loop import carrier_loop
    from oscfit.simulation.modulation import Pilots, constellation
    from oscfit.simulation.phase_noise import generate_phase
    from oscfit.simulation.wiener import wiener_filter

__all__ = [
    "Pilots",
    "Reception",
    "carrier_loop",
    "constellation",
    "discrete_channel",
    "generate_phase",
    "kalman_smooth",
    "ldpc_code",
    "phase_model",
    "simulate",
    "waveform_channel",
    "wiener_filter",
]
_HOMES = {
    "channel": ("Reception", "discrete_channel", "waveform_channel"),
    "coded": ("simulate",),
    "kalman": ("kalman_smooth", "phase_model"),
    "ldpc": ("ldpc_code",),
    "loop": ("carrier_loop",),
    "modulation": ("Pilots", "constellation"),
    "phase_noise": ("generate_phase",),
    "wiener": ("wiener_filter",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
