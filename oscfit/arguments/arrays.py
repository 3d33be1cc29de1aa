"""The annotations of arguments that take one number or many. They arrive as NumPy arrays."""

from decimal import Decimal
from numbers import Real
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from oscfit.arguments.kinds import Kind


def _array(value: object, dtype_kinds: str) -> NDArray[Any]:
    try:
        array = np.asarray(value)
        if array.dtype.kind in dtype_kinds:
            return array
        # A table's column may hold its numbers as objects or as text.
        if array.dtype.kind in "OUS" and (array.ndim or isinstance(value, Real | Decimal)):
            return np.reshape([float(each) for each in array.flat], array.shape)
    except ValueError as error:
        raise TypeError from error
    raise TypeError


_REAL = Kind("a real number or an array of them", lambda value: _array(value, "biuf"))
RealValues = Annotated[ArrayLike, _REAL]
ComplexValues = Annotated[ArrayLike, Kind("an array of complex numbers", lambda value: _array(value, "biufc"))]
RealArray = Annotated[NDArray[np.float64], _REAL._replace(words="an array of real numbers")]
