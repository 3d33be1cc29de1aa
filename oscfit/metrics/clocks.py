"""Jitter as the data sheets of clocks and converters state it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from oscfit.errors import Caveat
from oscfit.spectrum import FloatArray
from oscfit.units import format_si, require_within

DEFAULT_BER = 1e-12
# sin² and sin⁴ of πx, as sums of cos(2πkx) for k = 0, 1, 2.
_COSINE_TERMS = {2: (1 / 2, -1 / 2), 4: (3 / 8, -1 / 2, 1 / 8)}
_NARROW_X = 0.01  # over so short a stretch, the value in the middle is the mean
_CLOCK_SLACK = 0.99


@dataclass(frozen=True)
class Sideband:
    """The power in one sideband: of the noise between neighbouring offsets, and of each spur."""

    carrier_hz: float
    offset_hz: FloatArray
    noise_power: FloatArray
    spur_hz: FloatArray
    spur_power: FloatArray

    def period_jitter_s(self, periods: int = 1) -> float:
        """The RMS error in the length of N periods. Its weight is 4·sin²(πfN/f0)."""
        return self._seconds(4 * self._weighted_power(periods, 2))

    def cycle_to_cycle_jitter_s(self) -> float:
        """The RMS change from one period to the next. Its weight is 16·sin⁴(πf/f0)."""
        return self._seconds(16 * self._weighted_power(1, 4))

    def peak_to_peak_jitter_s(self, ber: float) -> float:
        """2·Q⁻¹(BER) times the RMS jitter of the noise, plus 2√2 times that of each spur, since a sine is bounded."""
        bounded_s = 2 * math.sqrt(2) * sum(map(self._seconds, self.spur_power))
        return bounded_s - 2 * float(ndtri(ber)) * self._seconds(self.noise_power.sum())

    def _weighted_power(self, periods: int, exponent: int) -> float:
        delay_s = periods / self.carrier_hz
        noise = self.noise_power @ _mean_sine_power(self.offset_hz * delay_s, exponent)
        return float(noise + self.spur_power @ np.sin(np.pi * self.spur_hz * delay_s) ** exponent)

    def _seconds(self, power: float) -> float:
        return math.sqrt(2 * power) / (2 * math.pi * self.carrier_hz)


def _mean_sine_power(x: FloatArray, exponent: int) -> FloatArray:
    """The mean of sin(πx)^exponent from each x to the next, however many lobes lie between them."""
    middle, width = (x[1:] + x[:-1]) / 2, np.diff(x)
    mean = np.sin(np.pi * middle) ** exponent
    if (wide := width > _NARROW_X).any():
        terms = enumerate(_COSINE_TERMS[exponent])
        mean[wide] = sum(c * np.cos(2 * np.pi * k * middle[wide]) * np.sinc(k * width[wide]) for k, c in terms)
    return np.asarray(np.maximum(mean, 0))


def require_clock_settings(ber: float, periods: int | None, adc_input_hz: float | None) -> None:
    require_within("The bit error ratio", ber, 1e-30, 0.1)
    if periods is not None:
        require_within("The number of periods", periods, 1, 1e15)
    if adc_input_hz is not None:
        require_within("The ADC's input frequency", adc_input_hz, 1e-3, 1e15, "Hz")


def adc_snr_db(jitter_s: float, input_hz: float) -> float:
    """The SNR of a sampled sine, if the clock's jitter is the only noise: −20·log10(2π·fin·σ)."""
    return -20 * math.log10(2 * math.pi * input_hz * jitter_s)


def about_adc(snr_db: float, last_hz: float, carrier_hz: float) -> Iterator[Caveat]:
    if last_hz < _CLOCK_SLACK * carrier_hz:
        yield Caveat(
            "band-ends-early",
            f"The ADC's SNR counts the clock's noise only up to {format_si(last_hz, 'Hz', 4)}. An ADC also samples the "
            "noise beyond that, so the true SNR may be much lower. Unless a filter removes that noise, extend the band "
            f"to once or twice the clock frequency of {format_si(carrier_hz, 'Hz', 6)}.",
        )
    if snr_db < 0:
        yield Caveat(
            "large-phase",
            "The jitter is over 1 rad of the ADC's input signal. The formula for the SNR does not hold there. Check "
            "the input frequency and the start of the band.",
        )
