"""The phase error of the iterative Kalman receiver in the coded link, against the SNR."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from oscfit import theory
from oscfit.link import Link
from oscfit.reporting import style
from oscfit.reproduction.plate import Claim, Plate, Row, Setup
from oscfit.simulation.coded import Point, simulate
from oscfit.spectrum import Oscillator
from oscfit.units import to_db
from oscfit.validation.run import part_of

_LINK = Link(symbol_rate_hz=10e6, snr_db=10)
_MODULATIONS = {"8psk": "8PSK", "16qam": "16-QAM"}
_QUICK_SNR_DB = np.r_[3, 4:6.6:0.25, 7, 8, 10]
_FULL_SNR_DB = np.r_[2:3.6:0.5, np.arange(38, 69, 2) / 10, 7, 7.5, 8:12.1]
_QUICK_FRAMES, _FULL_FRAMES = 16, 150
_CLEAR_DB = 0.5


@dataclass(frozen=True)
class _Curve:
    modulation: str
    oscillator: Oscillator
    points: tuple[Point, ...]

    def paper(self, point: Point) -> float:
        return theory.residual_variance(self.oscillator, replace(_LINK, snr_db=point.snr_db))

    @property
    def threshold_db(self) -> float | None:
        """The Es/N0 at which the frame error rate last falls through one half."""
        for lower, higher in reversed(list(pairwise(self.points))):
            if lower.fer > 0.5 >= higher.fer:
                return float(np.interp(0.5, [higher.fer, lower.fer], [higher.snr_db, lower.snr_db]))
        return None

    def gaps_db(self, lowest_db: float) -> list[float]:
        """How far the last iteration's error lies above the paper's, from an Es/N0 up."""
        return [to_db(p.residual_variance_rad2[-1] / self.paper(p)) for p in self.points if p.snr_db >= lowest_db]

    def rows(self) -> list[Row]:
        return [
            {
                "modulation": self.modulation,
                **{name: getattr(point, name) for name in ("snr_db", "frames", "ber", "fer")},
                "paper_rad2": self.paper(point),
                **{f"iteration_{number}_rad2": value for number, value in enumerate(point.residual_variance_rad2, 1)},
            }
            for point in self.points
        ]


@style.styled()
def plate(setup: Setup, l100_dbc_hz: float) -> Plate:
    oscillator = Oscillator(l100_dbc_hz, 10e3, -120)
    snr_db, frames = (_QUICK_SNR_DB, _QUICK_FRAMES) if setup.quick else (_FULL_SNR_DB, _FULL_FRAMES)
    curves = []
    for done, modulation in enumerate(_MODULATIONS):
        simulation = simulate(
            oscillator,
            replace(_LINK, modulation=modulation),
            snr_db=snr_db,
            frames=frames,
            seed=setup.rng,
            workers=setup.workers,
            progress=part_of(setup.progress, done, 1, len(_MODULATIONS)),
        )
        curves.append(_Curve(modulation, oscillator, simulation.points))

    level = f"ℓ100 {l100_dbc_hz:g} dBc/Hz".replace("-", "−")
    figure = style.new_figure(6, 4)
    axes = figure.subplots()
    axes.plot(snr_db, [curves[0].paper(point) for point in curves[0].points], color=style.INK, label="Paper's σe²")
    for curve, marker, colour in zip(curves, "os", style.COLOURS, strict=False):
        first, *_, last = np.transpose([point.residual_variance_rad2 for point in curve.points])
        name = _MODULATIONS[curve.modulation]
        axes.plot(snr_db, first, f":{marker}", color=colour, lw=0.8, ms=2.5, label=f"{name}, pilots only")
        axes.plot(snr_db, last, f"-{marker}", color=colour, lw=1, mfc="none", label=f"{name}, third iteration")
    axes.set(xlabel="Es/N0 (dB)", yscale="log", ylabel="Phase error (rad²)", title=f"Kalman smoother at {level}")
    style.plain_log_ticks(axes.yaxis)
    axes.legend()
    return Plate(
        title=f"The Kalman smoother at {level}",
        method="f3dB 10 kHz, ℓ∞ −120 dBc/Hz, 10 MBd, roll-off 0.2, the rate-1/2 LDPC code with min-sum decoding, one "
        f"pilot per 50 symbols, {frames} frames a point. The threshold is the Es/N0 at which half the frames "
        "fail. The receiver knows only the pilots.",
        figure=figure,
        rows=[row for curve in curves for row in curve.rows()],
        claims=_claims(*curves),
    )


def _claims(psk: _Curve, qam: _Curve) -> tuple[Claim, Claim]:
    follows = "Above a threshold, the error after three iterations follows the closed form."
    apart = "The thresholds of 8PSK and 16-QAM are about 2 dB apart."
    low_db, high_db = psk.threshold_db, qam.threshold_db
    if low_db is None or high_db is None:
        return Claim(follows, "No threshold was reached.", False), Claim(apart, "No threshold was reached.", False)
    gaps_db = psk.gaps_db(low_db + _CLEAR_DB) + qam.gaps_db(high_db + _CLEAR_DB)
    return (
        Claim(
            follows,
            f"From {_CLEAR_DB} dB above the threshold it lies {min(gaps_db):+.2f} to {max(gaps_db):+.2f} dB from it "
            "(test: within 0.4 dB).",
            max(map(abs, gaps_db)) <= 0.4,
        ),
        Claim(
            apart,
            f"They are {low_db:.1f} and {high_db:.1f} dB, {high_db - low_db:.1f} dB apart (test: 1.5 to 2.5 dB).",
            1.5 <= high_db - low_db <= 2.5,
        ),
    )
