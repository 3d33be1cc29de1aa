"""Phase-noise masks: the user's own, and those that ETSI publishes for DVB-S2 and DVB-S2X."""

from dataclasses import dataclass

import numpy as np

from oscfit.spectrum import FloatArray, Trace


@dataclass(frozen=True)
class Mask:
    """A limit on L(f): straight lines in dB against log f between `points` of (offset in Hz, level in dBc/Hz).

    With `holds_beyond`, the last level also limits whatever a trace shows past the last point.
    """

    points: tuple[tuple[float, float], ...]
    name: str = ""
    remark: str = ""
    holds_beyond: bool = False
    includes_spurs: bool = False

    @property
    def offset_hz(self) -> FloatArray:
        return np.array([offset_hz for offset_hz, _ in self.points])

    def band_hz(self, trace: Trace) -> tuple[float, float]:
        """The offsets at which it limits `trace`."""
        last_hz = self.points[-1][0]
        return self.points[0][0], max(last_hz, trace.span_hz[1]) if self.holds_beyond else last_hz

    def level_at(self, offset_hz: FloatArray) -> FloatArray:
        return np.asarray(np.interp(np.log(offset_hz), np.log(self.offset_hz), [level for _, level in self.points]))


_OFFSETS_HZ = (10, 100, 1e3, 10e3, 100e3, 1e6, 10e6, 50e6)
_S2, _S2X = "ETSI EN 302 307-1 V1.4.1", "ETSI EN 302 307-2 V1.4.1"
_PROFESSIONAL = (-32.93, -61.96, -78.73, -88.73, -94.83, -105.74, -115.74, -117.74)
_TABLES: dict[str, tuple[str, str, tuple[float | None, ...]]] = {
    "dvb-s2-typical": (_S2, "H.1", (None, -25, -50, -73, -93, -103, -114, None)),
    "dvb-s2-critical": (_S2, "H.1", (None, -25, -50, -73, -85, -103, -114, None)),
    "dvb-s2-wideband-typical": (_S2, "M.1", (None, -25, -50, -73, -93, -103, -114, -117)),
    "dvb-s2-wideband-critical": (_S2, "M.1", (None, -25, -50, -73, -85, -103, -114, -117)),
    "dvb-s2-wideband-ku": (_S2, "M.2", (-33, -62, -79, -89, -99, -109, -119, -120)),
    "dvb-s2-wideband-ka": (_S2, "M.3", (-33, -62, -79, -89, -95, -106, -116, -118)),
    "dvb-s2x-dth-typical": (_S2X, "H.2", (None, -25, -50, -73, -92.25, -102.49, -113.23, -115.89)),
    "dvb-s2x-dth-critical": (_S2X, "H.2", (None, -25, -50, -72.90, -84.76, -89.68, -89.68, -89.68)),
    "dvb-s2x-professional": (_S2X, "H.3", _PROFESSIONAL),
    "dvb-s2x-vsat-critical": (_S2X, "H.4", (-27, -45, -65, -75, -89, -102, -112, -112)),
    "dvb-s2x-vsat-typical": (_S2X, "H.4", _PROFESSIONAL),
}
_ANNEXES = {"H": "Annex H is informative", "M": "It serves the optional wideband mode and is informative here"}

BUILTIN_MASKS = {
    name: Mask(
        points=tuple((offset, level) for offset, level in zip(_OFFSETS_HZ, levels, strict=True) if level is not None),
        name=name,
        remark=f"The mask {name} is from table {table} of {standard}. {_ANNEXES[table[0]]}: such a mask is made for "
        "testing carrier recovery, and is not an acceptance limit for one oscillator.",
        holds_beyond=True,
    )
    for name, (standard, table, levels) in _TABLES.items()
}
