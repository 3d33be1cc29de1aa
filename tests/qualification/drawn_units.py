"""Units of known truth, as an analyzer would show them. Nothing here is shared with oscfit.

Each unit has one limit: on its largest line in the trace's span, on its noise without lines (a mask), or on the
jitter of its noise and lines in a band. It is in one of three classes:

- bad: it misses the limit by 3 to 15 dB, with any measurement, however poor.
- good: it has at least 6 dB of room, and a measurement that can show it.
- badly measured: it has that room, but not such a measurement. Only a fail is wrong.

The RBW is a noise bandwidth. The resolution is the widest of the RBW, the point spacing and the smoothing window.
A measurement can show the room when all of these hold:

- The limit's offsets are covered: no point is missing, and no step is over a tenth of a decade.
- The scatter is small beside the room: 10 averages (1.4 dB) at a point, or 30 independent readings in a jitter.
- The trace is not smoothed in dB, if the limit is on spurs or there are lines at its offsets.
- Spur limit: the noise in one resolution is 6 dB under the limit everywhere, and so is the sum of the lines in it.
- Mask: lines are 3 resolutions apart, and the resolution's blur of the noise leaves 4.5 dB of the room.
- Jitter: what the resolution spills into the band leaves 4.5 dB of the room.
"""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, ndimage, signal, special

KINDS = ("spur", "mask", "jitter")
CLASSES = ("good", "bad", "badly measured")
_CLASS_CYCLE = CLASSES[:2] * 10 + CLASSES[2:] * 3


@dataclass
class DrawnUnit:
    seed: int
    kind: str
    truth: str  # one of CLASSES
    margin_db: float  # positive on the good side
    spec_toml: str
    offset_hz: np.ndarray
    level_dbc_hz: np.ndarray
    listed_spurs: list[tuple[float, float]]  # Hz, dBc
    rbw_hz: np.ndarray  # at each point
    true_offset_hz: np.ndarray
    true_noise_dbc_hz: np.ndarray
    true_spurs: list[tuple[float, float]]
    tags: set[str]
    description: str
    carrier_hz: float = 1e10


def db(power):
    return 10 * np.log10(power)


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def filter_shape(window):
    """A window's power response and its running integral, against the distance in noise bandwidths."""
    taps = signal.get_window(window, 256)
    response = np.abs(np.fft.fftshift(np.fft.fft(taps, 16384)) / taps.sum()) ** 2
    return np.arange(-8192, 8192) / response.sum(), response, (np.cumsum(response) - response / 2) / response.sum()


FILTERS = {
    "Gaussian": filter_shape(("gaussian", 24)),
    "Hann": filter_shape("hann"),
    "Blackman-Harris": filter_shape("blackmanharris"),
}


def power_between(f, noise, low, high):
    above = -integrate.cumulative_trapezoid(noise[::-1], f[::-1], initial=0)[::-1]
    return np.interp(low, f, above) - np.interp(high, f, above)


