"""A measurement as tables, for the terminal, the PDF and the notebook."""

import math
from collections.abc import Sequence

from oscfit.estimate import format_value
from oscfit.metrics.jitter import Jitter
from oscfit.metrics.measurement import DATA_SHEET_BAND_HZ, Measurement
from oscfit.spectrum import Spur, Trace
from oscfit.text import Table
from oscfit.units import format_band, format_si


def band_words(band_hz: tuple[float, float], high_pass_hz: float | None, low_pass_hz: float | None) -> str:
    corners = {"high-pass": high_pass_hz, "low-pass": low_pass_hz}
    weightings = [f"{kind} {format_si(corner_hz, 'Hz', 4)}" for kind, corner_hz in corners.items() if corner_hz]
    return ", ".join([format_band(band_hz), *weightings])


def jitter_label(jitter: Jitter, trace: Trace) -> str:
    """A name for the band that the units of a lot share, even if their traces end at different offsets."""
    band = band_words(jitter.band_hz, jitter.high_pass_hz, jitter.low_pass_hz)
    return "whole trace" if band == format_band(trace.span_hz) and jitter.band_hz != DATA_SHEET_BAND_HZ else band


def jitter_words(jitter: Jitter, before_remark: str = ", ") -> str:
    """The jitter in seconds where the carrier is known, and the phase."""
    if jitter.extrapolated_share > 0.99:
        return "not measured"
    phase = format_value(jitter.rms_phase_deg, "°")
    value = phase if jitter.jitter_s is None else f"{format_value(jitter.jitter_s, 's')} ({phase})"
    return value + f"{before_remark}partly extrapolated" * bool(jitter.extrapolated_share)


def jitter_table(jitters: Sequence[Jitter]) -> Table:
    def row(j: Jitter) -> tuple[str, ...]:
        band = band_words(j.band_hz, j.high_pass_hz, j.low_pass_hz) + (
            " (extrapolated)" if j.extrapolated_share else ""
        )
        if j.jitter_s is None:
            split = [format_value(math.degrees(phase), "°") for phase in (j.random_phase_rad, j.spur_phase_rad)]
        else:
            split = [format_value(j.random_jitter_s, "s"), format_value(j.spur_jitter_s, "s")]
        return (
            band,
            format_value(j.integrated_noise_dbc, "dBc"),
            format_value(j.rms_phase_deg, "°"),
            format_value(j.jitter_s, "s"),
            split[0],
            split[1] if j.spur_phase_rad else "none seen",
            format_value(j.residual_fm_hz, "Hz"),
        )

    header = ("Band", "Integrated", "RMS phase", "RMS jitter", "From noise", "From spurs", "Residual FM")
    return Table("Jitter", header, [row(jitter) for jitter in jitters])


def spot_table(measurement: Measurement) -> Table:
    rows = [(format_si(offset_hz, "Hz"), f"{level:.1f}") for offset_hz, level in measurement.spot_noise.items()]
    return Table("Spot noise", ("Offset", "dBc/Hz"), rows)


def spur_table(spurs: Sequence[Spur], most: int | None = None) -> Table:
    shown = sorted(sorted(spurs, key=lambda spur: -spur.level_dbc)[:most])
    title = "Spurs" if len(shown) == len(spurs) else f"Largest {len(shown)} of {len(spurs)} spurs"
    return Table(title, ("Offset", "dBc"), [(format_si(s.offset_hz, "Hz", 4), f"{s.level_dbc:.1f}") for s in shown])


def allan_table(measurement: Measurement) -> Table:
    rows = [(format_si(tau_s, "s"), f"{adev:.2e}") for tau_s, adev in measurement.allan_deviation.items()]
    return Table("Allan deviation", ("τ", "σy(τ)"), rows)
