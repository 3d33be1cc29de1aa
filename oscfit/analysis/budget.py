"""From a link's target back to the phase noise that it allows: the headroom, a mask, and the decades that count."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from oscfit.analysis.ofdm.leakage import Leakage, ici_weight
from oscfit.analysis.ofdm.prediction import predict_ofdm
from oscfit.analysis.single_carrier.prediction import predict
from oscfit.analysis.single_carrier.pulse import pulse_weights
from oscfit.analysis.single_carrier.receiver import Receiver
from oscfit.analysis.single_carrier.sidebands import NU, NU_WIDTH, density_at
from oscfit.arguments.checking import checked
from oscfit.errors import Caveat, InputError, merged
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.link import Link
from oscfit.metrics.integrals import continued_density, offset_grid, segment_integrals, spur_arrays
from oscfit.ofdm_link import OfdmLink
from oscfit.reprs import showing
from oscfit.spectrum import FloatArray, Oscillator, Spectrum, Spur, Trace
from oscfit.spectrum.base import SpectrumSum
from oscfit.units import format_si, from_db, require_within, to_db

_QUIETEST_DBC_HZ = -200.0  # the thermal phase noise, −177 dBm/Hz, of a carrier at +23 dBm
_MOST_MASK_POINTS, _CLOSE_ENOUGH_DB = 14, 1.0
_MASK_AIM, _LEAST_MASK_USE = 0.99, 0.9  # of the allowed error power, before and after rounding
_SHARE_BELOW_MASK, _LEAST_LISTED_SHARE = 0.02, 5e-4
_DECADES_HZ = np.array([float(f"1e{n}") for n in range(-15, 17)])
_STEP_DB, _MOST_STEPS = 10.0, 40
_NO_PART_OF_A_BUDGET = {"best-rate-bound", "best-rate-extrapolated", "no-optimum", "loop-too-wide"}
_TOO_LOOSE = "The target allows so much phase noise that the link's prediction no longer holds. Give a stricter target."


class Target(NamedTuple):
    """A limit on the link. `name` is its key under [limits] in a spec."""

    name: Literal["evm_max_percent", "sir_min_db", "snr_loss_max_db"]
    value: float

    def power(self, link: Link | OfdmLink) -> float:
        """The error power that it allows, over the signal's."""
        if self.name != "snr_loss_max_db":
            return from_db(-self.value) if self.name == "sir_min_db" else (self.value / 100) ** 2
        if link.snr_db is None:
            raise InputError("An SNR loss depends on the link's SNR. Give the SNR, or limit the EVM.")
        return (from_db(self.value) - 1) * from_db(-link.snr_db)

    def shared(self, share: float) -> "Target":
        """The limit that allows `share` of the error power."""
        if self.name == "snr_loss_max_db":
            return self._replace(value=to_db(1 + share * (from_db(self.value) - 1)))
        is_sir = self.name == "sir_min_db"
        return self._replace(value=self.value - to_db(share) if is_sir else self.value * math.sqrt(share))

    def __str__(self) -> str:
        words = {"evm_max_percent": "an EVM of at most {}%", "sir_min_db": "an SIR of at least {} dB"}
        return words.get(self.name, "an SNR loss of at most {} dB").format(f"{self.value:.4g}")


class Decade(NamedTuple):
    """`share` is its fraction of the error power, spurs included, when the source just meets the target."""

    low_hz: float
    high_hz: float
    share: float


@dataclass(frozen=True, kw_only=True)
class Budget:
    """The phase noise that a link's target allows, as `budget` gives it.

    Attributes
    ----------
    headroom_db : float
        How far the whole spectrum, with its spurs, may rise and still meet its share of the target. Negative if it
        must fall.
    mask : tuple of (float, float)
        Offsets in Hz and levels in dBc/Hz. It leaves no room for spurs.
    mask_use : float
        The fraction of the allowed error power that a unit lying exactly on the mask uses.
    decades : tuple of Decade
        Each has `low_hz`, `high_hz` and its `share` of the error power, when the source just meets the target.
    """

    spectrum: Spectrum
    link: Link | OfdmLink
    target: Target
    share: float
    headroom_db: float
    mask: tuple[tuple[float, float], ...]
    mask_use: float
    decades: tuple[Decade, ...]
    warnings: tuple[Caveat, ...]

    __repr__ = showing("headroom_db", "share", "mask_use", "warnings")

    @property
    def limit(self) -> Target:
        """This oscillator's share of the target."""
        return self.target.shared(self.share)

    def to_dict(self) -> dict[str, Any]:
        return {
            "target": self.target._asdict(),
            "share": self.share,
            "limit": self.limit._asdict(),
            "headroom_db": self.headroom_db,
            "mask": [list(point) for point in self.mask],
            "mask_use": self.mask_use,
            "decades": [{"band_hz": [each.low_hz, each.high_hz], "share": each.share} for each in self.decades],
        }