class Analyzer:
    """Drawn settings, and what they make of a spectrum."""

    def __init__(self, rng):
        count = int(log_uniform(rng, 200, 2001))
        start = 10.0 ** rng.integers(1, 5)
        decades = int(rng.integers(3, min(6, 8 - np.log10(start)) + 1))
        stop = start * 10**decades
        spacing = rng.choice(["log", "half-decade", "decade", "linear"], p=[0.5, 0.2, 0.15, 0.15])
        if spacing == "linear" and rng.random() < 0.7:
            start = stop / count * rng.integers(1, 20)
        segments = {"log": count - 1, "half-decade": 2 * decades, "decade": decades, "linear": 1}[spacing]
        corners = np.geomspace(start, stop, segments + 1)
        steps = (count - 2) // segments + 1
        self.f = f = np.interp(np.arange(segments * steps + 1) / steps, np.arange(segments + 1), corners)
        share = log_uniform(rng, 0.005, 0.1)
        law = rng.choice(
            ["proportional", "stepped", "constant"], p=[0.1, 0.1, 0.8] if segments == 1 else [0.55, 0.35, 0.1]
        )
        self.rbw = {
            "proportional": share * f,
            "stepped": share * 10 ** (np.floor(2 * np.log10(f) + 1e-9) / 2),
            "constant": np.full(f.size, min(start / 4, (f[1] - f[0]) * log_uniform(rng, 0.7, 10))),
        }[law]
        edges = np.r_[max(1.5 * f[0] - f[1] / 2, 0.75 * f[0]), (f[1:] + f[:-1]) / 2, 1.5 * f[-1] - f[-2] / 2]
        self.step = np.diff(edges)
        binned = self.step > self.rbw
        self.low = np.where(binned, edges[:-1], f - self.rbw / 20)
        self.high = np.where(binned, edges[1:], f + self.rbw / 20)
        self.filter = rng.choice(list(FILTERS), p=[0.7, 0.15, 0.15])
        self.averages = round(log_uniform(rng, 1, 1000))
        self.correlated, self.cross_term, hann = rng.random(3) < [0.5, 0.5, 0.3]
        self.smoothing = rng.choice(["", "dB", "power"], p=[0.66, 0.17, 0.17])
        width = max(3, int(f.size * rng.uniform(0.005, 0.04)) | 1) if self.smoothing else 1
        self.kernel = np.hanning(width + 2)[1:-1] if hann else np.ones(width)
        self.padding = rng.choice(["constant", "nearest"])
        self.resolution = np.maximum(self.rbw, ndimage.convolve1d(self.step, np.ones(width), mode="nearest"))
        self.tags = {f"{spacing} spacing", f"{law} RBW", f"{self.filter} filter"}
        optional = {
            "under 10 averages": self.averages < 10,
            "correlated scatter": self.correlated,
            f"smoothed in {self.smoothing}": self.smoothing,
        }
        self.tags |= {tag for tag, present in optional.items() if present}
        rbw = f"{self.rbw[0]:.3g} Hz" if law == "constant" else f"{share:.1%}"
        self.text = f"{f.size} points, {start:.3g} to {stop:.3g} Hz, RBW {rbw}, {self.averages} averages"
        self.text += f", smoothed over {width} points" if self.smoothing else ""

    def show_noise(self, f, noise):
        distance, response, _ = FILTERS[self.filter]
        nodes = np.linspace(-1.5, 1.5, 13)
        weights, shift = np.interp(nodes, distance, response), nodes[:, None] * self.rbw
        power = power_between(f, noise, self.low + shift, self.high + shift)
        return weights @ power / weights.sum() / (self.high - self.low)

    def show_lines(self, at, power):
        distance, _, integral = FILTERS[self.filter]
        low, high = (np.interp((edge - at[:, None]) / self.rbw, distance, integral) for edge in (self.low, self.high))
        return power @ (high - low) / (self.high - self.low)

    def normal(self, rng):
        """A standard normal value for each point, correlated over the RBW or not at all."""
        if not self.correlated:
            return rng.standard_normal(self.f.size)
        position = np.cumsum(np.minimum(self.step / self.rbw, 3)) + 2
        cells = np.round(4 * position).astype(int)[:, None] + np.arange(-6, 7)
        weights = np.exp(-np.pi * (cells / 4 - position[:, None]) ** 2)
        return (weights * rng.standard_normal(cells.max() + 1)[cells]).sum(1) / np.linalg.norm(weights, axis=1)

    def scatter(self, rng, noise, lines):
        """Gamma statistics; with the cross-term, the non-central chi-squared of a line in noise."""
        shape = self.averages - 0.5 * self.cross_term
        noisy = noise * special.gammaincinv(shape, special.ndtr(self.normal(rng))) / self.averages
        return noisy + (np.sqrt(lines) + self.cross_term * np.sqrt(noise / 2 / self.averages) * self.normal(rng)) ** 2

    def smooth(self, power):
        """Power in, dB out. At the ends the window shrinks, or the last value is repeated."""
        values = db(power) if self.smoothing == "dB" else power
        total, weight = (ndimage.convolve1d(v, self.kernel, mode=self.padding) for v in (values, np.ones(power.size)))
        return total / weight if self.smoothing == "dB" else db(total / weight)


