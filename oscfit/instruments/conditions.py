"""What the settings of a phase-noise analyzer mean for its trace."""

from collections.abc import Iterator, Mapping, Sequence

from oscfit.errors import Caveat, InstrumentError
from oscfit.instruments.numbers import is_on
from oscfit.spectrum.acquisition import Acquisition

UNKNOWN = "unknown"  # the analyzer was asked, and did not say
NOT_REPORTED = "not reported"  # no query is known for this family
_NAMES = {
    "trace_mode": "the trace mode (it must not be hold or view)",
    "smoothing": "smoothing (it must be off)",
    "spur_removal": "spur removal (it should be off)",
    "level_status": "the overload status",
    "status": "the signal status",
    "rbw_percent": "the RBW",
}


def may_follow_sweep(settings: Mapping[str, str]) -> bool:
    """False if the trace mode holds on to earlier sweeps."""
    return settings.get("trace_mode", UNKNOWN).upper().startswith(("WR", "AVER", UNKNOWN.upper(), NOT_REPORTED.upper()))


def judge_settings(
    settings: Mapping[str, str], level_faults: Sequence[str], *, has_spur_list: bool
) -> tuple[Acquisition, list[Caveat]]:
    """The facts that verdicts depend on, and the warnings that explain them."""
    mode, removal = settings.get("trace_mode", ""), settings.get("spur_removal")
    is_max_hold, is_frozen = mode.upper().startswith("MAXH"), mode.upper().startswith("VIEW")
    if not (may_follow_sweep(settings) or is_max_hold or is_frozen):
        raise InstrumentError(
            f"The analyzer's trace mode is {mode}, which does not show the level of the noise. Set it to clear/write "
            "or to average, and let a sweep finish."
        )
    facts = Acquisition(
        is_upper_bound=is_max_hold,
        smoothed=is_on(settings.get("smoothing")),
        smoothing_percent=0 if settings.get("smoothing", "").upper() in ("OFF", "0") else None,
        spurs_removed=(is_on(removal) or removal == UNKNOWN) and not has_spur_list,
        wrong_input_level=bool(level_faults),
    )
    return facts, list(_warnings(settings, facts, level_faults, is_frozen=is_frozen))


def _warnings(
    settings: Mapping[str, str], facts: Acquisition, level_faults: Sequence[str], *, is_frozen: bool
) -> Iterator[Caveat]:
    for fault in level_faults:
        yield Caveat("input-level", f"The analyzer reports {fault}, so the trace may be wrong. Adjust the input level.")
    if facts.is_upper_bound:
        yield Caveat(
            "peak-detector",
            "The trace is in max hold, so it reads too high and is only an upper bound. Set the trace mode to "
            "clear/write or to average.",
        )
    if is_frozen:
        yield Caveat(
            "carrier-unconfirmed",
            "The trace is frozen (view mode). It may be of an earlier measurement than the carrier, the spur list and "
            "the settings, or of another device. Check that it is the trace you want.",
        )
    if facts.smoothed:
        yield Caveat(
            "processed-trace",
            "The analyzer smoothed this trace, so narrow peaks and spurs read too low. Turn smoothing off if you can.",
        )
    if facts.spurs_removed and is_on(settings.get("spur_removal")):
        yield Caveat(
            "processed-trace",
            "The analyzer removed the spurs and gave no list of them, so the jitter may read too low. Turn spur "
            "removal off if you can.",
        )
    if unknown := [words for name, words in _NAMES.items() if settings.get(name) == UNKNOWN]:
        yield Caveat(
            "unknown-setting",
            "The analyzer did not report everything that decides the reading, so the trace may be wrong. Check on "
            f"its screen: {', '.join(unknown)}.",
        )
