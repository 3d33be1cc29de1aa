"""The SIR behind the matched filter against the relative bandwidth ρ, and the errors of the paper's Theorem 1."""

import math
from dataclasses import replace

import numpy as np

from oscfit import theory
from oscfit.analysis import predict
from oscfit.link import Link
from oscfit.reporting import style
from oscfit.reproduction.plate import Claim, Plate, Setup, in_db, rows_of
from oscfit.simulation.channel import modulate_and_match, waveform_channel
from oscfit.simulation.modulation import constellation
from oscfit.simulation.phase_noise import generate_phase
from oscfit.spectrum import FloatArray, Oscillator
from oscfit.units import to_db

_LINK = Link(symbol_rate_hz=1e6, snr_db=100, roll_off=0)
_RHOS = np.geomspace(1e-4, 1e-1, 7)
_ROLL_OFFS = (0.0, 0.05, 0.1, 0.2, 0.35, 0.5)
_RECORD = 2**17


@style.styled()
def plate(setup: Setup) -> Plate:
    records = 1 if setup.quick else 4
    links = [replace(_LINK, roll_off=roll_off) for roll_off in _ROLL_OFFS]
    simulated_db = np.array([[_sir_db(rho, link, records, setup.rng) for rho in _RHOS] for link in links])
    model_db = np.array([[predict(_oscillator(rho), link).sir_db for rho in _RHOS] for link in links], dtype=float)
    paper_db = in_db(np.array([theory.sir(_oscillator(rho), _LINK.symbol_rate_hz) for rho in _RHOS]))

    figure = style.new_figure(6, 4)
    axes = figure.subplots()
    axes.plot(_RHOS, paper_db, color=style.INK, label="Paper, roll-off 0")
    axes.plot([], [], ":", color=style.GREY, label="oscfit's model")
    for roll_off, model, simulated, marker, colour in zip(
        _ROLL_OFFS, model_db, simulated_db, "os^vD<", style.COLOURS, strict=True
    ):
        axes.plot(_RHOS, model, ":", color=colour, linewidth=1)
        axes.plot(_RHOS, simulated, marker, color=colour, mfc="none", label=f"Simulated, roll-off {roll_off:g}")
    axes.set(xscale="log", xlabel="Relative bandwidth ρ", ylabel="SIR (dB)", title="SIR behind the matched filter")
    style.plain_log_ticks(axes.xaxis)
    axes.legend()

    return Plate(
        title="SIR against the relative bandwidth",
        method="A free-running oscillator without a floor, QPSK, oversampling 5, no white noise.",
        figure=figure,
        rows=rows_of(
            roll_off=np.repeat(_ROLL_OFFS, len(_RHOS)),
            rho=np.tile(_RHOS, len(links)),
            paper_sir_db=np.tile(paper_db, len(links)),
            model_sir_db=model_db.ravel(),
            simulated_sir_db=simulated_db.ravel(),
        ),
        claims=(
            *_claims(paper_db, model_db, simulated_db),
            _limit_claim(records, setup.rng),
            _theorem_claim(setup.rng),
        ),
    )


def _oscillator(rho: float) -> Oscillator:
    return Oscillator(to_db(rho * _LINK.symbol_rate_hz / (math.pi * 1e10)))


def _sir_db(rho: float, link: Link, records: int, rng: np.random.Generator) -> float:
    """At roll-off 0 the interference comes from the slowest phase noise, which takes more records."""
    if link.roll_off == 0:
        records *= math.ceil(1.6e-3 / rho)
    symbols = (constellation("qpsk").random_symbols(_RECORD, rng).astype(np.complex64) for _ in range(records))
    return -to_db(float(np.mean([1 / waveform_channel(x, _oscillator(rho), link, rng).sir(x) for x in symbols])))


def _claims(paper_db: FloatArray, model_db: FloatArray, simulated_db: FloatArray) -> tuple[Claim, Claim]:
    gap_db, gains_db = np.abs(simulated_db[0] - paper_db).max(), simulated_db[-1] - paper_db
    return (
        Claim(
            "At roll-off 0 the simulated SIR lies on the closed form.",
            f"Within {gap_db:.2f} dB for ρ from 0.0001 to 0.1 (test: 0.3 dB).",
            gap_db < 0.3,
        ),
        Claim(
            "Other roll-offs behave alike, and approach the closed form as the roll-off falls.",
            f"At 0.5 the SIR is {gains_db.min():.1f} to {gains_db.max():.1f} dB above the closed form. oscfit's model "
            f"is within {np.abs(simulated_db - model_db).max():.2f} dB of every point (test: at each ρ, the SIR "
            "falls with the roll-off).",
            bool(np.all(np.diff(simulated_db, axis=0) > 0)),
        ),
    )


def _limit_claim(records: int, rng: np.random.Generator) -> Claim:
    sir_db = _sir_db(0.1**2 / (4 * math.pi), _LINK, 4 * records, rng)
    measured = f"{sir_db:.2f} dB at σu = 0.1 rad (test: within 0.2 dB of 25)."
    return Claim("The SIR is above 25 dB while σu is under 0.1 rad.", measured, abs(sir_db - 25) < 0.2)


def _theorem_claim(rng: np.random.Generator, rho: float = 0.01, oversampling: int = 32) -> Claim:
    """ηD feels phase noise far outside the band, hence the high oversampling."""
    symbols = constellation("qpsk").random_symbols(_RECORD // 2, rng)
    walk = generate_phase(_oscillator(rho), len(symbols) * oversampling + 1, _LINK.symbol_rate_hz * oversampling, rng)
    phase = (walk - np.linspace(walk[0], walk[-1], len(walk)))[:-1]  # the channel's block is one period
    reception, phasor = modulate_and_match(symbols, phase, 0), np.exp(1j * phase[::oversampling])
    errors = symbols * phasor - reception.samples, phasor - reception.main_tap
    measured = [np.mean(np.abs(error) ** 2) for error in (*errors, reception.samples - symbols * reception.main_tap)]
    paper = [theory.eta(rho), theory.eta_d(rho), theory.eta_isi(rho)]
    return Claim(
        "Theorem 1: at ρ = {} the errors η, ηD and ηISI are {:.4f}, {:.4f} and {:.4f}.".format(rho, *paper),
        "{:.4f}, {:.4f} and {:.4f} (test: each within 0.3 dB).".format(*measured),
        bool(np.abs(in_db(np.divide(measured, paper))).max() < 0.3),
    )
