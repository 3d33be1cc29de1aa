"""An explanation in words, for the terminal, the PDF and the notebook."""

from oscfit.estimate import MISSING, Estimate, format_estimate
from oscfit.fitting.explanation.result import Explanation, NoisePart
from oscfit.text import Table
from oscfit.units import format_band, format_si

# Each value's title, its unit and what it is.
_OF_A_LOOP = {
    "crossover_hz": ("Loop crossover", "Hz", "where the open-loop gain is 1"),
    "bandwidth_hz": ("Loop bandwidth", "Hz", "where the closed loop is 3 dB down"),
    "phase_margin_deg": ("Phase margin", "°", ""),
    "peaking_db": ("Peaking", "dB", "of the closed loop"),
    "in_band_dbc_hz": ("In-band level", "dBc/Hz", "the flat noise of detector and reference"),
    "vco_l100_dbc_hz": ("VCO at 100 kHz", "dBc/Hz", "its 1/f² noise, if it ran free"),
    "best_bandwidth_hz": ("Best loop bandwidth", "Hz", "for the least jitter, at the same margin"),
    "jitter_gain_db": ("Jitter saved by it", "dB", ""),
}
_OTHERS = {
    "normalised_floor_dbc_hz": ("Normalised floor", "dBc/Hz", "with the reference's noise; the chip's may be lower"),
    "normalised_flicker_dbc_hz": ("Normalised flicker", "dBc/Hz", "at 10 kHz from 1 GHz, likewise"),
    "second_loop_hz": ("Second loop's crossover", "Hz", ""),
    "resonance_hz": ("Resonance", "Hz", ""),
    "filter_hz": ("Roll-off", "Hz", "as from a filter in the source or the analyzer"),
    "lorentzian_linewidth_hz": ("Lorentzian linewidth", "Hz", "full width, from white frequency noise alone"),
    "linewidth_hz": ("Linewidth", "Hz", "full width by the β-separation line, from the first offset up"),
}


def summary_words(found: Explanation) -> str:
    kinds = {"a loop": found.loop, "a second loop": found.second_loop_hz, "a resonance": found.resonance_hz}
    named = ["power laws", *(kind for kind, present in kinds.items() if present)]
    made_of = " and ".join(filter(None, [", ".join(named[:-1]), named[-1]]))
    remark = " The trace shows no loop." * (found.loop is None)
    if found.loop and found.loop.vco_l100_dbc_hz.value is None is found.loop.in_band_dbc_hz.value:
        remark = " The trace cannot tell the VCO's noise from the in-band noise."
    guess = "That is a guess at the device's insides, from the curve's shape alone." + remark
    return f"The noise may be made of {made_of}, within {found.misfit_db:.1f} dB RMS ({found.quality}). {guess}"


def parts_table(found: Explanation) -> Table:
    def row(part: NoisePart) -> tuple[str, ...]:
        level, interval = format_estimate(part.level_dbc_hz, "dBc/Hz")
        dominant = " to ".join(format_si(hz, "Hz", 2) for hz in part.dominant_hz) if part.dominant_hz else MISSING
        return part.title, f"{level} at {format_si(part.offset_hz, 'Hz')}", interval, dominant, share_words(part)

    header = ("Part", "Level, before any loop", "95% interval", "Dominant", "Share of jitter")
    title = f"What the noise may be made of (jitter from {format_band(found.jitter_band_hz)})"
    return Table(title, header, [row(part) for part in found.parts])


def part_label(part: NoisePart) -> str:
    """For a legend: the share without its interval."""
    return f"{part.title}: {share_words(part).split(' (')[0]}"


def share_words(part: NoisePart) -> str:
    """Of the jitter's power."""
    share = part.jitter_share
    low, value, high = (f"{100 * (each or 0):.0f}" for each in (share.low, share.value, share.high))
    if share.value is None:
        return f"up to {high}%"
    return "< 1%" if high == "0" else f"{value}%" if low == high else f"{value}% ({low} to {high})"


def values_table(found: Explanation) -> Table:
    rows = []
    for holder, values in ((found.loop, _OF_A_LOOP), (found, _OTHERS)):
        for name, (title, unit, meaning) in values.items():
            if isinstance(estimate := getattr(holder, name, None), Estimate):
                rows.append((title, *format_estimate(estimate, unit), meaning))
    return Table("", ("", "Value", "95% interval", "What it is"), rows)