def draw_noise(rng, f, span, band, tags):
    """The plain oscillator's noise, the same with resonances and shelves, and where those are."""
    corner = log_uniform(rng, 2 * span[0], span[1] / 4)
    x, shape = f / corner, rng.choice(["free-running", "locked", "locked with peaking"])
    damping = rng.uniform(0.25, 0.8)
    plain = {
        "free-running": x**-2,
        "locked": 1 / (1 + x**2),
        "locked with peaking": (1 + x**2) / ((1 - x**2) ** 2 + (2 * damping * x) ** 2),
    }[shape] * log_uniform(rng, 1e-13, 1e-8)
    if rng.random() < 0.5:
        plain = plain * (1 + log_uniform(rng, span[0], corner) / f)
    plain *= min(1, 1e-3 / np.interp(span[0], f, plain * f))  # keeps the phase far under 1 rad
    plain += max(1e-18, np.interp(span[1], f, plain) * log_uniform(rng, 0.1, 300))
    tags.add(str(shape))
    noise, places = plain.copy(), []
    for _ in range(rng.choice(3, p=[0.35, 0.5, 0.15])):
        feature = str(rng.choice(["resonance", "hump", "shelf"], p=[0.4, 0.35, 0.25]))
        at, q = log_uniform(rng, *band), log_uniform(rng, 2, 30)
        if rng.random() < 0.25:
            at = band[0] * rng.uniform(1, 1.1) if rng.random() < 0.4 else band[1] / rng.uniform(1, 1.1)
            tags.add(f"{feature} at an end")
        profile = {
            "resonance": 1 / (1 + (q * (f / at - at / f)) ** 2),
            "hump": np.exp(-np.minimum(4 * np.log(2) * (q * np.log(f / at)) ** 2, 200)),
            "shelf": special.expit(200 * (2 / q - np.abs(np.log(f / at)))),
        }[feature]
        base = np.minimum(plain, np.interp(at, f, plain)) if feature == "resonance" else plain
        noise += base * profile * 10 ** rng.uniform(0.6, 2.8)
        tags |= {feature, "Q over 10"} if q > 10 and feature != "shelf" else {feature}
        places.append(at)
    return plain, noise, places


def draw_lines(rng, analyzer, noise_in_rbw, band, places, tags):
    """Offsets and powers of the lines, all within the trace's span."""
    f, at, power = analyzer.f, [], []
    chances = {"lone spur": 0.3, "close pair": 0.17, "comb": 0.15, "spur at an end": 0.13, "spur at a band edge": 0.1}
    chances |= {"spur under the noise": 0.08, "small spur on a hump": 0.07 * bool(places)}
    for _ in range(rng.choice(4, p=[0.25, 0.4, 0.25, 0.1])):
        feature = str(rng.choice(list(chances), p=np.array(list(chances.values())) / sum(chances.values())))
        first, over_db = log_uniform(rng, *band), rng.uniform(5, 35)
        if feature == "spur at an end":
            inside = rng.uniform(0, 0.7) * analyzer.rbw
            first = rng.choice([f[0] + inside[0], f[-1] - inside[-1]])
        elif feature == "spur at a band edge":
            first = np.clip(rng.choice(band) * rng.uniform(0.97, 1.03), f[0], f[-1])
        elif feature == "spur under the noise":
            over_db = rng.uniform(-12, 0)
        elif feature == "small spur on a hump":
            first, over_db = places[0], rng.uniform(-15, 0)
        offsets, levels_db = np.array([first]), np.zeros(1)
        if feature == "close pair":
            apart = np.interp(first, f, np.maximum(analyzer.rbw, analyzer.step)) * rng.uniform(0.5, 4)
            offsets, levels_db = np.array([first, first + apart]), np.array([0, -rng.exponential(2)])
        elif feature == "comb":
            harmonics = np.arange(1, int(log_uniform(rng, 4, 100)))
            offsets, levels_db = first * harmonics, -rng.choice([0, 0, 1, 2]) * db(harmonics)
        at += list(offsets[offsets <= f[-1]])
        power += list(np.interp(first, f, noise_in_rbw) * 10 ** ((over_db + levels_db[offsets <= f[-1]]) / 10))
        tags.add(feature)
    order = np.argsort(at)
    return np.array(at)[order], np.minimum(np.array(power)[order], 1e-3)


