"""The FFT in single precision, on the processor's vector unit. scipy's takes one number at a time."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from oscfit.simulation.coded.complex_vectors import WIDTH, load, store, times_j
from oscfit.simulation.compiled import aligned_empty, kernel

Signal = NDArray[np.complex64]

_LEAST_ROWS = 40  # with fewer, the kernel spends its time starting loops


class _Plan(NamedTuple):
    radices: tuple[NDArray[np.int64], NDArray[np.int64]]  # before and after the transposition
    roots: Signal  # of unity
    twiddles: Signal


def transform(values: Signal, sign: int) -> Signal:
    """Σ values[k]·exp(sign·2πj·k·n/N) for each n, with no scaling. It overwrites `values`, which must be contiguous.

    The values form a matrix. Its columns are transformed side by side, then transposed, and then transformed again.
    """
    plan = _plan(len(values), sign)
    if plan is None:
        return np.asarray(fft.fft(values) if sign < 0 else fft.ifft(values, norm="forward"))
    columns, rows = plan.twiddles.shape
    done, spare = _columns(values, aligned_empty(len(values), np.complex64), plan.radices[0], plan.roots, columns)
    np.multiply(done.reshape(rows, columns).T, plan.twiddles, out=spare.reshape(columns, rows))
    return _columns(spare, done, plan.radices[1], plan.roots, rows)[0]


def real_transform(lines: Signal, length: int) -> NDArray[np.float32]:
    """The real signal that has these lines from 0 to half its sample rate, as `irfft` gives it without scaling.

    The first line must be real, and so must the last if `length` is even.
    """
    if length % 2:
        return transform(np.concatenate([lines, lines[:0:-1].conj()]), +1).real
    # The even samples become the real parts of a signal of half the length, and the odd samples its imaginary parts.
    packed, mirrored = aligned_empty(length // 2, np.complex64), lines[:0:-1].conj()
    np.subtract(lines[:-1], mirrored, out=packed)
    packed *= _packing(length)
    packed += mirrored
    packed += mirrored
    return transform(packed, +1).view(np.float32)


@lru_cache(maxsize=2)
def _packing(length: int) -> Signal:
    return np.asarray(1 + 1j * np.exp(2j * np.pi / length * np.arange(length // 2)), dtype=np.complex64)


@lru_cache(maxsize=8)
def _plan(length: int, sign: int) -> _Plan | None:
    """None for a short length, or one with a prime factor above 5."""
    radices, rest = [], length
    for radix in (4, 5, 3, 2):
        while rest % radix == 0:
            radices.append(radix)
            rest //= radix
    first = np.searchsorted(np.cumprod(radices), _LEAST_ROWS) + 1
    rows, columns = math.prod(radices[:first]), math.prod(radices[first:])
    if rest > 1 or columns < WIDTH:
        return None
    roots = np.exp(sign * 2j * np.pi / length * np.arange(length)).astype(np.complex64)
    return _Plan(
        (np.array(radices[:first]), np.array(radices[first:])), roots, roots[np.outer(range(columns), range(rows))]
    )


@kernel
def _columns(
    source: Signal, target: Signal, radices: NDArray[np.int64], roots: Signal, run: int
) -> tuple[Signal, Signal]:
    """Transform each of `run` columns, and return both arrays, the one with the result first.

    This is Stockham's algorithm: each pass splits the columns into `radix` times as many shorter ones.
    """
    for radix in radices:
        step = len(roots) // radix
        root, root2 = roots[step], roots[2 * step % len(roots)]
        for first in range(0, step, run):
            w1, w2 = roots[first], roots[2 * first]
            w3, w4 = roots[min(3, radix) * first], roots[(radix - 1) * first]
            for offset in range(0, run, WIDTH):
                at = first + min(offset, run - WIDTH)  # the last vector may overlap the one before it
                to = at + (radix - 1) * first
                a, b = load(source, at), load(source, at + step)
                if radix == 2:
                    store(target, to, a + b)
                    store(target, to + run, (a - b) * w1)
                elif radix == 3:
                    c = load(source, at + 2 * step)
                    even, odd = a + (b + c) * root.real, times_j(b - c, root.imag)
                    store(target, to, a + (b + c))
                    store(target, to + run, (even + odd) * w1)
                    store(target, to + 2 * run, (even - odd) * w2)
                elif radix == 4:
                    c, d = load(source, at + 2 * step), load(source, at + 3 * step)
                    even, odd = a - c, times_j(b - d, root.imag)
                    store(target, to, (a + c) + (b + d))
                    store(target, to + run, (even + odd) * w1)
                    store(target, to + 2 * run, ((a + c) - (b + d)) * w2)
                    store(target, to + 3 * run, (even - odd) * w3)
                else:
                    c, d, e = load(source, at + 2 * step), load(source, at + 3 * step), load(source, at + 4 * step)
                    even = a + (b + e) * root.real + (c + d) * root2.real
                    even2 = a + (b + e) * root2.real + (c + d) * root.real
                    odd = times_j(b - e, root.imag) + times_j(c - d, root2.imag)
                    odd2 = times_j(b - e, root2.imag) - times_j(c - d, root.imag)
                    store(target, to, a + (b + e) + (c + d))
                    store(target, to + run, (even + odd) * w1)
                    store(target, to + 2 * run, (even2 + odd2) * w2)
                    store(target, to + 3 * run, (even2 - odd2) * w3)
                    store(target, to + 4 * run, (even - odd) * w4)
        source, target, run = target, source, run * radix
    return source, target