@checked
def budget(
    spectrum: Spectrum | PathLike,
    link: Link | OfdmLink,
    *,
    max_evm_percent: float | None = None,
    min_sir_db: float | None = None,
    max_snr_loss_db: float | None = None,
    share: float = 1.0,
) -> Budget:
    """Find how much phase noise a link allows, and a mask of the source's shape that meets its target.

    Parameters
    ----------
    spectrum : Trace, Oscillator, a sum, or the path of a trace file
        The source. The mask takes its shape.
    link : Link or OfdmLink
    max_evm_percent, min_sir_db, max_snr_loss_db : float, optional
        The target: exactly one of them. A single carrier has ideal tracking. OFDM has the common phase error removed,
        and its SIR is the signal over the ICI.
    share : float, optional
        This oscillator's fraction of the error power, such as 0.5 for one of two like ends.

    Returns
    -------
    Budget

    Raises
    ------
    InputError
        If no mask can meet the target, or the link cannot be predicted.

    Examples
    --------
    >>> import oscfit
    >>> link = oscfit.Link(symbol_rate_hz=10e6, snr_db=5)
    >>> round(budget(oscfit.Oscillator(-90, 10e3, -120), link, min_sir_db=50).headroom_db, 1)
    4.2
    """
    spectrum, target = as_spectrum(spectrum, "budget"), _one_target(max_evm_percent, min_sir_db, max_snr_loss_db)
    require_within("The share of the error power", share, 1e-6, 1)
    cost, allowed = _Cost(link, target.name != "sir_min_db"), share * target.power(link)
    if not allowed > cost(Trace(cost.top_hz * np.array([1e-3, 1]), np.full(2, _QUIETEST_DBC_HZ))):
        raise InputError(
            f"No mask can give this link {target.shared(share)}. It would have to lie below {_QUIETEST_DBC_HZ:g} "
            "dBc/Hz, which is the thermal noise of a carrier at +23 dBm. Relax the target."
        )
    headroom_db = _shift_to(allowed, lambda shift_db: cost(_raised(spectrum, shift_db)))
    at_limit = _raised(spectrum, headroom_db)
    shares = cost.decade_shares(at_limit)
    band_hz = _lowest_offset_hz(cost, shares, allowed), _rounded_up(cost.top_hz)
    mask = _mask(at_limit, band_hz, cost, allowed)
    decades = map(Decade, _DECADES_HZ[:-1].tolist(), _DECADES_HZ[1:].tolist(), shares.tolist())
    return Budget(
        spectrum=spectrum,
        link=link,
        target=target,
        share=share,
        headroom_db=headroom_db,
        mask=tuple(zip(mask.offset_hz.tolist(), mask.level_dbc_hz.tolist(), strict=True)),
        mask_use=cost(mask) / allowed,
        decades=tuple(d for d in decades if band_hz[0] <= d.low_hz < band_hz[1] or d.share > _LEAST_LISTED_SHARE),
        warnings=merged(spectrum.warnings, _doubts(at_limit, mask, cost)),
    )


def _one_target(evm_percent: float | None, sir_db: float | None, loss_db: float | None) -> Target:
    if [evm_percent, sir_db, loss_db].count(None) != 2:
        raise InputError("Give exactly one target: `max_evm_percent`, `min_sir_db` or `max_snr_loss_db`.")
    if sir_db is not None:
        require_within("The least SIR", sir_db, 0, 1000, "dB")
        return Target("sir_min_db", sir_db)
    target = Target("snr_loss_max_db", loss_db or 0) if evm_percent is None else Target("evm_max_percent", evm_percent)
    if target.value <= 0:
        raise InputError(f"No mask can give {target}, since any phase noise adds some error. Give a target above 0.")
    require_within(
        "The largest SNR loss in dB" if evm_percent is None else "The largest EVM in %", target.value, 0, 100
    )
    return target


