"""Model spectra from 3GPP, to compare an oscillator with."""

from dataclasses import dataclass

import numpy as np

from oscfit.arguments.checking import checked
from oscfit.errors import Caveat, InputError
from oscfit.spectrum import FloatArray, Trace


@dataclass(frozen=True)
class _PoleZeroModel:
    """L(f) = L0·Π[1 + (f/fz)^αz]/Π[1 + (f/fp)^αp], read as dBc/Hz. Each corner is (frequency in Hz, α)."""

    source: str
    carrier_hz: float
    level_dbc_hz: float
    zeros: tuple[tuple[float, float], ...]
    poles: tuple[tuple[float, float], ...]
    evidence: str = "Its constants come from public implementations, not from the 3GPP document itself."

    def level_at(self, offset_hz: FloatArray) -> FloatArray:
        zeros_db, poles_db = (
            sum(10 * np.log10(1 + (offset_hz / corner_hz) ** power) for corner_hz, power in corners)
            for corners in (self.zeros, self.poles)
        )
        return np.asarray(self.level_dbc_hz + zeros_db - poles_db)


_TR = "3GPP TR 38.803, clause 6.1.10"
_MODELS = {
    "3gpp-29.55ghz": _PoleZeroModel(
        _TR, 29.55e9, 32, ((3e3, 2.37), (550e3, 2.7), (280e6, 2.53)), ((1, 3.3), (1.6e6, 3.3), (30e6, 1))
    ),
    "3gpp-45ghz": _PoleZeroModel(
        _TR,
        45e9,
        35.65,
        ((3e3, 2.37), (451e3, 2.7), (458e6, 2.53)),
        ((1, 3.3), (1.54e6, 3.3), (30e6, 1)),
        "Its constants are not confirmed: check them against the 3GPP document.",
    ),
    "3gpp-70ghz": _PoleZeroModel(
        _TR, 70e9, 39.49, ((3e3, 2.37), (396e3, 2.7), (754e6, 2.53)), ((1, 3.3), (1.55e6, 3.3), (30e6, 1))
    ),
    "3gpp-set-a": _PoleZeroModel(
        "3GPP R1-163984, set A", 30e9, -79.4, ((1.8e6, 2), (2.2e6, 2), (40e6, 2)), ((0.1e6, 2), (0.2e6, 2), (8e6, 2))
    ),
    "3gpp-set-b": _PoleZeroModel(
        "3GPP R1-163984, set B", 60e9, -70, ((20e3, 2), (6e6, 2), (10e6, 2)), ((5e3, 2), (0.4e6, 2), (0.6e6, 2))
    ),
}


@checked
def standard_spectrum(name: str) -> Trace:
    """A phase-noise model of 3GPP, to compare an oscillator with.

    Parameters
    ----------
    name : {"3gpp-29.55ghz", "3gpp-45ghz", "3gpp-70ghz", "3gpp-set-a", "3gpp-set-b"}

    Returns
    -------
    Trace
        A synthetic trace from 10 Hz to 1 GHz. Its warning names the source.

    Examples
    --------
    >>> float(standard_spectrum("3gpp-29.55ghz").level_at(1e5).round(1))
    -96.9
    """
    model = _MODELS.get(name.lower())
    if model is None:
        raise InputError(f"Unknown model spectrum {name!r}: choose from {', '.join(_MODELS)}.")
    offset_hz = np.geomspace(10, 1e9, 401)
    caveat = Caveat("model-spectrum", f"{name} is the model of {model.source}, read as dBc/Hz. {model.evidence}")
    return Trace(
        offset_hz,
        model.level_at(offset_hz),
        carrier_hz=model.carrier_hz,
        name=name.lower(),
        origin="synthetic",
        warnings=(caveat,),
    )
