"""Units of known truth, each with a mask, a spur limit and a jitter limit. Nothing here is shared with oscfit.

A unit is a free-running or locked oscillator with up to three groups of lines: a lone one, a close pair, a comb, or
one just inside an end of the trace or of the limits' band. Its `flaw` makes it harder to judge:

- hump: a hump of noise that the limits ignore, 3.5 to 8 RBWs wide, and at least three points.
- wide hump: the same, and at least a fifth of its offset wide.
- gap: points are missing, over an eighth of the offset to half a decade.
- merged comb: a comb goes on until its lines are too close to resolve.
"""

from dataclasses import dataclass

import numpy as np
from scipy import integrate

from tests.qualification.fft_analyzer import FftAnalyzer

LIMITS = ("mask", "spur", "jitter")
CARRIER_HZ = 1e10


def db(power):
    return 10 * np.log10(power)


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


@dataclass
class DrawnUnit:
    analyzer: FftAnalyzer
    offset_hz: np.ndarray
    level_dbc_hz: np.ndarray
    lines: list[tuple[float, float]]  # Hz, dBc
    band_hz: tuple[float, float]  # of the spur limit and the jitter limit
    # The limits that the unit meets with no room at all. A spur limit is no lower than the noise in 10% of the offset.
    mask: np.ndarray
    spur_dbc: float
    phase_deg: float
    has_spur_on_hump: bool

    def spec(self, room_db, **other_rooms_db):
        """As TOML. Each limit has `room_db`, unless it is given its own, as in `spur=-3`."""
        mask_db, spur_db, jitter_db = (other_rooms_db.get(limit, room_db) for limit in LIMITS)
        return (
            f"[mask]\npoints = {(self.mask + np.array([0, mask_db])).tolist()}\n"
            f"[[spurs]]\nband = {list(self.band_hz)}\nmax_dbc = {min(self.spur_dbc + spur_db, 0)}\n"
            f"[[jitter]]\nband = {list(self.band_hz)}\nmax_deg = {min(self.phase_deg * 10 ** (jitter_db / 20), 180)}\n"
        ).encode()

    @property
    def has_limited_spur(self):
        """Whether a line sets the spur limit, so that the unit can miss it."""
        return any(level_dbc == self.spur_dbc for _, level_dbc in self.lines)


def draw_noise(rng, span_hz):
    corner_hz, flicker_hz = log_uniform(rng, 10 * span_hz[0], span_hz[1] / 10), span_hz[0] * log_uniform(rng, 1, 30)
    damping, shape = rng.uniform(0.3, 0.9), rng.choice(["free-running", "locked", "locked with peaking"])

    def unscaled(hz):
        x = (hz / corner_hz) ** 2
        by_shape = {"free-running": 1 / x, "locked": 1 / (1 + x)}
        return by_shape.get(shape, (1 + x) / ((1 - x) ** 2 + 4 * damping**2 * x)) * (1 + flicker_hz / hz)

    hz = np.geomspace(*span_hz, 100)
    scale = log_uniform(rng, 1e-9, 1e-6) / np.max(unscaled(hz) * hz)
    floor = max(scale * unscaled(span_hz[1]) * log_uniform(rng, 0.1, 300), 1e-18)
    return lambda hz: scale * unscaled(hz) + floor


def draw_lines(rng, analyzer, noise, band_hz, flaw):
    """The first of each group stands 10 to 45 dB over the noise in its resolution."""
    grid_hz = analyzer.offset_hz

    def resolution_hz(hz):
        return np.maximum(analyzer.rbw_at(hz), hz * (grid_hz[1] / grid_hz[0] - 1))

    groups = rng.choice(["lone", "pair", "comb", "end", "edge"], rng.integers(4), p=[0.5, 0.15, 0.15, 0.1, 0.1])
    for group in ["merged comb"] if flaw == "merged comb" else groups:
        first_hz, below_db = log_uniform(rng, grid_hz[0], grid_hz[-1]), np.zeros(1)
        if group == "end":
            end = int(rng.choice([0, -1]))
            first_hz = grid_hz[end] + (1 + 2 * end) * rng.uniform(0, 0.7) * analyzer.rbw_at(grid_hz[end])
        elif group == "edge":
            end = int(rng.choice([0, -1]))
            first_hz = band_hz[end] * (1 + (1 + 2 * end) * rng.uniform(0, 0.03))
        at_hz = np.array([first_hz])
        if group == "pair":
            at_hz = first_hz + np.array([0, rng.uniform(0.5, 4)]) * resolution_hz(first_hz)
            below_db = np.array([0, rng.exponential(4)])
        elif "comb" in group:
            at_hz = first_hz * np.arange(1, 100 if flaw == "merged comb" else rng.integers(4, 30))
            at_hz = at_hz[np.logical_and.accumulate((first_hz > 3 * resolution_hz(at_hz)) | (group == "merged comb"))]
            below_db = rng.choice([0, 1, 2]) * db(at_hz / first_hz)
        level_dbc = min(db(noise(first_hz) * resolution_hz(first_hz)) + rng.uniform(10, 45), -30) - below_db
        yield from ((hz, dbc) for hz, dbc in zip(at_hz.tolist(), level_dbc.tolist(), strict=True) if hz <= grid_hz[-1])


