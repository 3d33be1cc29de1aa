"""The supported families, and which of them answers at an address."""

import functools
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from oscfit import plugins
from oscfit.errors import Caveat, InputError, InstrumentError, OscfitError, naming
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
_LINE_OR_PROMPT = re.compile(rb"\S.*\n|" + tsc5120a.PROMPT.pattern)
_SCPI_IDENTITY = re.compile(r"[A-Za-z][^,]*(,[^,]*){2,}")


@functools.cache
def installed() -> plugins.Plugins:
    return plugins.load("oscfit.drivers", _require_members, (driver.name for driver in DRIVERS))


def all_drivers() -> tuple[type[Driver], ...]:
    """Plug-ins come first, so that a lab can replace the driver of a model."""
    return (*installed().working, *DRIVERS)


def driver_for(given: str | type[Driver]) -> type[Driver]:
    if isinstance(given, type):
        with naming(f"The class {given.__name__} cannot be used as `driver`"):
            _require_members(given)
        return given
    for driver in all_drivers():
        if driver.name.lower() == str(given).strip().lower():
            return driver
    with plugins.mentioning(installed().warnings):
        raise InputError(f"Unknown driver {given!r}: choose from {_names(all_drivers())}.")


def identify(
    port: Port, chosen: type[Driver] | None, added: Sequence[type[Driver]], broken: list[Caveat]
) -> list[Driver]:
    """Ask who is there, note it in `port`, and give the drivers that suit it.

    `added` are the plug-ins to consider. Those that fail are noted in `broken`.
    """
    drivers = (*added, *DRIVERS)
    port.identity = (chosen and chosen.introduce(port)) or _ask_identity(port, drivers, trusting=chosen is not None)
    started = []
    for kind in [chosen] if chosen else _suited(port.identity, drivers):
        try:
            with blaming(kind):
                started.append(kind(port))
        except InstrumentError as error:
            if chosen or kind not in added:
                raise
            broken.append(plugins.broken(kind.name, error.__cause__ or error))
    if not started:
        raise InstrumentError(
            f"Unknown instrument {port.identity[:120]!a}: it is not a supported analyzer. Check the address. If it "
            f"accepts the same commands as a supported one, choose that with `driver` ({_names(drivers)})."
        )
    return started


@contextmanager
def blaming(driver: type[Driver]) -> Iterator[None]:
    """Turn a fault in a lab's own driver into an error that names it."""
    try:
        yield
    except plugins.FAILURES as error:
        if isinstance(error, OscfitError) or driver in (*DRIVERS, *_VARIANTS):
            raise
        raise InstrumentError(f"The driver {driver.name} failed: {plugins.cause(error)}.") from error


def _require_members(driver: object) -> None:
    if not (isinstance(driver, type) and issubclass(driver, Driver)):
        raise InputError("it is not a subclass of oscfit.instruments.ScpiDriver")
    plugins.require_texts(driver, "name", "title", "models", "address")
    if driver.__abstractmethods__:
        raise InputError(f"it has no method {min(driver.__abstractmethods__)!r}")
    try:
        re.compile(driver.models)
    except re.error as error:
        raise InputError(f"its 'models' is not a regular expression: {error}") from error


def _names(drivers: Sequence[type[Driver]]) -> str:
    return ", ".join(driver.name for driver in drivers)


def _suited(identity: str, drivers: Sequence[type[Driver]]) -> list[type[Driver]]:
    def suits(driver: type[Driver]) -> bool:
        return bool(re.search(driver.models, identity, re.IGNORECASE))

    variants = {variant.name: variant for variant in _VARIANTS if suits(variant)}
    return [variants.get(driver.name, driver) for driver in drivers if suits(driver)]


def _ask_identity(port: Port, drivers: Sequence[type[Driver]], *, trusting: bool) -> str:
    port.write("*IDN?")
    first = port.read_until(_LINE_OR_PROMPT, "*IDN?") or b""
    answer = first.decode("latin-1").strip()
    well_formed = _SCPI_IDENTITY.fullmatch(answer)
    if (trusting and answer) or (well_formed and _suited(answer, drivers) not in ([], [tsc5120a.Tsc5120a])):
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
