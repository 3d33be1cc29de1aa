"""`combine`: a new trace from several, which says what it was made of and keeps their doubts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from oscfit.arguments.checking import checked
from oscfit.comparison.inherited import inherited_facts
from oscfit.errors import Caveat, InputError, merged
from oscfit.files import PathLike
from oscfit.formats.given import as_trace
from oscfit.spectrum import FloatArray, Trace
from oscfit.spectrum.acquisition import Acquisition, touches
from oscfit.spectrum.arithmetic import Noise, Term, combined_spurs, shared_offsets_hz
from oscfit.spectrum.base import SAME_CARRIER
from oscfit.spectrum.loop_gain import loop_transfers
from oscfit.units import format_band, format_si, require_within

_USUAL_MARGIN_DEG = 60.0


class _Operation(NamedTuple):
    roles: tuple[str, ...]
    weights: tuple[float, ...]
    words: str
    assumption: str


_INDEPENDENT = "the sources' noise is independent"
_OPERATIONS = {
    "sum": _Operation(("A", "B..."), (), "{all}", _INDEPENDENT),
    "minus": _Operation(("READING", "FLOOR"), (1, -1), "{} minus {}", "the floor was the same during the reading"),
    "pair": _Operation(("AB",), (0.5,), "one of the pair in {}", "both sources are alike in noise and in spurs"),
    "hat": _Operation(("AB", "AC", "BC"), (0.5, 0.5, -0.5), "source A of {}, {} and {}", _INDEPENDENT),
    "loop": _Operation(("REFERENCE", "VCO"), (), "{1} locked to {0}", "the loop is of type 2 and adds no noise"),
}


@checked
def combine(
    operation: Literal["sum", "minus", "pair", "hat", "loop"],
    *traces: Trace | PathLike,
    crossover_hz: float | None = None,
    phase_margin_deg: float | None = None,
) -> Trace:
    """Add or subtract the noise of traces, over the offsets that they share.

    Parameters
    ----------
    operation : {"sum", "minus", "pair", "hat", "loop"}
        `sum` adds two or more sources in a chain. `minus` takes a floor out of a reading. `pair` gives one of two like
        sources that were measured against each other. `hat` gives source A from the pairs AB, AC and BC. `loop` passes
        a reference and a VCO through a phase-locked loop, which multiplies the reference to the VCO's carrier.
    *traces : Trace or path
        In the order given above. Except in a loop they need one carrier: move them there with `Trace.scaled_to`.
    crossover_hz : float, optional
        Where the open-loop gain is 1. A loop needs it.
    phase_margin_deg : float, optional
        The loop's phase margin. Default: 60.

    Returns
    -------
    Trace
        Marked as derived, with its sources in `settings`. Where a difference is lost in the scatter it holds an upper
        bound, and `acquisition.bounded_hz` lists those stretches.

    Raises
    ------
    InputError
        If the traces share no offsets, their carriers differ, or their number is wrong for the operation.

    Examples
    --------
    >>> import oscfit
    >>> both = oscfit.Trace([1e3, 1e6], [-120, -120])
    >>> oscfit.combine("pair", both).level_dbc_hz.round(2).tolist()
    [-123.01, -123.01]
    """
    if operation not in _OPERATIONS:
        raise InputError(f"Unknown operation {operation!r}: choose from {', '.join(_OPERATIONS)}.")
    roles, weights, words, assumption = _OPERATIONS[operation]
    if len(traces) < len(roles) or (len(traces) > len(roles) and operation != "sum"):
        raise InputError(f"{operation} takes the traces {' '.join(roles)}, and got {len(traces)}.")
    sources = [as_trace(trace, "combine") for trace in traces]
    names = [each.source.name if each.source and each.source.name else each.name for each in sources]
    names = [name or f"trace {number}" for number, name in enumerate(names, 1)]
    settings = {"derived": operation} | {
        f"source {number}": name + (f" (SHA-256 {each.source.sha256[:12]})" if each.source else "")
        for number, (name, each) in enumerate(zip(names, sources, strict=True), 1)
    }
    if operation == "loop":
        margin_deg = _USUAL_MARGIN_DEG if phase_margin_deg is None else phase_margin_deg
        terms = _loop_terms(sources, names, crossover_hz, margin_deg)
        settings |= {"crossover": format_si(crossover_hz or 0, "Hz", 6), "phase margin": f"{margin_deg:g}°"}
    elif (crossover_hz, phase_margin_deg) != (None, None):
        raise InputError(f"`crossover_hz` and `phase_margin_deg` describe a loop, so {operation} does not take them.")
    else:
        _require_one_carrier(sources, names)
        terms = [_constant(*each) for each in zip(sources, weights or [1] * len(sources), strict=True)]

    offset_hz = shared_offsets_hz(sources)
    if not offset_hz.size:
        spans = (
            f"{name} covers {format_band(each.span_hz)}{' with gaps' * bool(each.gaps_hz)}"
            for name, each in zip(names, sources, strict=True)
        )
        raise InputError(f"The traces share no offsets: {'; '.join(spans)}. Measure them over one range.")
    noise = Noise.of(terms, offset_hz)
    spurs, bounded_spurs_hz = combined_spurs(terms, share_a_source=operation == "hat")
    facts, name = inherited_facts(terms, noise, bounded_spurs_hz), words.format(*names, all=" + ".join(names))
    derived = Caveat("derived", f"This trace was computed, not measured: {name}. It assumes that {assumption}.")
    theirs = (
        [replace(warning, message=f"{source_name}: {warning.message}") for warning in each.warnings]
        for source_name, each in zip(names, sources, strict=True)
    )
    origins = {each.origin for each in sources}
    return Trace(
        offset_hz,
        10 * np.log10(noise.density).clip(-40, 30),
        carrier_hz=terms[0].trace.carrier_hz,
        spurs=spurs,
        name=name,
        settings=settings,
        origin="synthetic" if "synthetic" in origins else "emulated" if "emulated" in origins else "measured",
        warnings=merged([derived], _about_bounds(facts, offset_hz), *theirs),
        acquisition=facts,
    )


def _constant(trace: Trace, weight: float) -> Term:
    return Term(trace, lambda offset_hz: np.full_like(offset_hz, weight))


def _loop_terms(
    sources: Sequence[Trace], names: Sequence[str], crossover_hz: float | None, margin_deg: float
) -> list[Term]:
    if crossover_hz is None:
        raise InputError("A loop needs its crossover frequency: give it with `crossover_hz`.")
    require_within("The crossover", crossover_hz, 1e-6, 1e12, "Hz")
    require_within("The phase margin", margin_deg, 10, 89, "deg")
    _require_known_carriers(sources, names)
    reference, vco = sources
    assert vco.carrier_hz
    return [
        Term(reference.scaled_to(vco.carrier_hz), lambda hz: loop_transfers(hz, crossover_hz, margin_deg)[0]),
        Term(vco, lambda hz: loop_transfers(hz, crossover_hz, margin_deg)[1]),
    ]


def _require_known_carriers(sources: Sequence[Trace], names: Sequence[str]) -> None:
    if unknown := [name for name, each in zip(names, sources, strict=True) if each.carrier_hz is None]:
        raise InputError(
            f"The carrier of {' and '.join(unknown)} is unknown, so the levels cannot be compared. Give it with "
            "`carrier_hz`."
        )


def _require_one_carrier(sources: Sequence[Trace], names: Sequence[str]) -> None:
    if not (carriers_hz := [each.carrier_hz for each in sources if each.carrier_hz]):
        return
    _require_known_carriers(sources, names)
    if not math.isclose(min(carriers_hz), max(carriers_hz), rel_tol=SAME_CARRIER):
        each = (f"{name} is at {format_si(hz, 'Hz', 7)}" for name, hz in zip(names, carriers_hz, strict=True))
        raise InputError(f"The carriers differ: {'; '.join(each)}. Move the traces to one carrier with `scaled_to`.")


def _about_bounds(facts: Acquisition, offset_hz: FloatArray) -> Iterator[Caveat]:
    if bounded_hz := facts.bounded_hz:
        low_hz, high_hz = bounded_hz[0][0], max(end_hz for _, end_hz in bounded_hz)
        where = f"from {format_band((low_hz, high_hz))}" if low_hz < high_hz else f"at {format_si(low_hz, 'Hz')}"
        share = f" ({touches(bounded_hz, offset_hz, offset_hz).mean():.0%} of the points)" * (len(bounded_hz) > 1)
        yield Caveat(
            "lost-in-scatter",
            f"The difference is negative or lost in the scatter {where}{share}. There the trace is only an upper "
            "bound, so noise and jitter read high and a fit may be wrong. Average longer, or measure against something "
            "quieter.",
        )
    if facts.low_by_db:
        yield Caveat(
            "may-read-low",
            f"The result may read up to {facts.low_by_db:.1f} dB low, because a source may read low or an upper bound "
            "was subtracted. Measure the sources with the RMS detector, averaged in power and unsmoothed.",
        )
