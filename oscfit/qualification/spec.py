"""The tables and keys of a spec, format 1."""

import datetime
import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from oscfit.errors import Caveat, InputError
from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.qualification.masks import BUILTIN_MASKS, Mask
from oscfit.qualification.toml_tables import REPEATED, TomlTable, suggestion
from oscfit.reprs import shortened
from oscfit.units import checked_band, format_band, format_si, parse_band, parse_quantity, require_within

SPEC_FORMAT = 1
RULES = ("guarded", "as-measured")


def _quantity(unit: str, low: float = -math.inf, high: float = math.inf, hint: str = "") -> BeforeValidator:
    """A number, or text with its unit."""

    def parse(given: object) -> float:
        if isinstance(given, bool) or not isinstance(given, str | int | float):
            raise InputError(f"expected a number{f' in {unit}' if unit else ''}, not {given!r}.")
        value = parse_quantity(str(given), unit)
        try:
            require_within("it", value, low, high, unit)
        except InputError as error:
            raise InputError(f"{error} {hint * (value > high)}".strip()) from error
        return value

    return BeforeValidator(parse)


def _pair(given: object) -> object:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise InputError(f"expected a pair in square brackets, not {given!r}.")
    return given


_MINUS = "Is the minus sign missing?"
_Hz = Annotated[float, _quantity("Hz", 1e-9, 1e15)]
_Level = Annotated[float, _quantity("dBc/Hz", -400, 0, _MINUS)]
_SpurLevel = Annotated[float, _quantity("dBc", -400, 0, _MINUS)]
_Degrees = Annotated[float, _quantity("deg", 1e-9, 180)]
_Band = Annotated[
    tuple[_Hz, _Hz],
    BeforeValidator(lambda given: parse_band(given) if isinstance(given, str) else _pair(given)),
    AfterValidator(checked_band),
]


class _Table(TomlTable):
    @classmethod
    def places(cls) -> dict[str, type[TomlTable]]:
        return _TABLES


class LinkTable(_Table):
    """A single carrier, or else OFDM."""

    symbol_rate: Annotated[float, _quantity("Bd", 1, 1e12)] | None = None
    snr_db: Annotated[float, _quantity("dB", -30, 100)] | None = None
    roll_off: Annotated[float, _quantity("", 0, 1)] = 0.2
    modulation: str = "qpsk"
    beta: Annotated[float, _quantity("", 1, 100)] = 1.0
    loop_bandwidth: _Hz | None = None
    spacing: _Hz | None = None
    subcarriers: int | None = None
    preset: str | None = None

    @model_validator(mode="after")
    def _is_a_link(self) -> Self:
        self.to_link()
        return self

    def to_link(self) -> Link | OfdmLink:
        if (self.spacing, self.subcarriers, self.preset) != (None, None, None):
            return self._ofdm_link()
        if self.symbol_rate is None or self.snr_db is None:
            missing = "symbol_rate" if self.symbol_rate is None else "snr_db"
            raise InputError(f"the key link.{missing} is missing. For OFDM, give spacing and subcarriers, or preset.")
        shared = self.model_dump(include={"snr_db", "roll_off", "modulation", "beta"})
        return Link(symbol_rate_hz=self.symbol_rate, loop_bandwidth_hz=self.loop_bandwidth, **shared)

    def _ofdm_link(self) -> OfdmLink:
        if others := sorted(
            self.model_dump(exclude_defaults=True).keys() - {"spacing", "subcarriers", "preset", "snr_db"}
        ):
            raise InputError(f"{others[0]} is for a single carrier, so it cannot be used with an OFDM link.")
        if self.preset and not (self.spacing or self.subcarriers):
            return OfdmLink.preset(self.preset, snr_db=self.snr_db)
        if self.preset or self.spacing is None or self.subcarriers is None:
            raise InputError("give either preset, or spacing with subcarriers.")
        return OfdmLink(spacing_hz=self.spacing, subcarriers=self.subcarriers, snr_db=self.snr_db)