def draw_hump(rng, analyzer, mask_dbc_hz, least_width):
    """A Gaussian hump or a resonance, whose top is 16 dB over the mask that has no room."""
    at_hz = log_uniform(rng, 3 * analyzer.start_hz, analyzer.offset_hz[-1])
    widths_hz = analyzer.rbw_at(1.15 * at_hz) * rng.uniform(3.5, 8), 3 * at_hz * np.log(10) / analyzer.points_per_decade
    width_hz, is_gaussian = max(*widths_hz, least_width * at_hz), rng.random() < 0.6

    def hump(hz):
        x = (2 * at_hz * np.log(hz / at_hz) / width_hz) ** 2
        return 10 ** (mask_dbc_hz(at_hz) / 10 + 1.6) * (2 ** -np.minimum(x, 200) if is_gaussian else 1 / (1 + x))

    return hump, (at_hz - 1.5 * width_hz, at_hz + 1.5 * width_hz)


def draw(seed, flaw=""):
    rng = np.random.default_rng(seed)
    analyzer = FftAnalyzer.drawn(rng)
    offset_hz = analyzer.offset_hz
    noise = draw_noise(rng, offset_hz[[0, -1]])
    band_hz = float(offset_hz[0] * rng.choice([1, 10, 12])), float(offset_hz[-1] * rng.choice([1, 0.5]))
    lines = list(draw_lines(rng, analyzer, noise, band_hz, flaw))

    # A mask of one or two points a decade, as low as it can be without touching the noise between them.
    corners_hz = np.geomspace(*offset_hz[[0, -1]], analyzer.decades * rng.integers(1, 3) + 1)
    fine_hz = np.geomspace(*offset_hz[[0, -1]], 4001)
    chords_db = np.interp(np.log(fine_hz), np.log(corners_hz), db(noise(corners_hz)))
    mask_db = db(noise(corners_hz)) + np.max(db(noise(fine_hz)) - chords_db)
    band = np.geomspace(*band_hz, 4001)
    limited_dbc = np.array([dbc for hz, dbc in lines if band_hz[0] <= hz <= band_hz[1]])
    power = integrate.trapezoid(noise(band) * band, np.log(band)) + np.sum(10 ** (limited_dbc / 10))

    hump, hump_hz, kept = np.zeros_like, (0, 0), np.ones(len(offset_hz), bool)
    if "hump" in flaw:
        least_width = 0.2 if flaw == "wide hump" else 0
        hump, hump_hz = draw_hump(
            rng, analyzer, lambda hz: np.interp(np.log(hz), np.log(corners_hz), mask_db), least_width
        )
    if flaw == "gap":
        distance = np.abs(np.log10(offset_hz / log_uniform(rng, 1.2 * band_hz[0], band_hz[1] / 1.2)))
        kept[2:-2] = (distance > log_uniform(rng, 0.03, 0.25))[2:-2]
    level_db = analyzer.measure(lambda hz: noise(hz) + hump(hz), lines, rng)
    return DrawnUnit(
        analyzer=analyzer,
        offset_hz=offset_hz[kept],
        level_dbc_hz=level_db[kept],
        lines=lines,
        band_hz=band_hz,
        mask=np.column_stack([corners_hz, mask_db]),
        spur_dbc=float(max([*limited_dbc, db(np.max(noise(band) * band / 10))])),
        phase_deg=float(np.degrees(np.sqrt(2 * power))),
        has_spur_on_hump=any(hump_hz[0] < hz < hump_hz[1] for hz, _ in lines),
    )