@dataclass(frozen=True)
class _Cost:
    """The error power of a link: the interference, and for one carrier also the residual phase error if it counts."""

    link: Link | OfdmLink
    with_residual: bool

    @property
    def top_hz(self) -> float:
        link = self.link
        return link.bandwidth_hz if isinstance(link, OfdmLink) else link.symbol_rate_hz * (1 + link.roll_off)

    def __call__(self, spectrum: Spectrum, *, continued: bool = False) -> float:
        """NaN where the prediction does not hold."""
        if isinstance(self.link, OfdmLink):
            return Leakage.of(spectrum, self.link.spacing_hz, self.link.subcarriers, continued=continued).ici
        receiver = Receiver.of(spectrum, self.link, continued=continued)
        return float(1 / receiver.sir[0] + self.with_residual * receiver.residual_variance[0])

    def decade_shares(self, spectrum: Spectrum) -> FloatArray:
        """The fraction of the error power between each two of `_DECADES_HZ`."""
        spur_hz, spur_power = spur_arrays(spectrum)
        if isinstance(link := self.link, OfdmLink):
            grid_hz = offset_grid(spectrum, (1e-7 * link.spacing_hz, 1e6 * link.spacing_hz))
            ends_hz, nu = grid_hz[1:], np.sqrt(grid_hz[:-1] * grid_hz[1:]) / link.spacing_hz
            noise = segment_integrals(grid_hz, spectrum.density_at(grid_hz)) * ici_weight(nu, link.subcarriers)
            spurs = spur_power * ici_weight(spur_hz / link.spacing_hz, link.subcarriers)
        else:
            receiver, rate_hz = Receiver.of(spectrum, link), link.symbol_rate_hz
            bands, tracker_noise = receiver.sidebands, receiver.noise_per_hz[0]

            def weights(nu: FloatArray, exponent: int) -> tuple[FloatArray, FloatArray]:
                """In 1/SIR, and in the residual error of the offset that `nu` becomes after sampling."""
                main, _, isi = pulse_weights(nu, link.roll_off)
                left = tracker_noise / (density_at(receiver.main_tap_phase, np.abs(nu - nu.round()))[0] + tracker_noise)
                return isi / (receiver.sir * receiver.isi), self.with_residual * main * left**exponent

            (isi, residual), ends_hz = weights(NU, 1), rate_hz * (NU + NU_WIDTH / 2)
            noise = ((bands.phasor + bands.small_angle) * isi + bands.phase * residual)[0] * NU_WIDTH * rate_hz
            spurs = spur_power * np.add(*weights(spur_hz / rate_hz, 2))
        below = np.interp(np.log(_DECADES_HZ), np.log(ends_hz), np.cumsum(noise), left=0)
        powers = np.diff(below) + np.histogram(spur_hz, _DECADES_HZ, weights=spurs)[0]
        return np.asarray(powers / powers.sum())


def _shift_to(allowed: float, cost_at: Callable[[float], float]) -> float:
    """The shift in dB that costs `allowed`. Where the prediction does not hold, the noise counts as too strong."""

    def excess_db(shift_db: float) -> float:
        try:
            power = cost_at(shift_db)
        except InputError:  # no spectrum has such levels
            return _STEP_DB
        return _STEP_DB if math.isnan(power) else to_db(max(power / allowed, 1e-30))

    step_db = -_STEP_DB if (must_fall := excess_db(0.0) > 0) else _STEP_DB
    for end_db in (step_db * steps for steps in range(1, _MOST_STEPS)):
        if (excess_db(end_db) > 0) != must_fall:
            root_db = float(brentq(excess_db, end_db - step_db, end_db, xtol=1e-5))
            if abs(excess_db(root_db)) > 0.01:
                raise InputError(_TOO_LOOSE)
            return root_db
    if must_fall:
        raise InputError(
            "The link cannot be predicted from this source at any level. Its trace may start above the link's "
            "bandwidth: measure closer to the carrier."
        )
    raise InputError(_TOO_LOOSE)


@dataclass(frozen=True)
class _Raised(Spectrum):
    """A user's own kind of spectrum, moved up."""

    spectrum: Spectrum
    shift_db: float

    def density_at(self, offset_hz: ArrayLike) -> FloatArray:
        return self.spectrum.density_at(offset_hz) * from_db(self.shift_db)

    @property
    def all_spurs(self) -> tuple[Spur, ...]:
        return tuple(Spur(spur.offset_hz, spur.level_dbc + self.shift_db) for spur in self.spectrum.all_spurs)

    @property
    def span_hz(self) -> tuple[float, float]:
        return self.spectrum.span_hz


def _raised(spectrum: Spectrum, shift_db: float) -> Spectrum:
    """Each part keeps its kind, since a prediction treats the kinds differently."""

    def raised(part: Spectrum) -> Spectrum:
        if isinstance(part, Trace):
            spurs = tuple(Spur(spur.offset_hz, spur.level_dbc + shift_db) for spur in part.spurs)
            return replace(part, level_dbc_hz=part.level_dbc_hz + shift_db, spurs=spurs)
        if type(part) is Oscillator:
            floor_dbc_hz = None if part.linf_dbc_hz is None else part.linf_dbc_hz + shift_db
            return replace(part, l100_dbc_hz=part.l100_dbc_hz + shift_db, linf_dbc_hz=floor_dbc_hz)
        return _Raised(part, shift_db)

    return SpectrumSum(tuple(map(raised, spectrum.parts)))