class MaskTable(_Table):
    points: tuple[Annotated[tuple[_Hz, _Level], BeforeValidator(_pair)], ...] | None = None
    builtin: Annotated[str, AfterValidator(str.lower)] | None = None
    includes_spurs: bool | None = None

    @model_validator(mode="after")
    def _is_one_mask(self) -> Self:
        if (self.points is None) == (self.builtin is None):
            raise InputError("give either points or builtin.")
        if self.builtin is not None and self.builtin not in BUILTIN_MASKS:
            raise InputError(
                f"unknown builtin {self.builtin!r}. Did you mean {suggestion(self.builtin, BUILTIN_MASKS)!r}?"
            )
        if self.points is not None:
            steps_hz = [after - before for (before, _), (after, _) in pairwise(self.points)]
            if not steps_hz or not (min(steps_hz) > 0 or max(steps_hz) < 0):
                raise InputError("points needs two or more offsets, in order and each once.")
        return self

    def to_mask(self) -> Mask:
        mask = BUILTIN_MASKS[self.builtin] if self.builtin else Mask(tuple(sorted(self.points or ())))
        return replace(mask, includes_spurs=bool(self.includes_spurs))


class LimitsTable(_Table):
    l100_max_dbc_hz: _Level | None = None
    f3db_min_hz: _Hz | None = None
    f3db_max_hz: _Hz | None = None
    linf_max_dbc_hz: _Level | None = None
    spur_max_dbc: _SpurLevel | None = None
    sir_min_db: Annotated[float, _quantity("dB", 0, 300)] | None = None
    residual_max_deg: _Degrees | None = None
    snr_loss_max_db: Annotated[float, _quantity("dB", 1e-9, 100)] | None = None
    evm_max_percent: Annotated[float, _quantity("%", 1e-9, 100)] | None = None

    @property
    def limits_fit(self) -> bool:
        parameters = self.l100_max_dbc_hz, self.f3db_min_hz, self.f3db_max_hz, self.linf_max_dbc_hz
        return any(each is not None for each in parameters)

    @property
    def limits_link(self) -> bool:
        costs = self.sir_min_db, self.residual_max_deg, self.snr_loss_max_db, self.evm_max_percent
        return any(each is not None for each in costs)

    @model_validator(mode="after")
    def _corners_in_order(self) -> Self:
        if self.f3db_min_hz and self.f3db_max_hz and self.f3db_min_hz >= self.f3db_max_hz:
            raise InputError("f3db_min_hz must lie below f3db_max_hz.")
        return self


class JitterTable(_Table):
    band: _Band
    max: Annotated[float, _quantity("s", 1e-21, 1e-3, 'Give its unit, as in "500 fs".')] | None = None
    max_deg: _Degrees | None = None
    high_pass: _Hz | None = None
    low_pass: _Hz | None = None

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if (self.max is None) == (self.max_deg is None):
            raise InputError("give either max (a time) or max_deg (an RMS phase).")
        return self


class SpursTable(_Table):
    band: _Band | None = None
    max_dbc: _SpurLevel


class SpotTable(_Table):
    offset: _Hz
    max_dbc_hz: _Level


def _not_blank(text: str) -> str:
    if not text.strip():
        raise InputError("say why, since the report prints it.")
    return text


class IgnoreTable(_Table):
    band: _Band
    reason: Annotated[str, AfterValidator(_not_blank)]


def _rule(given: object) -> str:
    if (rule := str(given).strip().lower().replace("_", "-").replace(" ", "-")) not in RULES:
        raise InputError(f"choose {' or '.join(map(repr, RULES))}, not {given!r}.")
    return rule


def _revision(given: object) -> object:
    """A whole number or a date needs no quotes. A decimal number does, or 1.10 would become 1.1."""
    if isinstance(given, bool | float):
        raise InputError('put it in quotes, as in "1.10".')
    return str(given) if isinstance(given, int | datetime.date) else given


@dataclass(frozen=True)
class _Source:
    """Of a spec's file. Two files with the same limits still give equal specs."""

    sha256: str | None = field(default=None, compare=False)


def _carrier_range(given: object) -> object:
    """One carrier, or the two ends of a tuning range."""
    if isinstance(given, str) and ":" in given:
        return parse_band(given)
    return _pair(given) if isinstance(given, list | tuple) else (given, given)


