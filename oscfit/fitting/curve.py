"""What the search, the inference and the grading need to know of a model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from oscfit.fitting.bins import TABLE_ERROR_DB, Bins
from oscfit.spectrum import FloatArray
from oscfit.units import DB


@dataclass(frozen=True)
class ModelCurve(ABC):
    """A sum of noise terms, with a value for each parameter. Each family of models is a subclass.

    A curve may leave terms out: its *form* is its family and the parameters that it has. Intervals are averaged over
    forms by parameter name, so two families may share a name only for the same quantity.

    Attributes
    ----------
    values : dict
        The parameters that are present. An absent one reads as −1000 dB, which turns its term off.
    reference_hz : float
        The offset at which the family may state the level of a power law.
    LEVELS : tuple of str
        For each row of `terms_db`, the parameter that adds to it, in dB.
    STEP_SCALES : dict
        How many dB a unit step of the optimizer is worth; 1 if not listed. For a parameter with `limits`, lmfit
        steps an angle, so the unit is a radian.
    PRIOR_SIGMAS : dict
        How far a parameter may move, as 1σ in its own unit, while another's upper bound is found; 5 if not listed.
    PARAMETERS_TEXT : str
        What a warning calls the parameters.
    """

    values: dict[str, float]
    reference_hz: float

    LEVELS: ClassVar[tuple[str, ...]]
    STEP_SCALES: ClassVar[dict[str, float]] = {}
    PRIOR_SIGMAS: ClassVar[dict[str, float]] = {}
    PARAMETERS_TEXT = "the model's parameters"

    @classmethod
    @abstractmethod
    def grid(cls, bins: Bins) -> list[Self]:
        """Start values: every form at a range of shapes, with its levels at 0 dB. The search finds the levels."""

    @abstractmethod
    def terms_db(self, offset_hz: ArrayLike) -> FloatArray:
        """Each term in dBc/Hz, a row for each of `LEVELS`. It must broadcast where a value is a column of trials."""

    @abstractmethod
    def jacobian(self, offset_hz: FloatArray) -> FloatArray:
        """∂level/∂parameter, a column for each of `values`."""

    @abstractmethod
    def penalty(self, bins: Bins) -> float:
        """What is added to this curve's χ² when forms are compared: about 4 for each parameter."""

    def limits(self, bins: Bins) -> dict[str, tuple[float, float]]:
        """The lowest and highest value of each parameter that is not free."""
        return {}

    def ceiling(self, name: str, bins: Bins) -> float:
        """What a level cannot exceed, whatever the misfit: no term lies above the trace.

        A family overrides this to give upper bounds on parameters that are not in `LEVELS`.
        """
        term_db = self.having({name: 0}).terms_db(bins.offset_hz)[self.LEVELS.index(name)]
        return float(np.min(bins.level_db + 4 * bins.scatter_db + TABLE_ERROR_DB - term_db))

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> float:
        return self.values.get(name, -1000.0)

    def having(self, values: dict[str, Any]) -> Self:
        """A copy with these parameters changed or added."""
        return replace(self, values=self.values | values)

    def level_at(self, offset_hz: ArrayLike) -> FloatArray:
        return np.asarray(DB * np.logaddexp.reduce(self.terms_db(offset_hz) / DB))

    def shares(self, offset_hz: ArrayLike) -> FloatArray:
        """Each term's fraction of the power, in the rows of `terms_db`."""
        terms = self.terms_db(offset_hz) / DB
        return np.asarray(np.exp(terms - np.logaddexp.reduce(terms)))

    def residual_db(self, bins: Bins) -> FloatArray:
        return bins.level_db - self.level_at(bins.offset_hz)
