"""Which warnings to show first, and which of them have one cause."""

from collections.abc import Collection, Iterable

from oscfit.errors import Caveat

MOST_SHOWN = 3

# A line for each cause, the gravest first. Within a line, the first code that is present speaks for the others.
_CAUSES = """
    unreadable
    simulation-disagrees
    interrupted cluster-lost
    input-level
    not-settled
    calibration
    limit-mask
    different-signals
    script-not-run
    broken-plugin
    unit-overridden unit-assumed
    carrier-differs offset-reaches-carrier carrier-overridden carrier-unconfirmed
    gap missing-points offsets-left-out
    rows-left-out may-be-cut-off
    repeated-offsets out-of-order
    still-sweeping
    carrier-drift
    near-floor
    lost-in-scatter
    may-read-low
    trace-offset external-multiplier
    spurs-not-judged
    smoothed-in-db processed-trace no-spur-list
    peak-detector unknown-detector unknown-averaging mixed-averaging carrier-between-points filter-shape
    unknown-setting
    rbw-overridden
    noisy-trace
    link-overridden
    not-predictable large-angles low-sir large-residual sir-near-snr wide-line
    extrapolated best-rate-extrapolated band-ends-early large-common-phase common-phase-extrapolated
    large-phase
    several-traces sheet-left-out
    derived
    scaled
    setting-changed
    setting-unused
    snr-list
    sparse-trace
    no-carrier
    informative-mask
    model-spectrum
    two-sources
    direct-spectrum includes-am
    loop-peaking
    noise-rises
    poor-fit model-disagrees corner-hidden loose-fit
    not-fitted
    no-slope slope-hidden floor-not-reached rests-on-bound best-rate-bound no-optimum
    rbw-assumed
    instrument-notice
    unused-application
    sparse-pilots
    short-frame
    not-a-dvb-s2-mode
    quick-run
    not-simulated
    loop-too-wide
    encoding-assumed
    default-link
"""
RANKS = {
    code: (rank, place)
    for rank, line in enumerate(_CAUSES.strip().splitlines())
    for place, code in enumerate(line.split())
}
_UNKNOWN = (-1, 0)  # a code from a newer release's file may be grave


def by_cause(warnings: Iterable[Caveat], minor: Collection[Caveat] = ()) -> list[list[Caveat]]:
    """The warnings of each cause, with the gravest cause first. The `minor` ones come after all others."""
    causes: dict[tuple[bool, int], list[Caveat]] = {}
    for warning in sorted(warnings, key=lambda each: (each in minor, RANKS.get(each.code, _UNKNOWN))):
        causes.setdefault((warning in minor, RANKS.get(warning.code, _UNKNOWN)[0]), []).append(warning)
    return list(causes.values())


def gravest(warnings: Iterable[Caveat], minor: Collection[Caveat] = ()) -> list[Caveat]:
    """One warning for each of the gravest causes, without the `minor` ones."""
    return [cause[0] for cause in by_cause(each for each in warnings if each not in minor)[:MOST_SHOWN]]
