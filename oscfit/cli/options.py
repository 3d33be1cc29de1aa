"""Options that several commands share. Numbers arrive as text, since engineers type `10M` and `10 MHz`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any, overload

import typer

from oscfit.errors import InputError, naming
from oscfit.link import MODULATIONS, Link
from oscfit.ofdm_link import OfdmLink
from oscfit.units import parse_band, parse_quantity

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the tables.")]
FitBand = Annotated[
    str | None,
    typer.Option("--fit-band", "--band", metavar="LO:HI", help="Fit only these offsets, in Hz, such as 1k:10M."),
]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same numbers.")]


@overload
def number(flag: str, text: str, unit: str) -> float: ...
@overload
def number(flag: str, text: str | None, unit: str) -> float | None: ...
def number(flag: str, text: str | None, unit: str) -> float | None:
    with naming(flag):
        return None if text is None else parse_quantity(text, unit)


def band_hz(text: str | None, flag: str = "--fit-band") -> tuple[float, float] | None:
    with naming(flag):
        return None if text is None else parse_band(text)


def panel(title: str) -> Callable[..., Any]:
    """A maker of options that `--help` lists under `title`."""
    return lambda metavar, text, *flags: typer.Option(*flags, metavar=metavar, help=text, rich_help_panel=title)


link_option = panel("Link")


@dataclass(frozen=True)
class LinkOptions:
    symbol_rate: Annotated[str | None, link_option("BD", "Symbol rate in Bd, such as 10M.")] = None
    snr: Annotated[str | None, link_option("DB", "Es/N0 in dB.")] = None
    roll_off: Annotated[str | None, link_option("A", "Roll-off of the pulse, 0 to 1. Default 0.2.")] = None
    modulation: Annotated[str | None, link_option("NAME", f"{', '.join(MODULATIONS)}. Default qpsk.")] = None
    beta: Annotated[
        str | None, link_option("B", "1 (the default) if the tracker knows each symbol's modulus, else E(1/|x|²).")
    ] = None
    loop_bandwidth: Annotated[str | None, link_option("HZ", "Noise bandwidth of your carrier loop, in Hz.")] = None

    def given(self) -> dict[str, Any]:
        """The fields of `Link` that were typed."""
        values = {
            "symbol_rate_hz": number("--symbol-rate", self.symbol_rate, "Bd"),
            "snr_db": number("--snr", self.snr, "dB"),
            "roll_off": number("--roll-off", self.roll_off, ""),
            "modulation": self.modulation,
            "beta": number("--beta", self.beta, ""),
            "loop_bandwidth_hz": number("--loop-bandwidth", self.loop_bandwidth, "Hz"),
        }
        return {name: value for name, value in values.items() if value is not None}

    def link(self, base: Link | None = None) -> Link:
        """The typed link. What was not typed comes from `base`."""
        if base is not None:
            return replace(base, **self.given())
        if self.symbol_rate is None or self.snr is None:
            raise InputError("Describe the link with --symbol-rate and --snr, such as --symbol-rate 10M --snr 10.")
        return Link(**self.given())


@dataclass(frozen=True)
class OfdmOptions:
    spacing: Annotated[str | None, link_option("HZ", "OFDM: the subcarrier spacing in Hz, such as 120k.")] = None
    subcarriers: Annotated[int | None, link_option("N", "OFDM: how many subcarriers are used.")] = None
    preset: Annotated[
        str | None, link_option("NAME", "OFDM: such as nr-fr2-400mhz-120khz, lte-20mhz or wifi-ax-80mhz.")
    ] = None

    def link(self, single: LinkOptions, base: OfdmLink | None = None) -> OfdmLink | None:
        """The typed OFDM link, or None if the link has a single carrier. What was not typed comes from `base`."""
        typed = single.given()
        if self == OfdmOptions() and (base is None or "symbol_rate_hz" in typed):
            return None
        if others := [name.removesuffix("_hz").replace("_", "-") for name in typed if name != "snr_db"]:
            raise InputError(f"--{others[0]} is for a single carrier, so it cannot be used with an OFDM link.")
        if self.preset is not None and (self.spacing, self.subcarriers) != (None, None):
            raise InputError("Give either --preset, or --spacing with --subcarriers.")
        if self.preset is not None:
            base = OfdmLink.preset(self.preset, snr_db=base.snr_db if base else None)
        given = {"spacing_hz": number("--spacing", self.spacing, "Hz"), "subcarriers": self.subcarriers, **typed}
        fields = (base.to_dict() if base else {}) | {name: value for name, value in given.items() if value is not None}
        if not {"spacing_hz", "subcarriers"} <= fields.keys():
            raise InputError("An OFDM link needs both --spacing and --subcarriers, or else a --preset.")
        return OfdmLink(**fields)
