"""The formats, in the order in which they are tried. Content decides, never the file's extension."""

from collections.abc import Callable
from typing import NamedTuple

from oscfit.formats import native
from oscfit.formats.document import Document
from oscfit.formats.table import reader as table
from oscfit.formats.table import sideways
from oscfit.formats.vendors import ke5fx, keysight, microsemi, rohde_schwarz, timelab
from oscfit.spectrum import Trace


class Format(NamedTuple):
    name: str
    recognises: Callable[[Document], bool]
    read: Callable[[Document], Trace]


FORMATS = (
    Format(native.NAME, native.recognises, native.read),
    Format("rohde-schwarz", rohde_schwarz.recognises, rohde_schwarz.read),
    Format("keysight-log-plot", keysight.is_log_plot, keysight.read_log_plot),
    Format("keysight-meas-results", keysight.is_meas_results, keysight.read_meas_results),
    Format("keysight-swept-sa", keysight.is_swept_sa, keysight.read_swept_sa),
    Format("ke5fx-pnp", ke5fx.recognises, ke5fx.read),
    Format("timelab", timelab.recognises, timelab.read),
    Format("5120a-console", microsemi.recognises, microsemi.read),
    Format("e5052", table.is_e5052, table.read),
    Format("transposed-table", sideways.is_transposed, sideways.read_transposed),
    Format("pairs", sideways.is_pairs, sideways.read_pairs),
    Format("table", lambda _: True, table.read),
)
