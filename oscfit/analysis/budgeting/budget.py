"""From a link's target back to the phase noise that it allows: the headroom, a mask, and the decades that count."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oscfit.analysis.budgeting.cost import DECADES_HZ, Cost, raised, shift_to
from oscfit.analysis.budgeting.mask import QUIETEST_DBC_HZ, lowest_offset_hz, mask_for
from oscfit.analysis.budgeting.target import Target, one_target
from oscfit.analysis.ofdm.prediction import predict_ofdm
from oscfit.analysis.single_carrier.prediction import predict
from oscfit.arguments.checking import checked
from oscfit.errors import Caveat, InputError, merged
from oscfit.files import PathLike
from oscfit.formats.given import as_spectrum
from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.reprs import showing
from oscfit.spectrum import Spectrum, Trace
from oscfit.units import format_si, require_within, rounded_up

_LEAST_LISTED_SHARE = 5e-4
_NO_PART_OF_A_BUDGET = {
    "best-rate-bound",
    "best-rate-extrapolated",
    "no-optimum",
    "loop-too-wide",
    "large-common-phase",
    "common-phase-extrapolated",
}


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
    spectrum, target = as_spectrum(spectrum, "budget"), one_target(max_evm_percent, min_sir_db, max_snr_loss_db)
    require_within("The share of the error power", share, 1e-6, 1)
    cost, allowed = Cost(link, target.name != "sir_min_db"), share * target.power(link)
    if not allowed > cost(Trace(cost.top_hz * np.array([1e-3, 1]), np.full(2, QUIETEST_DBC_HZ))):
        raise InputError(
            f"No mask can give this link {target.shared(share)}. It would have to lie below {QUIETEST_DBC_HZ:g} "
            "dBc/Hz, which is the thermal noise of a carrier at +23 dBm. Relax the target."
        )
    headroom_db = shift_to(allowed, lambda shift_db: cost(raised(spectrum, shift_db)))
    at_limit = raised(spectrum, headroom_db)
    shares = cost.decade_shares(at_limit)
    band_hz = lowest_offset_hz(cost, shares, allowed), rounded_up(cost.top_hz, 2)
    mask = mask_for(at_limit, band_hz, cost, allowed)
    decades = map(Decade, DECADES_HZ[:-1].tolist(), DECADES_HZ[1:].tolist(), shares.tolist())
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


def _doubts(at_limit: Spectrum, mask: Trace, cost: Cost) -> Iterator[Caveat]:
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
