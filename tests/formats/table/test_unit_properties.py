"""One synthetic spectrum, written in many units and spellings by formulas that share nothing with the reader's."""

import random
import re

import numpy as np

from oscfit import read_trace
from oscfit.errors import InputError

F = np.array([1e2, 1e3, 1e4, 1e5, 1e6])
L = np.array([-71.0, -83.0, -96.0, -118.0, -139.0])
F0, CARRIER_MW, GAIN, RBW = 2.5e9, 0.2, 0.4, 300
SPHI = 2 * 10 ** (L / 10)
DENSITIES = [  # words for the quantity, spellings of the unit, and the one-sided density in that unit
    (["Phase noise", "S_phi", "Phase PSD", "psd"], ["rad", "radians"], SPHI),
    (["Phase noise", "Sphi"], ["deg", "degrees"], SPHI * np.degrees(1) ** 2),
    (["Phase", "S_phi"], ["cycles", "cyc"], SPHI / (2 * np.pi) ** 2),
    (["Frequency noise", "S_nu", "PSD"], ["Hz"], SPHI * F**2),
    (["Time error", "S_x"], ["s"], SPHI / (2 * np.pi * F0) ** 2),
    (["Noise", "Mixer output"], ["V", "Vrms"], SPHI * GAIN**2),
]
PREFIXES = {"": 1, "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6}
BANDWIDTHS = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "mHz": 1e-3, "10 Hz": 10, "2.4 kHz": 2400, "RBW": RBW}


def written(rng):
    """Words for the sidedness and the quantity, a unit, and the levels in it."""
    per = rng.choice(["Hz"] * 6 + list(BANDWIDTHS))
    if rng.random() < 0.25:
        sides, factor = rng.choice([("", 1), ("SSB", 1), ("Single-sideband", 1), ("DSB", 2), ("double sideband", 2)])
        unit, reference = rng.choice([("dBc", 1), ("dBm", CARRIER_MW), ("dBW", CARRIER_MW / 1e3)])
        return sides, "Noise", f"{unit}/{per}", 10 * np.log10(SPHI / 2 * factor * reference * BANDWIDTHS[per])
    sides, factor = rng.choice(
        [("", 1), ("one-sided", 1), ("Single-sided", 1), ("Two-sided", 0.5), ("double sided", 0.5)]
    )
    if rng.random() < 0.1:
        sy = SPHI * (F / F0) ** 2 * factor
        unit, values = rng.choice(
            [("1/Hz", sy), ("1/√Hz", sy**0.5), ("dB/Hz", 10 * np.log10(sy)), ("ppb^2/Hz", sy * 1e18)]
        )
        return sides, rng.choice(["S_y", "Fractional frequency noise"]), unit, values
    names, spellings, density = rng.choice(DENSITIES)
    # MV is refused, since text in capitals writes it for mV.
    prefix = rng.choice([""] * 4 + [each for each in PREFIXES if each + spellings[0] != "MV"])
    name, base, power = rng.choice(names), prefix + rng.choice(spellings), density * factor / PREFIXES[prefix] ** 2
    form = rng.choice(["dB", "power", "root"] if prefix in "umµ" else ["power", "root"])
    if form == "root":
        return sides, name, f"{base}/√Hz", power**0.5
    power = power * BANDWIDTHS[per]
    if form == "power":
        return sides, name, f"{base}^2/{per}", power
    return sides, name, rng.choice(["dB{}", "dB({})", "dB re 1 {}"]).format(f"{base}^2/{per}"), 10 * np.log10(power)


def spelled(rng, words, unit):
    style = rng.choice(["plain", "plain", "script", "latex", "typeset"])
    if style == "script" and "." not in unit:
        unit = unit.replace("^", "").replace("/", "_per_").replace("√", rng.choice(["rt", "sqrt_", "root_"]))
        text = re.sub(r"[ ()-]+", "_", f"{words} {unit}").strip("_")
        return text if re.search("[mM]Hz|M[a-zV]", unit) else text.lower()
    if style == "latex":
        unit = unit.replace("√Hz", r"\sqrt{Hz}").replace("^2", "^{2}").replace("µ", r"\mu ")
        return words.replace("S_phi", r"$S_\varphi(f)$").replace("S_nu", r"$S_{\nu}$") + rf" [$\mathrm{{{unit}}}$]"
    if style == "typeset":
        return f"{words} ({unit.replace('^2', '²').replace('/√Hz', ' Hz^-1/2').replace('/Hz', '·Hz⁻¹')})"
    unit = unit.replace("√Hz", rng.choice(["√Hz", "sqrt(Hz)", "rtHz", "Hz^0.5"])).replace(
        "^2", rng.choice(["^2", "2", "**2"])
    )
    return rng.choice(["{} ({})", "{} [{}]", "{} in {}", "{} {}"]).format(words, unit)


def test_no_combination_is_read_wrongly_or_refused():
    rng = random.Random(1139)
    wrong, refused, seen = [], [], set()
    for _ in range(800):
        sides, name, unit, values = written(rng)
        place = rng.choice(["heading", "heading", "sides in a title", "title", "option"])
        full = spelled(rng, f"{sides} {name}".strip(), unit)
        title, heading, option = {
            "heading": ("", full, None),
            "sides in a title": (f"# {sides} spectrum of unit 7", spelled(rng, name, unit), None),
            "title": (f"# {full}", "Value", None),
            "option": ("", "Value", f"{sides} {'Sy' * (name[-1] == 'y' or name.startswith('Frac'))} {unit}"),
        }[place]
        rows = "".join(f"{f:g},{value:.12g}\n" for f, value in zip(F, values, strict=True))
        text = f"{title}\nOffset (Hz),{heading}\n{rows}".encode()
        case = (title, heading, option)
        seen.add(case)
        needs = {"detector_v_per_rad": GAIN} if "V" in unit else {"carrier_dbm": 10 * np.log10(CARRIER_MW)}
        try:
            trace = read_trace(text, level_unit=option, carrier_hz=F0, rbw_hz=RBW, **needs)
        except InputError as error:
            refused.append((case, str(error)[:90]))
            continue
        # What `oscfit show` prints must be a name that the option takes.
        again = read_trace(
            text, level_unit=trace.source.choices["levels"].split(":")[0], carrier_hz=F0, rbw_hz=RBW, **needs
        )
        if not np.allclose([trace.level_dbc_hz, again.level_dbc_hz], L, rtol=0, atol=1e-6):
            wrong.append((case, trace.source.choices["levels"]))
    assert len(seen) > 600
    assert (len(wrong), len(refused)) == (0, 0), "\n".join(map(str, wrong + refused))
