"""The radio link that an oscillator serves."""

import re
from dataclasses import asdict, dataclass
from typing import Any

from oscfit.errors import InputError
from oscfit.units import format_si, from_db, require_within

MODULATIONS = ("qpsk", "8psk", "16qam", "16apsk", "32apsk")


@dataclass(frozen=True, kw_only=True)
class Link:
    """A single-carrier link with root-raised-cosine pulses.

    `snr_db` is Es/N0. `beta` is 1 for a tracker that knows each symbol's modulus, and E[1/|x|²] for one that does
    not (17/9 for 16-QAM). Predictions do not depend on `modulation`; simulations do.
    """

    symbol_rate_hz: float
    snr_db: float
    roll_off: float = 0.2
    modulation: str = "qpsk"
    beta: float = 1.0

    def __post_init__(self) -> None:
        require_within("The symbol rate", self.symbol_rate_hz, 1, 1e12, "Bd")
        require_within("The SNR", self.snr_db, -30, 100, "dB")
        require_within("The roll-off", self.roll_off, 0, 1)
        require_within("Beta", self.beta, 1, 100)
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
