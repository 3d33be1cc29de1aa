"""The page's forms. The library's messages name its parameters, and here those become the forms' labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from oscfit.instruments.registry import all_drivers
from oscfit.jobs import reading
from oscfit.link import MODULATIONS
from oscfit.ofdm_link import PRESETS
from oscfit.qualification.masks import BUILTIN_MASKS
from oscfit.qualification.spec import RULES


@dataclass(frozen=True)
class Field:
    """With `choices` it is a menu. `suggested` values only fill in its text. `parameters` are the library's names."""

    key: str
    label: str
    hint: str = ""
    parameters: Sequence[str] = ()
    choices: Sequence[str] = ()
    suggested: Sequence[str] = ()


READING = tuple(
    Field(key, option.label, option.hint, option.parameters, suggested=option.suggested)
    for key, option in reading.READING.items()
)
# From here to LIMITS, the keys are those of a spec.
ABOUT = (
    Field("name", "Name of the spec"),
    Field("revision", "Revision"),
    Field("carrier", "For the carrier", "any"),
    Field("uncertainty_db", "Analyzer uncertainty, dB", "0"),
    Field("rule", "Decision rule", RULES[0], choices=RULES[1:]),
)
LINKS = {
    "single": (
        Field("symbol_rate", "Symbol rate", "such as 10 MBd"),
        Field("snr_db", "Es/N0, dB", "such as 10"),
        Field("roll_off", "Roll-off", "0.2"),
        Field("loop_bandwidth", "Carrier loop bandwidth", "optional"),
        Field("modulation", "Modulation", "qpsk", choices=MODULATIONS[1:]),
        Field("beta", "β of the tracker", "1"),
    ),
    "ofdm": (
        Field("preset", "Standard", "none", choices=list(PRESETS)),
        Field("snr_db", "SNR, dB", "optional"),
        Field("spacing", "Subcarrier spacing", "such as 120 kHz"),
        Field("subcarriers", "Subcarriers", "such as 3168"),
    ),
}
_POINT = (Field("offset", "Offset", "offset"), Field("max_dbc_hz", "Most noise", "dBc/Hz"))
_BUILTIN = Field("builtin", "Mask", "choose", choices=list(BUILTIN_MASKS))
_BAND = Field("band", "Band", "12k:20M")
_TIME, _PHASE = Field("max", "Most jitter", "such as 700 fs"), Field("max_deg", "Most RMS phase", "degrees")
_FILTERS = (Field("high_pass", "High-pass corner", "high-pass"), Field("low_pass", "Low-pass corner", "low-pass"))


@dataclass(frozen=True)
class LimitKind:
    """A kind of row in the table of limits. `table` is where a spec keeps it."""

    title: str
    table: str
    fields: Sequence[Field]


def _single(key: str, title: str, unit: str) -> dict[str, LimitKind]:
    return {key: LimitKind(title, "limits", [Field(key, title, unit)])}


LIMITS = {
    "mask": LimitKind("Mask, dBc/Hz", "points", _POINT),
    "spot": LimitKind("Spot, dBc/Hz", "spot", _POINT),
    "spurs": LimitKind(
        "Spurs, dBc", "spurs", [Field("band", "Band", "all offsets"), Field("max_dbc", "Largest", "dBc")]
    ),
    "jitter": LimitKind("RMS jitter", "jitter", [_BAND, _TIME]),
    "phase": LimitKind("RMS phase, °", "jitter", [_BAND, _PHASE]),
    "filtered jitter": LimitKind("RMS jitter, filtered", "jitter", [_BAND, _TIME, *_FILTERS]),
    "filtered phase": LimitKind("RMS phase, °, filtered", "jitter", [_BAND, _PHASE, *_FILTERS]),
    "builtin": LimitKind("Standard mask", "mask", [_BUILTIN]),
    "mask with spurs": LimitKind("Mask with spurs, dBc/Hz", "points", _POINT),
    "builtin with spurs": LimitKind("Standard mask with spurs", "mask", [_BUILTIN]),
    "ignore": LimitKind("Ignored band", "ignore", [Field("band", "Band", "45:55"), Field("reason", "Reason", "why")]),
    **_single("l100_max_dbc_hz", "ℓ100, dBc/Hz", "dBc/Hz"),
    **_single("f3db_min_hz", "f3dB at least", "Hz"),
    **_single("f3db_max_hz", "f3dB at most", "Hz"),
    **_single("linf_max_dbc_hz", "Floor, dBc/Hz", "dBc/Hz"),
    **_single("spur_max_dbc", "Any spur, dBc", "dBc"),
    **_single("sir_min_db", "SIR at least, dB", "dB"),
    **_single("residual_max_deg", "Residual error, °", "degrees"),
    **_single("snr_loss_max_db", "SNR loss, dB", "dB"),
    **_single("evm_max_percent", "EVM at most, %", "%"),
}
GOLDEN = (Field("margin", "Margin, dB", "6"),)
BAND = (Field("low", "From", "12 kHz"), Field("high", "To", "20 MHz"))
ADDRESS = (Field("address", "VISA address", "TCPIP::host::INSTR"),)
SWEEP = (
    Field("name", "Name of the unit", "such as SN0042"),
    Field("averages", "Averages", "the analyzer's", ["averages"]),
    Field("start", "Start offset", "automatic", ["start_hz"]),
    Field("stop", "Stop offset", "automatic", ["stop_hz"]),
)
CONNECTION = (
    Field("carrier", "Carrier", "the analyzer searches", ["carrier_hz"]),
    Field("rbw", "RBW", "such as 3%", ["rbw_percent"]),
    Field("driver", "Driver", "detected", ["driver"], choices=[driver.name for driver in all_drivers()]),
    Field("backend", "VISA library", "automatic", ["backend"], choices=["@py", "@ivi"]),
    Field("timeout", "Time limit, s", "600", ["timeout_s"]),
    Field("io_timeout", "Time for a reply, s", "10", ["io_timeout_s"]),
)
# The keys are those of `write_report`.
DETAILS = (
    Field("device", "Device"),
    Field("serial", "Serial or lot number"),
    Field("operator", "Operator"),
    Field("customer", "Customer"),
    Field("number", "Report number"),
    Field("notes", "Notes"),
)

PARAMETER = re.compile(r"""`(\w+)(?:=["'(]?([^`]*?)["')]?)?`""")
_LABELS = {name: f"“{field.label}”" for field in (*READING, *SWEEP, *CONNECTION) for name in field.parameters} | {
    "read_screen": "“Only read the screen”",
    "record": "the command `oscfit measure --record`",
    "validate": "the command `oscfit validate`",
}
_TITLES = {key: kind.title for key, kind in LIMITS.items()}
_TITLES |= {field.key: field.label for fields in LINKS.values() for field in fields}


def with_labels(message: str, *, is_beside: bool = False) -> str:
    """`offset_unit='kHz'` becomes “Offset unit” kHz. Unless the message stands beside that field, it says where."""

    def labelled(found: re.Match[str]) -> str:
        name, value = found[1], found[2]
        if value and message[: found.start()].endswith(", such as ") and f"`{name}`" in message:
            return value
        place = "(under File)" if not is_beside and any(name in field.parameters for field in READING) else ""
        return " ".join(filter(None, [_LABELS[name], value, place])) if name in _LABELS else found[0]

    return PARAMETER.sub(labelled, message)


def with_titles(message: str) -> str:
    """For advice and errors about the entries, which name a spec's keys."""
    return re.sub(
        r"(?<![`'\w])[a-z0-9]+_\w+", lambda key: f"“{_TITLES[key[0]]}”" if key[0] in _TITLES else key[0], message
    )
