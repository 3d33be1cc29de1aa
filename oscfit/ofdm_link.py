"""An OFDM link, and the numerologies of 5G NR, LTE and Wi-Fi."""

import difflib
from dataclasses import asdict, dataclass
from typing import Any, Self

from oscfit.arguments.checking import checked
from oscfit.errors import InputError
from oscfit.units import format_si, require_within

# Resource blocks of 12 subcarriers for each channel in MHz, by range and spacing in kHz: 3GPP TS 38.104, tables 5.3.2-1
# to -3, as srsRAN and MathWorks' 5G Toolbox have them.
_NR_BLOCKS = {
    ("fr1", 15): {5: 25, 10: 52, 15: 79, 20: 106, 25: 133, 30: 160, 40: 216, 50: 270},
    ("fr1", 30): {5: 11, 10: 24, 15: 38, 20: 51, 25: 65, 30: 78, 40: 106, 50: 133, 60: 162, 80: 217, 100: 273},
    ("fr1", 60): {10: 11, 20: 24, 40: 51, 50: 65, 60: 79, 80: 107, 100: 135},
    ("fr2", 60): {50: 66, 100: 132, 200: 264},
    ("fr2", 120): {50: 32, 100: 66, 200: 132, 400: 264},
    ("fr2", 480): {400: 66, 800: 124, 1600: 248},
    ("fr2", 960): {400: 33, 800: 62, 1600: 124, 2000: 148},
}
_LTE_BLOCKS = {1.4: 6, 3: 15, 5: 25, 10: 50, 15: 75, 20: 100}  # 3GPP TS 36.104, table 5.6-1
# The spacing in Hz, and the data and pilot tones for each channel in MHz: IEEE 802.11, as ns-3 has them.
_WIFI_TONES = {
    "a": (312.5e3, {20: 52}),
    "n": (312.5e3, {20: 56}),
    "ax": (78.125e3, {20: 242, 40: 484, 80: 996, 160: 1992}),
    "be": (78.125e3, {20: 242, 40: 484, 80: 996, 160: 1992, 320: 3984}),
}
PRESETS: dict[str, tuple[float, int]] = {
    **{
        f"nr-{band}-{mhz}mhz-{khz}khz": (1e3 * khz, 12 * blocks)
        for (band, khz), channels in _NR_BLOCKS.items()
        for mhz, blocks in channels.items()
    },
    **{f"lte-{mhz:g}mhz": (15e3, 12 * blocks) for mhz, blocks in _LTE_BLOCKS.items()},
    **{
        f"wifi-{kind}-{mhz}mhz": (spacing_hz, tones)
        for kind, (spacing_hz, channels) in _WIFI_TONES.items()
        for mhz, tones in channels.items()
    },
}


@checked
@dataclass(frozen=True, kw_only=True)
class OfdmLink:
    """An OFDM link whose adjacent subcarriers carry equal power over a flat channel.

    Parameters
    ----------
    spacing_hz : float
        The subcarrier spacing, in Hz.
    subcarriers : int
        How many subcarriers are used.
    snr_db : float, optional
        The SNR on each subcarrier, in dB. Only the SNR loss needs it.

    Examples
    --------
    >>> print(OfdmLink.preset("nr-fr2-400mhz-120khz"))
    OFDM, 3,168 subcarriers at 120 kHz
    """

    spacing_hz: float
    subcarriers: int
    snr_db: float | None = None

    def __post_init__(self) -> None:
        require_within("The subcarrier spacing", self.spacing_hz, 1, 1e9, "Hz")
        require_within("The number of subcarriers", self.subcarriers, 2, 65_536)
        if self.snr_db is not None:
            require_within("The SNR", self.snr_db, -30, 100, "dB")

    @classmethod
    def preset(cls, name: str, *, snr_db: float | None = None) -> Self:
        """A numerology by its name, such as nr-fr1-100mhz-30khz, lte-20mhz or wifi-ax-80mhz."""
        key = str(name).strip().lower().replace("_", "-")
        if key not in PRESETS:
            nearest = ", ".join(difflib.get_close_matches(key, PRESETS, n=3, cutoff=0))
            raise InputError(f"Unknown preset {name!r}. The nearest names are {nearest}.")
        return cls(spacing_hz=PRESETS[key][0], subcarriers=PRESETS[key][1], snr_db=snr_db)

    @property
    def bandwidth_hz(self) -> float:
        """The phase noise counts up to this offset."""
        return self.spacing_hz * self.subcarriers

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        snr = "" if self.snr_db is None else f", SNR {self.snr_db:g} dB"
        return f"OFDM, {self.subcarriers:,} subcarriers at {format_si(self.spacing_hz, 'Hz', 6)}{snr}"