def _in_order(ends_hz: tuple[float, float]) -> tuple[float, float]:
    return ends_hz if ends_hz[0] == ends_hz[1] else checked_band(ends_hz)


class Spec(_Table):
    """The limits that a unit must meet, as `read_spec` gives them. `uncertainty_db` is the analyzer's."""

    format: int = SPEC_FORMAT
    name: str = ""
    revision: Annotated[str, BeforeValidator(_revision)] = ""
    rule: Annotated[str, BeforeValidator(_rule)] = RULES[0]
    carrier: Annotated[tuple[_Hz, _Hz], BeforeValidator(_carrier_range), AfterValidator(_in_order)] | None = None
    uncertainty_db: Annotated[float, _quantity("dB", 0, 20)] = 0.0
    link: LinkTable | None = None
    mask: MaskTable | None = None
    limits: LimitsTable = LimitsTable.model_construct()
    jitter: Annotated[tuple[JitterTable, ...], REPEATED] = ()
    spurs: Annotated[tuple[SpursTable, ...], REPEATED] = ()
    spot: Annotated[tuple[SpotTable, ...], REPEATED] = ()
    ignore: Annotated[tuple[IgnoreTable, ...], REPEATED] = ()
    _warnings: tuple[Caveat, ...] = ()
    _source: _Source = _Source()

    @property
    def sha256(self) -> str | None:
        """Of the spec's file."""
        return self._source.sha256

    @property
    def is_guarded(self) -> bool:
        return self.rule == "guarded"

    @property
    def ignored_hz(self) -> tuple[tuple[float, float], ...]:
        return tuple(sorted(table.band for table in self.ignore))

    def judged_parts_hz(self, band_hz: tuple[float, float]) -> list[tuple[float, float]]:
        """What the ignored bands leave of `band_hz`."""
        parts_hz = [band_hz]
        for first_hz, last_hz in self.ignored_hz:
            below = [(low_hz, min(high_hz, first_hz)) for low_hz, high_hz in parts_hz if low_hz < first_hz]
            parts_hz = below + [(max(low_hz, last_hz), high_hz) for low_hz, high_hz in parts_hz if high_hz > last_hz]
        return parts_hz

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """What was in doubt when the spec's file was read."""
        return self._warnings

    @property
    def concerns_link(self) -> bool:
        return self.link is not None or self.limits.limits_link

    @property
    def limit_count(self) -> int:
        tables = [*filter(None, [self.mask]), *self.spot, *self.spurs, *self.jitter]
        return len(tables) + len(self.limits.model_dump(exclude_none=True))

    def __repr__(self) -> str:
        return f"<Spec {shortened(self.name)}: {self.limit_count} {'limit' if self.limit_count == 1 else 'limits'}>"

    def read_from(self, content: bytes, warnings: Iterable[Caveat] = ()) -> Self:
        spec = self.model_copy()
        spec._source, spec._warnings = _Source(hashlib.sha256(content).hexdigest()), tuple(warnings)
        return spec

    @model_validator(mode="after")
    def _checks_something(self) -> Self:
        if not self.limit_count:
            raise InputError("there is nothing to check. Add a [mask], [[spot]], [[spurs]], [[jitter]] or [limits].")
        bands_hz = [table.band for table in self.spurs] + [table.band for table in self.jitter]
        bands_hz += [(table.offset, table.offset) for table in self.spot]
        if self.mask and self.mask.points:
            bands_hz.append((min(self.mask.points)[0], max(self.mask.points)[0]))
        for band_hz in filter(None, bands_hz):
            if not self.judged_parts_hz(band_hz):
                where = format_band(band_hz) if band_hz[0] < band_hz[1] else format_si(band_hz[0], "Hz")
                raise InputError(f"[[ignore]] leaves nothing of the limit at {where}. Remove one of the two.")
        return self


_TABLES: dict[str, type[TomlTable]] = {
    "at the top, before any table": Spec,
    "under [link]": LinkTable,
    "under [mask]": MaskTable,
    "under [limits]": LimitsTable,
    "under [[jitter]]": JitterTable,
    "under [[spurs]]": SpursTable,
    "under [[spot]]": SpotTable,
    "under [[ignore]]": IgnoreTable,
}
