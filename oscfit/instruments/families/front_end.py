"""A spectrum analyzer's input: reference level, attenuator and preamplifier, and whether it is overloaded."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from oscfit.errors import Caveat, InstrumentError
from oscfit.instruments.numbers import is_on, number_in, status_bits
from oscfit.instruments.scpi import Scpi

_HEADROOM_DB = 2
_PREAMPLIFIER_DB = 20  # typical
_HIGHEST_MIXER_DBM = -5  # a cautious guess at where a small analyzer starts to compress


@dataclass(frozen=True, kw_only=True)
class InputCommands:
    """One model's headers. `status` is its overload register, if any, and `faults` names that register's bits."""

    reference: str = "DISP:WIND:TRAC:Y:RLEV"
    attenuation: str = "POW:ATT"
    preamplifier: str = "POW:GAIN"
    preamplifier_is_option: bool = False
    status: str | None = None
    faults: Mapping[int, str] = field(default_factory=dict)
    other_bits_are_fatal: bool = False


class FrontEnd:
    """The input during one measurement. A header that the analyzer refused as a setting is never sent as a query."""

    def __init__(self, scpi: Scpi, commands: InputCommands) -> None:
        self._scpi, self._commands = scpi, commands
        self._lacking = {commands.preamplifier} if commands.preamplifier_is_option else set()
        self._values: dict[str, str | None] = {}
        self._faults: dict[str, None] = {}
        self._is_ours = False
        self._status_known = False
        self._wanted_dbm: float | None = None
        self._reference_dbm: float | None = None

    def reset(self) -> None:
        """Undo what the last user left."""
        self._is_ours = True
        self._set(f"{self._commands.attenuation}:AUTO", "ON")
        self._set(self._commands.preamplifier, "OFF")

    def set_reference_level(self, carrier_dbm: float) -> None:
        """A reference level just above the carrier neither clips it nor adds needless attenuation."""
        self._wanted_dbm = 5 * math.ceil((carrier_dbm + _HEADROOM_DB) / 5)
        self._set(self._commands.reference, f"{self._wanted_dbm}")

    @property
    def is_levelled(self) -> bool:
        return self._wanted_dbm is not None

    def outgrown_by(self, peak_dbm: float) -> bool:
        """Whether the carrier is stronger than it seemed when the reference level was set, as after clipping."""
        return self._wanted_dbm is not None and peak_dbm > self._wanted_dbm - _HEADROOM_DB / 2

    def read(self) -> None:
        commands = self._commands
        headers = {
            "reference_level": commands.reference,
            "attenuation_db": commands.attenuation,
            "auto_attenuation": f"{commands.attenuation}:AUTO",
            "preamplifier": commands.preamplifier,
        }
        self._values = {
            name: None if header in self._lacking else self._scpi.setting(f"{header}?")
            for name, header in headers.items()
        }

    @property
    def reference_level(self) -> float | None:
        """In the display's unit."""
        return number_in(self._values.get("reference_level"))

    def check(self, peak_dbm: float, reference_dbm: float | None) -> None:
        """Note an overload in the sweep that has just ended."""
        commands, self._reference_dbm = self._commands, reference_dbm
        status = self._scpi.setting(commands.status) if commands.status else None
        self._status_known = status is not None
        bits = status_bits(status)
        if commands.other_bits_are_fatal and bits & ~sum(commands.faults):
            raise InstrumentError(
                f"The analyzer marks its sweep as questionable (status {bits}). See the message on its screen."
            )
        reported = (f"The analyzer reports {fault}" for bit, fault in commands.faults.items() if bits & bit)
        self._faults |= dict.fromkeys(reported if self._status_known else self._signs_of_overload(peak_dbm))

    @property
    def overloaded(self) -> bool:
        return bool(self._faults)

    def settings(self) -> dict[str, str]:
        levels = {
            "reference_level_dbm": self._reference_dbm,
            "attenuation_db": number_in(self._values.get("attenuation_db")),
        }
        preamplifier = self._values.get("preamplifier")
        return {
            **{name: "unknown" if value is None else f"{value:g}" for name, value in levels.items()},
            "preamplifier": "unknown" if not preamplifier else "on" if is_on(preamplifier) else "off",
            "overload": "yes" if self.overloaded else "no" if self._status_known else "unknown",
        }

    def caveats(self) -> Iterator[Caveat]:
        for fault in self._faults:
            yield Caveat(
                "input-level",
                f"{fault}, so the trace may be wrong. Turn the preamplifier off, and raise the reference level and the "
                "attenuation, or lower the input level.",
            )
        if self._is_ours and self._is_manual:
            yield Caveat(
                "setting-changed",
                "The analyzer kept its fixed attenuation or its preamplifier, so its own noise may be higher than "
                "needed, or its input overloaded. Select automatic attenuation and turn the preamplifier off.",
            )

    @property
    def _is_manual(self) -> bool:
        return is_on(self._values.get("preamplifier")) or not is_on(self._values.get("auto_attenuation") or "ON")

    def _signs_of_overload(self, peak_dbm: float) -> Iterator[str]:
        """For an analyzer that does not report it. An operator may put the carrier right at the reference level."""
        margin_db = -_HEADROOM_DB / 2 if self._is_ours else _HEADROOM_DB / 2
        if self._reference_dbm is not None and peak_dbm > self._reference_dbm + margin_db:
            yield "The carrier reaches the analyzer's reference level and may be clipped"
        attenuation_db = number_in(self._values.get("attenuation_db"))
        gain_db = _PREAMPLIFIER_DB * is_on(self._values.get("preamplifier"))
        if self._is_manual and attenuation_db is not None and peak_dbm - attenuation_db + gain_db > _HIGHEST_MIXER_DBM:
            yield "The carrier is strong enough to overload the analyzer's mixer"

    def _set(self, header: str, value: str) -> None:
        self._lacking.discard(header)
        if not self._scpi.attempt(f"{header} {value}"):
            self._lacking.add(header)
