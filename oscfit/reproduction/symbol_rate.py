"""The residual error against the symbol rate, with the best rate Rs*."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from oscfit import theory
from oscfit.link import Link
from oscfit.reporting import style
from oscfit.reproduction.plate import Claim, Plate, Row, Setup
from oscfit.simulation.measurement import Bench
from oscfit.spectrum import Oscillator
from oscfit.units import to_db
from oscfit.validation.best_rate import RateTrial
from oscfit.validation.comparison import RATE_TOLERANCE_DB

_LINK = Link(symbol_rate_hz=10e6, snr_db=0)
_RATES_HZ = np.geomspace(1e6, 1e11, 51)
_LEVELS_DBC_HZ = (-80, -90)
_FLOORS_DBC_HZ = (-110, -120, -130)
_CORNERS: dict[float, tuple[str, Literal["-", "--"]]] = {0.0: ("Free-running", "-"), 10e3: ("Locked, 10 kHz", "--")}


@dataclass(frozen=True)
class _Curve:
    """One oscillator, with the waveform channel simulated at Rs* and a step to each side."""

    oscillator: Oscillator
    trial: RateTrial

    @classmethod
    def of(cls, oscillator: Oscillator, rng: np.random.Generator) -> "_Curve":
        best_hz = theory.best_symbol_rate_hz(oscillator, _LINK)
        assert best_hz is not None
        return cls(oscillator, RateTrial.around(best_hz, oscillator, _LINK, rng))

    @property
    def best_hz(self) -> float:
        return self.trial.symbol_rates_hz[1]

    def paper(self, rate_hz: float) -> float:
        return theory.residual_variance(self.oscillator, replace(_LINK, symbol_rate_hz=rate_hz))

    def rows(self) -> list[Row]:
        parameters = {name: value for name, value in self.oscillator.to_dict().items() if name != "carrier_hz"}
        simulated = dict(self.trial.points("residual_variance_rad2"))
        return [
            parameters
            | {"symbol_rate_hz": rate_hz, "is_best_rate": int(rate_hz == self.best_hz)}
            | {"paper_rad2": self.paper(rate_hz), "simulated_rad2": simulated.get(rate_hz)}
            for rate_hz in sorted([*_RATES_HZ.tolist(), *self.trial.symbol_rates_hz])
        ]


@style.styled()
def plate(setup: Setup) -> Plate:
    panels = {
        level: [_Curve.of(Oscillator(level, hz, floor), setup.rng) for floor in _FLOORS_DBC_HZ for hz in _CORNERS]
        for level in _LEVELS_DBC_HZ
    }
    figure = style.new_figure(7.5, 4)
    for axes, (level, curves) in zip(figure.subplots(1, 2, sharey=True), panels.items(), strict=True):
        _draw(axes, curves)
        axes.set_title(f"ℓ100 −{-level} dBc/Hz, Es/N0 0 dB")
    figure.axes[0].set_ylabel("Residual error σe² (rad²)")
    figure.legend(handles=_key(), loc="outside lower center", ncols=3)

    curves = [curve for curves in panels.values() for curve in curves]
    return Plate(
        title="The residual error against the symbol rate",
        method="The curves are the paper's closed form at Es/N0 0 dB. For each of the 12 oscillators the waveform "
        "channel (roll-off 0.2) is simulated at Rs* and 1.5 dB to each side.",
        figure=figure,
        rows=[row for curve in curves for row in curve.rows()],
        claims=(*_claims(curves), _free_running_claim(setup.rng)),
    )


def _draw(axes: Axes, curves: list[_Curve]) -> None:
    for curve in curves:
        colour = style.COLOURS[_FLOORS_DBC_HZ.index(curve.oscillator.linf_dbc_hz)]
        dashes = _CORNERS[curve.oscillator.f3db_hz][1]
        axes.plot(_RATES_HZ, [curve.paper(rate_hz) for rate_hz in _RATES_HZ], dashes, color=colour, linewidth=1.1)
        axes.plot(curve.best_hz, curve.paper(curve.best_hz), "o", color=style.INK, mfc="none", markersize=7)
    style.si_log_x(axes, "Symbol rate", "Bd")
    axes.set(yscale="log", ylim=(2e-4, 0.1))
    axes.set_xticks([1e6, 1e8, 1e10])
    style.plain_log_ticks(axes.yaxis)


def _key() -> list[Line2D]:
    floors = zip(_FLOORS_DBC_HZ, style.COLOURS, strict=False)
    return [
        *(Line2D([], [], color=colour, label=f"ℓ∞ −{-floor} dBc/Hz") for floor, colour in floors),
        *(Line2D([], [], color=style.GREY, linestyle=dashes, label=name) for name, dashes in _CORNERS.values()),
        Line2D([], [], color=style.INK, linestyle="", marker="o", mfc="none", label="Rs*"),
    ]


def _claims(curves: list[_Curve]) -> tuple[Claim, Claim]:
    rises_db = [to_db(side / c.trial.costs[1]) for c in curves for side in c.trial.costs[::2]]
    shifts = [curve.trial.best_rate_hz / curve.best_hz - 1 for curve in curves]
    return (
        Claim(
            "The error falls with the symbol rate up to a best rate, and past it the floor makes it rise.",
            f"On both sides of Rs* the simulated EVM² is {min(rises_db):.2f} to {max(rises_db):.2f} dB higher than at "
            "it (test: higher for all 12 oscillators).",
            min(rises_db) > 0,
        ),
        Claim(
            "Rs* gives that rate, for locked oscillators as well as free-running ones.",
            f"The simulated best rate lies {min(shifts):+.0%} to {max(shifts):+.0%} from Rs* (test: within "
            f"{RATE_TOLERANCE_DB} dB, as in `oscfit validate`).",
            max(abs(to_db(1 + shift)) for shift in shifts) <= RATE_TOLERANCE_DB,
        ),
    )


def _free_running_claim(rng: np.random.Generator) -> Claim:
    oscillator, link = Oscillator(-80, 0, -120), Link(symbol_rate_hz=100e3, snr_db=20)
    simulated = Bench(oscillator, link, 2**16).record(rng).smoother_error()
    corner_hz, rate_hz = theory.residual_corner_hz(oscillator, link), link.symbol_rate_hz
    printed = 2 * oscillator.k_hz / corner_hz * math.atan(rate_hz * corner_hz / 2) + oscillator.floor_per_hz * rate_hz
    return Claim(
        f"The free-running σe², as printed, is {printed:.4f} rad² at ℓ100 −80, ℓ∞ −120 dBc/Hz, 100 kBd and 20 dB.",
        f"{simulated:.4f} rad². The root in the printed arctangent is upside down. The paper's general form, which "
        f"oscfit uses, gives {theory.residual_variance(oscillator, link):.4f} (test: within 0.4 dB).",
        abs(to_db(simulated / printed)) <= 0.4,
    )
