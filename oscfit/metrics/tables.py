"""A measurement as tables, for the terminal, the PDF and the notebook."""

import math
from collections.abc import Sequence

from oscfit.estimate import format_value
from oscfit.metrics.allan import AllanPoint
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


def _marked_band(jitter: Jitter) -> str:
    band = band_words(jitter.band_hz, jitter.high_pass_hz, jitter.low_pass_hz)
    return f"{band} (extrapolated)" if jitter.extrapolated_share else band


def jitter_table(jitters: Sequence[Jitter]) -> Table:
    def row(j: Jitter) -> tuple[str, ...]:
        if j.jitter_s is None:
            split = [format_value(math.degrees(phase), "°") for phase in (j.random_phase_rad, j.spur_phase_rad)]
        else:
            split = [format_value(j.random_jitter_s, "s"), format_value(j.spur_jitter_s, "s")]
        return (
            _marked_band(j),
            format_value(j.integrated_noise_dbc, "dBc"),
            format_value(j.rms_phase_deg, "°"),
            format_value(j.jitter_s, "s"),
            split[0],
            split[1] if j.spur_phase_rad else "none seen",
            format_value(j.residual_fm_hz, "Hz"),
        )

    header = ("Band", "Integrated", "RMS phase", "RMS jitter", "From noise", "From spurs", "Residual FM")
    return Table("Jitter", header, [row(jitter) for jitter in jitters])


def clock_table(jitters: Sequence[Jitter]) -> Table:
    """For jitters that differ only in their bands."""

    def cells(j: Jitter) -> dict[str, str]:
        row = {
            "Band": _marked_band(j),
            "Period, RMS": format_value(j.period_jitter_s, "s"),
            "Cycle to cycle, RMS": format_value(j.cycle_to_cycle_jitter_s, "s"),
            f"Peak to peak, BER {j.ber:g}": format_value(j.peak_to_peak_jitter_s, "s"),
        }
        if j.periods:
            row[f"Over {j.periods:,} periods, RMS"] = format_value(j.n_period_jitter_s, "s")
        if j.adc_input_hz:
            row[f"ADC SNR at {format_si(j.adc_input_hz, 'Hz', 6)}"] = format_value(j.adc_snr_db, "dB")
        return row

    rows = [cells(jitter) for jitter in jitters]
    return Table("Clock jitter", tuple(rows[0]), [tuple(row.values()) for row in rows])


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


def full_allan_table(measurement: Measurement) -> Table:
    """With the bandwidth, and what each value rests on."""

    def source(point: AllanPoint) -> str:
        if point.slope_db_per_decade is not None:
            return f"the trace, extrapolated at {round(point.slope_db_per_decade)} dB/decade"
        return "the trace, extrapolated across a gap" if point.extrapolated else "the trace"

    short, points = allan_table(measurement), measurement.allan_deviation.points
    rows = [(*row, format_si(p.bandwidth_hz, "Hz", 4), source(p)) for row, p in zip(short.rows, points, strict=True)]
    return Table(short.title, (*short.header, "Bandwidth", "Computed from"), rows)
