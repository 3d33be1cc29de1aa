"""The analyzers that can be emulated, and what each measures by default."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from oscfit.emulator.apph import ApphDevice
from oscfit.emulator.bench import EmulatedBench
from oscfit.emulator.device import Device
from oscfit.emulator.e5052 import E5052Device
from oscfit.emulator.holzworth import Holzworth
from oscfit.emulator.microsemi import Microsemi
from oscfit.emulator.rigol import Rigol
from oscfit.emulator.rohde_schwarz import RohdeSchwarz
from oscfit.emulator.siglent import Siglent
from oscfit.emulator.x_series import XSeries
from oscfit.errors import InputError
from oscfit.spectrum import Oscillator, Spur

_SYNTHESIZER = Oscillator(-105, 30e3, -132)
_SYNTHESIZER_SPURS = (Spur(1.2e3, -58.0), Spur(310e3, -60.0), Spur(2.5e6, -66.0))
_REFERENCE = Oscillator(-150, 2e3, -155)
_REFERENCE_SPURS = (Spur(50.0, -90.0), Spur(1.2e3, -82.0), Spur(310e3, -95.0))


@dataclass(frozen=True)
class Model:
    device: Callable[[EmulatedBench, str], Device]
    label: str  # the model name in its reply to *IDN?
    carrier_hz: float
    oscillator: Oscillator = _SYNTHESIZER
    spurs: tuple[Spur, ...] = _SYNTHESIZER_SPURS
    takes_option: bool = False
    aliases: str = ""  # separated by blanks


_FAMILIES = {
    "fswp": Model(RohdeSchwarz, "FSWP-26", 10e9),
    "k40": Model(partial(RohdeSchwarz, option=True), "FSW-26", 10e9, takes_option=True, aliases="fsw-k40 fsv-k40"),
    "e5052": Model(E5052Device, "E5052B", 2.4e9, aliases="e5052b"),
    "n9068": Model(partial(XSeries, option=True), "N9030B", 10e9, takes_option=True, aliases="n9068a n9068c"),
    "apph": Model(ApphDevice, "APPH20G", 5.8e9, aliases="anapico"),
    "ha7062": Model(Holzworth, "HA7062D", 2.4e9, aliases="ha7062d holzworth"),
    "5120a": Model(Microsemi, "5120A", 10e6, _REFERENCE, _REFERENCE_SPURS, aliases="5120 microsemi symmetricom"),
    "keysight-sa": Model(XSeries, "N9020B", 5.8e9, takes_option=True, aliases="keysight x-series"),
    "rs-sa": Model(RohdeSchwarz, "FSW-26", 5.8e9, takes_option=True, aliases="rs fsw"),
    "rigol-sa": Model(Rigol, "DSA815", 915e6, aliases="rigol dsa815"),
    "siglent-sa": Model(Siglent, "SSA3032X Plus", 2.4e9, aliases="siglent ssa3000x"),
}
_VARIANTS = {
    "fspn": Model(RohdeSchwarz, "FSPN26", 10e9),
    "e5052a": Model(E5052Device, "E5052A", 2.4e9),
    "ha7062c": Model(Holzworth, "HA7062C", 2.4e9),
    "5125a": Model(Microsemi, "5125A", 100e6, _REFERENCE, _REFERENCE_SPURS, aliases="5125"),
    "rigol-rsa": Model(Rigol, "RSA3045", 2.4e9, aliases="rsa rsa3045"),
}
MODELS = tuple(_FAMILIES)


def model_named(name: str) -> Model:
    wanted = name.strip().lower().replace("_", "-")
    for own_name, model in (_FAMILIES | _VARIANTS).items():
        if wanted in (own_name, *model.aliases.split()):
            return model
    raise InputError(f"Cannot emulate {name!r}: choose from {', '.join(MODELS)}.")
