"""The radio link that an oscillator serves."""

import re
from dataclasses import asdict, dataclass
from typing import Any

from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.units import format_si, from_db, require_within

MODULATIONS = ("qpsk", "8psk", "16qam", "16apsk", "32apsk")
# A loop that is updated once a symbol behaves like its continuous-time model only while it is this narrow.
LOOP_BANDWIDTHS_PER_RATE = (1e-12, 0.05)


@checked
@dataclass(frozen=True, kw_only=True)
class Link:
    """A single-carrier link with root-raised-cosine pulses.

    Parameters
    ----------
    symbol_rate_hz : float
        The symbol rate, in Bd.
    snr_db : float
        Es/N0, in dB.
    roll_off : float, optional
        The roll-off of the pulse, from 0 to 1.
    modulation : {"qpsk", "8psk", "16qam", "16apsk", "32apsk"}, optional
        Simulations use it. Predictions do not depend on it.
    beta : float, optional
        1 for a phase tracker that knows each symbol's amplitude, and E[1/|x|²] for one that does not (17/9 for 16-QAM).
    loop_bandwidth_hz : float, optional
        The one-sided noise bandwidth of the receiver's carrier loop, in Hz, if that is already chosen.

    Examples
    --------
    >>> print(Link(symbol_rate_hz=10e6, snr_db=10))
    10 MBd, Es/N0 10 dB, roll-off 0.2
    """

    symbol_rate_hz: float
    snr_db: float
    roll_off: float = 0.2
    modulation: str = "qpsk"
    beta: float = 1.0
    loop_bandwidth_hz: float | None = None

    def __post_init__(self) -> None:
        require_within("The symbol rate", self.symbol_rate_hz, 1, 1e12, "Bd")
        require_within("The SNR", self.snr_db, -30, 100, "dB")
        require_within("The roll-off", self.roll_off, 0, 1)
        require_within("Beta", self.beta, 1, 100)
        if self.loop_bandwidth_hz is not None:
            narrowest_hz, widest_hz = (share * self.symbol_rate_hz for share in LOOP_BANDWIDTHS_PER_RATE)
            require_within(
                "The loop bandwidth at this symbol rate", self.loop_bandwidth_hz, narrowest_hz, widest_hz, "Hz"
            )
        modulation = re.sub(r"[-_ ]", "", self.modulation.lower())
        if modulation not in MODULATIONS:
            raise InputError(f"Unknown modulation {self.modulation!r}: choose from {', '.join(MODULATIONS)}.")
        object.__setattr__(self, "modulation", modulation)

    @property
    def noise_variance(self) -> float:
        """σw² = 1/SNR, for symbols of unit energy."""
        return from_db(-self.snr_db)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        beta = f", β {self.beta:.3g}" if self.beta != 1 else ""
        return f"{format_si(self.symbol_rate_hz, 'Bd', 6)}, Es/N0 {self.snr_db:g} dB, roll-off {self.roll_off:g}{beta}"


DEFAULT_LINK = Link(symbol_rate_hz=10e6, snr_db=10)
