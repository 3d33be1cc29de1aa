"""The library's messages name its parameters. Here they become this command's flags."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

from oscfit.errors import Caveat

if TYPE_CHECKING:
    from oscfit.qualification.lot import Lot

_SAME_NAME = """
    averages backend columns date decimal driver encoding instrument level_unit measured offset_unit record sheet trace
"""
_FLAGS = {name: f"--{name.replace('_', '-')}" for name in _SAME_NAME.split()} | {
    "carrier_hz": "--carrier",
    "carrier_dbm": "--carrier-power",
    "crossover_hz": "--crossover",
    "detector_v_per_rad": "--detector-gain",
    "io_timeout_s": "--io-timeout",
    "max_evm_percent": "--max-evm",
    "max_snr_loss_db": "--max-snr-loss",
    "min_sir_db": "--min-sir",
    "phase_margin_deg": "--phase-margin",
    "rbw_hz": "--rbw",
    "rbw_percent": "--rbw N%",
    "read_screen": "--passive",
    "scaled_to": "--scale-to",
    "smoothing_percent": "--smoothing",
    "start_hz": "--start",
    "stop_hz": "--stop",
    "tau_s": "--tau",
    "timeout_s": "--timeout",
    "validate": "`oscfit validate`",
}
_PARAMETER = re.compile(rf"""`({"|".join(_FLAGS)})(?:=["'(]?([^`]*?)["')]?)?`""")


def with_flags(message: str) -> str:
    """`offset_unit='kHz'` becomes --offset-unit kHz."""
    return _PARAMETER.sub(_as_typed, message)


def _as_typed(found: re.Match[str]) -> str:
    name, value = found[1], found[2] or ""
    needs_quotes = name.endswith("_unit") and re.search(r"[ ()]", value)
    return f'{_FLAGS[name]} "{value}"' if needs_quotes else f"{_FLAGS[name]} {value}".strip()


def warning_with_flags(warning: Caveat) -> Caveat:
    return replace(warning, message=with_flags(warning.message))


def lot_with_flags(lot: "Lot") -> "Lot":
    from oscfit.qualification.unit import Unit, UnreadUnit

    def reworded(unit: Unit | UnreadUnit) -> Unit | UnreadUnit:
        if isinstance(unit, UnreadUnit):
            return replace(unit, error=with_flags(unit.error))
        checks = tuple(replace(check, reason=with_flags(check.reason)) for check in unit.checks)
        warnings, minor = (tuple(map(warning_with_flags, each)) for each in (unit.warnings, unit.about_assumed_link))
        return replace(unit, checks=checks, warnings=warnings, about_assumed_link=minor)

    return replace(lot, units=tuple(map(reworded, lot.units)))
