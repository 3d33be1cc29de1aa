"""Results and errors in the command's terms. The library's messages name its parameters, and here those are flags."""

import re
import shlex
import traceback
from dataclasses import replace
from pathlib import Path

from oscfit.errors import Caveat, OscfitError
from oscfit.jobs.reading import READING, flag_of

_FLAGS = {
    **{option.parameter: flag_of(name) for name, option in READING.items()},
    **{option.as_percent: f"{flag_of(name)} N%" for name, option in READING.items() if option.as_percent},
    **{name: flag_of(name) for name in ("averages", "backend", "date", "driver", "instrument", "measured", "record")},
    "crossover_hz": "--crossover",
    "io_timeout_s": "--io-timeout",
    "max_evm_percent": "--max-evm",
    "max_snr_loss_db": "--max-snr-loss",
    "min_sir_db": "--min-sir",
    "phase_margin_deg": "--phase-margin",
    "read_screen": "--passive",
    "start_hz": "--start",
    "stop_hz": "--stop",
    "tau_s": "--tau",
    "timeout_s": "--timeout",
    "validate": "`oscfit validate`",
}
_LONGEST_COMMAND = 600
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


def error_message(error: Exception) -> str:
    if isinstance(error, OscfitError):
        return str(error)
    if isinstance(error, OSError):  # such as a full disk behind stdout
        return f"{error.filename or 'Input or output failed'}: {error.strerror or error}."
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"oscfit stopped on an unexpected fault of its own, so there is no result: {error!r} in "
        f"{Path(place.filename).name}, line {place.lineno}. Please report it, with the command and its files."
    )


def command_on_report(arguments: list[str]) -> str:
    """The command without the options that leave the report as it is, so that they leave its bytes as they are."""
    with_value, kept, words = ("-o", "--output", "--summary", "--workers"), ["oscfit"], iter(arguments)
    for word in words:
        if word in with_value:
            next(words, None)
        elif word not in ("--json", "--all-warnings") and not word.startswith(
            ("-o", *(f"{flag}=" for flag in with_value))
        ):
            kept.append(word)
    command = shlex.join(kept)
    half = _LONGEST_COMMAND // 2
    return command if len(command) <= _LONGEST_COMMAND else f"{command[:half]} … {command[-half:]}"
