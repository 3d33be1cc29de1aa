"""The supported families, and which of them answers at an address."""

import re

from oscfit.errors import InputError, InstrumentError
from oscfit.instruments.driver import Driver
from oscfit.instruments.families import (
    apph,
    e5052,
    fswp,
    ha7062,
    k40,
    keysight_sa,
    n9068,
    rigol_sa,
    rs_own_application,
    rs_sa,
    siglent_sa,
    tsc5120a,
)
from oscfit.instruments.port import Port

# Where several suit one instrument, the first that it has the licence for is taken.
DRIVERS: tuple[type[Driver], ...] = (
    fswp.Fswp,
    k40.K40,
    e5052.E5052,
    n9068.N9068,
    apph.Apph,
    ha7062.Ha7062,
    tsc5120a.Tsc5120a,
    keysight_sa.KeysightSa,
    rs_sa.RsSa,
    rigol_sa.RigolSa,
    siglent_sa.SiglentSa,
)
# Each stands in for the driver of the same name, on some of its models.
_VARIANTS: tuple[type[Driver], ...] = (rs_own_application.RsSaWithApplication,)
_NAMES = ", ".join(driver.name for driver in DRIVERS)
_LINE_OR_PROMPT = re.compile(rb"\S.*\n|" + tsc5120a.PROMPT.pattern)
_SCPI_IDENTITY = re.compile(r"[A-Za-z][^,]*(,[^,]*){2,}")


def driver_named(name: str) -> type[Driver]:
    for driver in DRIVERS:
        if driver.name == name.strip().lower():
            return driver
    raise InputError(f"Unknown driver {name!r}: choose from {_NAMES}.")


def identify(port: Port, chosen: type[Driver] | None) -> list[Driver]:
    """Ask who is there, note it in `port`, and give the drivers that suit it."""
    port.identity = (chosen and chosen.introduce(port)) or _ask_identity(port, trusting=chosen is not None)
    suited = [chosen] if chosen else _suited(port.identity)
    if not suited:
        raise InstrumentError(
            f"Unknown instrument {port.identity[:120]!a}: it is not a supported analyzer. Check the address. If it "
            f"accepts the same commands as a supported one, choose that with `driver` ({_NAMES})."
        )
    return [driver(port) for driver in suited]


def _suited(identity: str) -> list[type[Driver]]:
    def suits(driver: type[Driver]) -> bool:
        return bool(re.search(driver.models, identity, re.IGNORECASE))

    variants = {variant.name: variant for variant in _VARIANTS if suits(variant)}
    return [variants.get(driver.name, driver) for driver in DRIVERS if suits(driver)]


def _ask_identity(port: Port, *, trusting: bool) -> str:
    port.write("*IDN?")
    first = port.read_until(_LINE_OR_PROMPT, "*IDN?") or b""
    answer = first.decode("latin-1").strip()
    well_formed = _SCPI_IDENTITY.fullmatch(answer)
    if (trusting and answer) or (well_formed and _suited(answer) not in ([], [tsc5120a.Tsc5120a])):
        return answer
    is_console = tsc5120a.PROMPT.search(first + port.drain(0.1))  # then the answer was its greeting
    if well_formed and not is_console:
        return answer
    for driver in [tsc5120a.Tsc5120a] if is_console else DRIVERS:
        if identity := driver.introduce(port):
            return identity
    if not answer:
        raise port.silence("*IDN?", "Check the address and the port, and that no other program holds the instrument.")
    raise InstrumentError(
        f"Expected an identity in reply to *IDN?, but got {answer[:60]!a}. This is an unknown instrument, or its "
        "reply is garbled or stale. Check the address and the port, and try again."
    )
