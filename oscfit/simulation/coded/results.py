"""What a simulation of the coded link counted."""

from dataclasses import asdict, dataclass
from typing import Any

from scipy.special import betaincinv

from oscfit.errors import Caveat
from oscfit.link import Link
from oscfit.reprs import showing
from oscfit.units import format_si


@dataclass(frozen=True, kw_only=True)
class Point:
    """One SNR. Errors count information bits, and `residual_variance_rad2` has a value for each iteration."""

    snr_db: float
    frames: int
    frame_errors: int
    bits: int
    bit_errors: int
    residual_variance_rad2: tuple[float, ...]

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The Clopper-Pearson interval at 95%. With no errors, its upper end is all that is known of FER and BER.

        Wrong bits come in bursts of a frame, so the count of bits sets no tighter bound.
        """
        wrong, right = self.frame_errors, self.frames - self.frame_errors
        low = float(betaincinv(wrong, right + 1, 0.025)) if wrong else 0.0
        return low, float(betaincinv(wrong + 1, right, 0.975)) if right else 1.0

    def to_dict(self) -> dict[str, Any]:
        low, high = self.fer_interval
        rates = {"ber": self.ber, "fer": self.fer, "fer_low": low, "fer_high": high}
        return {**asdict(self), "residual_variance_rad2": list(self.residual_variance_rad2), **rates}

    __repr__ = showing("snr_db", "frames", "frame_errors", "fer", "ber")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How the frames are made, sent and received."""

    code_rate: str
    iterations: int
    decoder: str
    channel: str
    pilot_spacing: int
    oversampling: int
    seed: int


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """A point for each SNR, in the order asked for. The points' SNRs replace that of `link`."""

    link: Link
    settings: Settings
    points: tuple[Point, ...]
    warnings: tuple[Caveat, ...]

    @property
    def description(self) -> str:
        link, settings = self.link, self.settings
        channel = f"roll-off {link.roll_off:g}" if settings.channel == "waveform" else "discrete-time channel"
        return (
            f"{link.modulation.upper()} at {format_si(link.symbol_rate_hz, 'Bd', 6)}, {channel}, "
            f"LDPC rate {settings.code_rate} ({settings.decoder}), a pilot per {settings.pilot_spacing} symbols"
        )

    def to_dict(self) -> dict[str, Any]:
        link = {name: value for name, value in self.link.to_dict().items() if name != "snr_db"}
        return {"link": link, "settings": asdict(self.settings), "points": [point.to_dict() for point in self.points]}

    __repr__ = showing("link.modulation", "settings.code_rate", "points", "warnings")


class SimulationInterrupted(KeyboardInterrupt):
    """Raised by `simulate` on Ctrl-C. Unless it is caught, it stops a script as Ctrl-C always does.

    Parameters
    ----------
    simulation : Simulation
        The points that were finished. It is kept as the attribute `simulation`.
    """

    def __init__(self, simulation: Simulation) -> None:
        super().__init__(f"{len(simulation.points)} finished points are in this exception's `simulation`.")
        self.simulation = simulation