def _lowest_offset_hz(cost: _Cost, shares: FloatArray, allowed: float) -> float:
    """The decade below which the noise hardly counts. A mask starts under 1 Hz only for a very slow link."""
    link = cost.link
    rate_hz = link.spacing_hz if isinstance(link, OfdmLink) else link.symbol_rate_hz
    low_hz = min(rate_hz / 100, _DECADES_HZ[np.searchsorted(np.cumsum(shares), _SHARE_BELOW_MASK)])
    if isinstance(link, Link) and cost.with_residual:  # however strong the noise, each Hz adds at most β·σw²/Rs
        low_hz = min(low_hz, _SHARE_BELOW_MASK * allowed * rate_hz / (link.beta * link.noise_variance))
    return float(_DECADES_HZ[max(low_hz, min(1, rate_hz / 1e4)) >= _DECADES_HZ][-1])


def _rounded_up(offset_hz: float) -> float:
    step_hz = 10.0 ** (math.floor(math.log10(offset_hz)) - 1)
    return float(f"{math.ceil(offset_hz / step_hz - 1e-9) * step_hz:.2g}")


def _mask(source: Spectrum, band_hz: tuple[float, float], cost: _Cost, allowed: float) -> Trace:
    offset_hz = np.geomspace(*band_hz, 400)
    shape_db = 10 * np.log10(sum(_smooth_density(part, offset_hz) for part in source.parts))
    corners_hz, levels_db = _lines_through(offset_hz, shape_db)

    def moved(shift_db: float) -> FloatArray:
        return np.asarray(np.clip(levels_db + shift_db, _QUIETEST_DBC_HZ, 0))

    aim = max(_MASK_AIM * allowed, math.sqrt(allowed * cost(Trace(corners_hz, moved(-math.inf)))))
    shift_db = _shift_to(aim, lambda shift_db: cost(Trace(corners_hz, moved(shift_db))))
    mask = Trace(corners_hz, np.floor(10 * moved(shift_db)) / 10)
    if not _LEAST_MASK_USE <= cost(mask) / allowed <= 1:
        raise InputError(_TOO_LOOSE)
    return mask


def _smooth_density(part: Spectrum, offset_hz: FloatArray) -> FloatArray:
    """A trace goes on rising below its first point, so that the mask asks for no more than such a source gives."""
    if not isinstance(part, Trace):
        return part.density_at(offset_hz)
    level_db = np.interp(np.log(offset_hz), np.log(part.offset_hz), part.smoothed.level_dbc_hz)
    return np.where(offset_hz < part.span_hz[0], continued_density(part, offset_hz), 10 ** (level_db / 10))


def _lines_through(offset_hz: FloatArray, level_db: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The corners of the nearest straight lines: one a decade, and more where the curve bends."""
    low_hz, high_hz = offset_hz[[0, -1]].tolist()
    round_hz = [float(f"{k * hz:.2g}") for hz in _DECADES_HZ for k in (1, 2, 3, 5)]
    inside_hz = [hz for hz in round_hz if low_hz < hz < high_hz / 1.15]
    corners_hz = [low_hz, *[hz for hz in inside_hz if hz in _DECADES_HZ][2 - _MOST_MASK_POINTS :], high_hz]

    def nearest(corners_hz: list[float]) -> tuple[FloatArray, FloatArray]:
        shapes = np.array([np.interp(np.log(offset_hz), np.log(corners_hz), one) for one in np.eye(len(corners_hz))]).T
        levels_db = np.asarray(np.linalg.lstsq(shapes, level_db, rcond=None)[0], float)
        return levels_db, np.abs(shapes @ levels_db - level_db)

    while len(corners_hz) < _MOST_MASK_POINTS and (errors_db := nearest(corners_hz)[1]).max() > _CLOSE_ENOUGH_DB:
        trials = [sorted([*corners_hz, hz]) for hz in inside_hz if hz not in corners_hz]
        best = min(trials, key=lambda trial: float(np.sum(nearest(trial)[1] ** 2)), default=corners_hz)
        if np.sum(nearest(best)[1] ** 2) > 0.9 * np.sum(errors_db**2):
            break
        corners_hz = best
    return np.array(corners_hz), nearest(corners_hz)[0]


def _doubts(at_limit: Spectrum, mask: Trace, cost: _Cost) -> Iterator[Caveat]:
    """Those of the prediction where the source just meets the target, and those of the mask."""
    link = cost.link
    found = predict_ofdm(at_limit, link) if isinstance(link, OfdmLink) else predict(at_limit, link)
    yield from (warning for warning in found.warnings if warning.code not in _NO_PART_OF_A_BUDGET)
    if not cost(mask, continued=True) <= 1.1 * cost(mask):
        yield Caveat(
            "extrapolated",
            f"The mask starts at {format_si(mask.span_hz[0], 'Hz')}. A unit whose noise goes on rising below that "
            "can meet the mask and miss the link's target, so keep the spec's [limits].",
        )
