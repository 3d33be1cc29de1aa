"""The analyzer settings that a spec calls for."""

import math
from collections.abc import Iterator

import numpy as np

from oscfit.instruments.driver import Request
from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.qualification.spec import Spec

USUAL_RBW_PERCENT, FINEST_RBW_PERCENT = 10.0, 0.1
_FINEST_AT_FIRST_PERCENT = 1.0  # a finer one takes long, and most units are far quieter than their mask
_SPUR_ROOM_DB = 3.0


def request_for(spec: Spec, link: Link | OfdmLink) -> Request:
    """Offsets that cover every limit, and an RBW in which the noise cannot hide a spur.

    The spec's carrier is not passed on: the analyzer must find the carrier for the spec to check it.
    """
    offsets_hz = list(_limited_offsets_hz(spec, link))
    if not offsets_hz:
        return Request()
    start_hz, stop_hz = round_step(min(offsets_hz), up=False), round_step(max(offsets_hz), up=True)
    if stop_hz < 9 * start_hz:  # a single spot, say, needs noise on both sides of it
        start_hz, stop_hz = round_step(start_hz / 3, up=False), round_step(stop_hz * 3, up=True)
    if spec.mask and spec.mask.to_mask().holds_beyond:
        stop_hz = max(stop_hz, 10e6)
    return Request(start_hz=start_hz, stop_hz=stop_hz, rbw_percent=_rbw_percent(spec))


def _limited_offsets_hz(spec: Spec, link: Link | OfdmLink) -> Iterator[float]:
    limits = spec.limits
    yield from spec.mask.to_mask().offset_hz[[0, -1]].tolist() if spec.mask else ()
    yield from (table.offset for table in spec.spot)
    yield from (end_hz for table in spec.spurs for end_hz in table.band or ())
    yield from (end_hz for table in spec.jitter for end_hz in table.band)
    # A parameter shows only with a decade of the curve on each side.
    corners_hz = [hz for hz in (limits.f3db_min_hz, limits.f3db_max_hz) if hz]
    yield from (hz * factor for hz in corners_hz for factor in (0.1, 10))
    yield from (1e3, 10e6) if limits.l100_max_dbc_hz is not None else ()
    yield from (1e3, 30e6) if limits.linf_max_dbc_hz is not None else ()
    if limits.limits_link and isinstance(link, OfdmLink):
        yield from (link.spacing_hz / 100, link.bandwidth_hz)
    elif limits.limits_link and isinstance(link, Link):
        yield from (link.symbol_rate_hz / 1e5, link.symbol_rate_hz * (1 + link.roll_off))


def _rbw_percent(spec: Spec) -> float | None:
    """Before the measurement, only the mask says how much noise there may be."""
    spur_limits = [(table.band, table.max_dbc) for table in spec.spurs]
    spur_limits += [(None, spec.limits.spur_max_dbc)] if spec.limits.spur_max_dbc is not None else []
    if not spur_limits:
        return None
    percents = [USUAL_RBW_PERCENT]
    for band_hz, limit_dbc in spur_limits if spec.mask else ():
        assert spec.mask
        mask = spec.mask.to_mask()
        offset_hz = np.clip(mask.offset_hz, *(band_hz or (0, math.inf)))
        room_db = limit_dbc - spec.uncertainty_db - _SPUR_ROOM_DB - mask.level_at(offset_hz)
        percents.append(100 * float(np.min(10 ** (room_db / 10) / offset_hz)))
    return max(round_step(min(percents), up=False), _FINEST_AT_FIRST_PERCENT)


def finer(rbw_percent: float) -> float:
    return max(round_step(rbw_percent / 2, up=False), FINEST_RBW_PERCENT)


def round_step(value: float, *, up: bool) -> float:
    """To 1, 3, 10, 30 and so on, which every analyzer has."""
    power = math.floor(math.log10(value))
    steps = [float(f"{digit}e{exponent}") for exponent in (power - 1, power, power + 1) for digit in (1, 3)]
    return min(s for s in steps if s >= value * (1 - 1e-9)) if up else max(s for s in steps if s <= value * (1 + 1e-9))
