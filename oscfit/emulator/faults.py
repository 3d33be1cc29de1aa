"""The ways in which an emulated analyzer can misbehave. instruments/emulator.md describes each."""

_OF_ANY_ANALYZER = (
    "unknown-instrument",
    "missing-option",
    "no-carrier",
    "hang-up",
    "endless-sweep",
    "stale-reply",
    "garbled-reply",
    "no-data",
)

_OF_CONNECTIONS = ("slow-reply", "split-reply", "refused-trigger", "ignored-trigger")

# Only the families that have the fault in reality act on these.

_OF_SPECTRUM_ANALYZERS = (
    "dead-port",
    "silent-sweep",
    "left-sensitive",
    "overload",
    "left-in-max-hold",
    "no-error-queue",
    "ignored-settings",
    "ignored-trigger",
    "short-reply",
)

_OF_PHASE_NOISE_ANALYZERS: tuple[str, ...] = (
    "input-disconnected",
    "endless-verification",
    "smoothed-and-spur-free",
    "frozen-trace",
    "max-hold",
    "no-spur-list",
    "no-core-status",
    "no-channel-list",
    "own-application",
    "53100a-server",
    "repeated-offset",
)

FAULTS = tuple(dict.fromkeys(_OF_ANY_ANALYZER + _OF_CONNECTIONS + _OF_SPECTRUM_ANALYZERS + _OF_PHASE_NOISE_ANALYZERS))
