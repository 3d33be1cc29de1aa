"""Predictions set beside a simulation that shares no formula with them."""

from oscfit.validation.comparison import Comparison as Comparison
from oscfit.validation.comparison import Validation as Validation
from oscfit.validation.run import validate as validate