class Scene:
    """A true spectrum before an analyzer. Each limit returns its TOML, its worst offset and the measurement's flaws."""

    def __init__(self, rng, kind):
        self.rng, self.analyzer = rng, Analyzer(rng)
        self.tags, span = set(self.analyzer.tags), self.analyzer.f[[0, -1]]
        inset = (span[1] / span[0]) ** (rng.uniform(0, 0.35, 2) * (rng.random(2) < 0.6) * (kind != "spur"))
        self.band = np.array([span[0] * inset[0], span[1] / inset[1]])
        self.f = np.union1d(np.geomspace(span[0] / 4, span[1] * 1.5, 8000), self.band)
        self.plain, self.noise, self.places = draw_noise(rng, self.f, span, self.band, self.tags)
        self.shown = self.analyzer.show_noise(self.f, self.noise)
        in_rbw = self.shown * np.maximum(self.analyzer.rbw, self.analyzer.step)
        self.at, self.power = draw_lines(rng, self.analyzer, in_rbw, self.band, self.places, self.tags)
        self.reach = np.interp(self.at, self.analyzer.f, self.analyzer.resolution)
        self.near_band = (self.at + self.reach > self.band[0]) & (self.at - self.reach < self.band[1])

    def in_band(self, f):
        return (f >= self.band[0]) & (f <= self.band[1])

    def spur(self, margin_db):
        noise_db = db(np.max(self.shown * self.analyzer.resolution))
        if margin_db < 0 and not self.at.size:
            return None
        if self.at.size and (margin_db > 0 or self.rng.random() < 0.6):  # mostly a limit that is clear of the noise
            clear_db = self.rng.uniform(0, 6) if self.rng.random() < 0.2 else 6 + self.rng.exponential(5)
            self.power *= 10 ** ((noise_db + clear_db - margin_db) / 10) / self.power.max()
        limit = (db(self.power.max()) if self.at.size else noise_db) + margin_db
        together = (np.abs(self.at - self.at[:, None]) < self.reach[:, None]) @ self.power
        flaws = {
            "noise near the spur limit": noise_db > limit - 6,
            "unresolved lines": np.any(db(together) > limit - 6) and np.any(together > 1.01 * self.power),
            "scatter": self.analyzer.averages < 10,
            "lines smoothed in dB": self.analyzer.smoothing == "dB",
        }
        worst = self.at[self.power.argmax()] if self.at.size else self.band.prod() ** 0.5
        return (f"[limits]\nspur_max_dbc = {limit}", worst, flaws) if limit < -20 else None

    def mask(self, margin_db):
        analyzer, rng = self.analyzer, self.rng
        corners = np.geomspace(*self.band, rng.integers(2, 9))
        followed = self.noise if margin_db > 0 and rng.random() < 0.5 else self.plain
        levels = db(np.interp(corners, self.f, followed)) + rng.uniform(0, 3, corners.size)
        f = np.union1d(self.f[self.in_band(self.f)], corners)
        room = np.interp(np.log(f), np.log(corners), levels) - db(np.interp(f, self.f, self.noise))
        levels += margin_db - room.min()
        mask, inside = np.interp(np.log(analyzer.f), np.log(corners), levels), self.in_band(analyzer.f)
        if np.any((analyzer.smooth(self.shown + analyzer.show_lines(self.at, self.power)) > mask)[inside]):
            self.tags |= {"line over the mask"} if margin_db > 0 else set()
        elif margin_db < 0:
            self.tags.add("miss blurred under the mask")
        flaws = {
            "unresolved lines": np.any(np.diff(self.at[self.near_band]) < 3 * self.reach[self.near_band][1:]),
            "blur": np.any((analyzer.smooth(self.shown) > mask - 4.5)[inside]),
            "scatter": analyzer.averages < 10,
            "lines smoothed in dB": analyzer.smoothing == "dB" and self.near_band.any(),
        }
        toml = f"[mask]\npoints = {np.c_[corners, levels].tolist()}"
        worst = f[room.argmin()]
        if margin_db < 0 and np.interp(worst, self.f, self.noise) > 1.25 * np.interp(worst, analyzer.f, self.shown):
            self.tags.add("miss by an unresolved peak")
        return (toml, worst, flaws) if levels.max() < -20 else None

    def jitter(self, margin_db):
        analyzer, lines = self.analyzer, self.power * self.in_band(self.at)
        noise = power_between(self.f, self.noise, *self.band)
        limit = (noise + lines.sum()) * 10 ** (margin_db / 10)
        if power_between(self.f, self.plain, *self.band) > limit and self.rng.random() < 0.9:
            return None  # most misses come from a line or a resonance, which a poor measurement can hide
        seen = 10 ** (analyzer.smooth(self.shown + analyzer.show_lines(self.at, self.power)) / 10)
        parts = (self.shown * analyzer.step)[self.in_band(analyzer.f)]
        shared = np.maximum(1, analyzer.rbw / analyzer.step)[self.in_band(analyzer.f)]
        flaws = {
            "blur": power_between(analyzer.f, seen, *self.band) > limit / 10**0.45,
            "scatter": analyzer.averages * parts.sum() ** 2 < 30 * (parts**2 * shared).sum(),
            "lines smoothed in dB": analyzer.smoothing == "dB" and self.near_band.any(),
        }
        worst = self.f[np.argmax(self.noise * self.f * self.in_band(self.f) * (self.noise / self.plain))]
        if lines.sum() > noise:
            worst = self.at[lines.argmax()]
            self.tags.add("jitter mostly from spurs")
        seconds = np.sqrt(2 * limit) / (2 * np.pi * DrawnUnit.carrier_hz)
        toml = f'[[jitter]]\nband = {self.band.tolist()}\nmax = "{seconds * 1e15:.6f} fs"'
        return (toml, worst, flaws) if limit < 0.1 else None

    def cut_gap(self, worst, keep_span):
        """Which points are kept. A gap is from three points to two decades wide, mostly over the worst offset."""
        f, rng = self.analyzer.f, self.rng
        if rng.random() > 0.22:
            return np.ones(f.size, bool)
        centre = worst if rng.random() < 0.65 else log_uniform(rng, f[0], f[-1])
        distance = np.abs(np.log10(f / centre))
        keep = distance > max(np.sort(distance)[2], log_uniform(rng, 0.01, 1))
        if keep_span or keep.sum() < 20:
            keep[:2] = keep[-2:] = True
        self.tags.add("gap over the worst offset" if centre == worst else "gap elsewhere")
        return keep

    def list_spurs(self, keep):
        """The instrument's list: the lines that stand 6 dB clear outside gaps, and any on top of a hump."""
        f, rng = self.analyzer.f, self.rng
        on_hump = np.isin(self.at, self.places)
        if rng.random() > (0.8 if on_hump.any() else 0.3):
            return []
        clear = self.power > 4 * np.interp(self.at, f, self.shown * self.analyzer.resolution)
        listed = (clear | on_hump) & (np.interp(self.at, f, keep) == 1)
        levels = db(self.power[listed]) + rng.normal(0, 0.2, listed.sum())
        self.tags |= {"spur list"} if listed.any() else set()
        return list(zip(self.at[listed].tolist(), levels.round(2).tolist(), strict=True))


