"""How a root-raised-cosine pulse and its matched filter weigh phase noise at each offset.

With P the pulse's spectrum and ν = f/Rs, let G(u, ν) = Σk P(u + k)·P(u + k − ν) over one period of u. The main tap
weighs the offset by W0 = (mean G)², and the intersymbol interference by Wi = var G.
"""

from functools import lru_cache

import numpy as np

from oscfit.spectrum import FloatArray

_SINC_BELOW = 1e-9
_TINY = 1e-300


def pulse_weights(nu: FloatArray, roll_off: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """W0, 1 − W0 and Wi at each ν ≥ 0. The second is given since it is tiny near the carrier."""
    if roll_off < _SINC_BELOW:
        shortfall = np.minimum(nu, 1)
        isi = shortfall * (1 - shortfall)
    else:
        log_nu, *table = _log_table(roll_off)
        wanted = np.log(np.maximum(nu, _TINY))
        shortfall, isi = (np.exp(np.interp(wanted, log_nu, column)) for column in table)
        isi = np.where(nu < 1 + roll_off, isi, 0.0)
    return (1 - shortfall) ** 2, shortfall * (2 - shortfall), isi


@lru_cache(maxsize=32)
def _log_table(roll_off: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The logarithms of ν, of 1 − mean G and of var G."""
    nu = np.concatenate([np.geomspace(1e-4 * roll_off, 0.1, 300, endpoint=False), np.linspace(0.1, 1 + roll_off, 400)])
    shortfall, isi = _moments(nu, roll_off)
    far = 1e-30  # below the table, the two go as ν² and ν⁴
    log_nu, log_shortfall, log_isi = (
        np.log(np.maximum(np.insert(column, 0, column[0] * far**power), _TINY))
        for column, power in ((nu, 1), (shortfall, 2), (isi, 4))
    )
    return log_nu, log_shortfall, log_isi


def _moments(nu: FloatArray, roll_off: float) -> tuple[FloatArray, FloatArray]:
    """The mean and variance of 1 − G = ½·Σk (P(u + k) − P(u + k − ν))², by Gauss's rule between the kinks of P."""
    kinks = np.array([1 - roll_off, 1 + roll_off]) / 2
    shift = nu[:, None]
    edges = np.sort(np.hstack([np.tile([0, 1, *kinks], (len(nu), 1)), (kinks + shift) % 1]))
    nodes, node_weights = np.polynomial.legendre.leggauss(6)
    widths = np.diff(edges)[..., None]
    u = (edges[:, :-1, None] + widths * (nodes + 1) / 2).reshape(len(nu), -1)
    du = (widths * node_weights / 2).reshape(len(nu), -1)
    deficit = sum((_pulse(u + k, roll_off) - _pulse(u + k - shift, roll_off)) ** 2 for k in range(-1, 3)) / 2
    mean = np.sum(deficit * du, axis=1)
    return np.minimum(mean, 1), np.sum((deficit - mean[:, None]) ** 2 * du, axis=1)


def _pulse(u: FloatArray, roll_off: float) -> FloatArray:
    return np.asarray(np.sin(np.pi / 2 * np.clip(((1 + roll_off) / 2 - np.abs(u)) / roll_off, 0, 1)))