def draw(seed):
    """The unit of this seed. Kinds and classes go round in turn; scenes are drawn until one is of the class."""
    rng = np.random.default_rng(seed)
    kind, truth = KINDS[seed % 3], _CLASS_CYCLE[seed // 3 % len(_CLASS_CYCLE)]
    near = rng.random() < 0.55
    margin_db = -rng.uniform(3, 4.5 if near else 15) if truth == "bad" else rng.uniform(6, 8 if near else 18)
    while True:
        scene = Scene(rng, kind)
        if not (limit := getattr(scene, kind)(margin_db)):
            continue
        (toml, worst, flaws), analyzer, f = limit, scene.analyzer, scene.analyzer.f
        keep = scene.cut_gap(worst, keep_span=kind == "spur")
        needed = (f[1:] > scene.band[0]) & (f[:-1] < scene.band[1])
        flaws["not covered"] = np.any(needed & (~keep[1:] | ~keep[:-1] | (f[1:] > 10**0.1 * f[:-1])))
        if truth == "bad" or any(flaws.values()) == (truth == "badly measured"):
            break
    if truth == "badly measured":
        scene.tags |= {f"flaw: {flaw}" for flaw, present in flaws.items() if present}
    level = analyzer.smooth(analyzer.scatter(rng, scene.shown, analyzer.show_lines(scene.at, scene.power)))
    listed = scene.list_spurs(keep)
    headline = f"{kind} limit, margin {margin_db:+.1f} dB at {worst:.4g} Hz"
    return DrawnUnit(
        seed=seed,
        kind=kind,
        truth=truth,
        margin_db=margin_db,
        spec_toml=f"format = 1\n{toml}\n",
        offset_hz=f[keep],
        level_dbc_hz=level[keep].round(2),
        listed_spurs=listed,
        rbw_hz=analyzer.rbw[keep],
        true_offset_hz=scene.f,
        true_noise_dbc_hz=db(scene.noise),
        true_spurs=list(zip(scene.at.tolist(), db(scene.power).tolist(), strict=True)),
        tags=scene.tags,
        description=f"{headline}; {analyzer.text}; {', '.join(sorted(scene.tags))}",
    )
