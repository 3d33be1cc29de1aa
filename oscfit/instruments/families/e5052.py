"""Keysight (Agilent) E5052A and E5052B signal source analyzers."""

from oscfit.errors import InstrumentError
from oscfit.instruments.driver import (
    CHECK_CARRIER,
    Request,
    ScpiDriver,
    checked_trace,
    covering,
    measured_carrier,
    rbw_unused,
    unusable,
)
from oscfit.instruments.numbers import is_on
from oscfit.spectrum import FloatArray, Trace

_STARTS_HZ = (1, 10, 100, 1e3)
_STOPS_HZ = (1e5, 1e6, 5e6, 1e7, 2e7, 4e7, 1e8)
_BAND_TOPS_HZ = (40e6, 100e6, 1.5e9, 7e9)
_SETTINGS = {
    "averages": "SENS:PN1:AVER:COUN?",
    "averaging": "SENS:PN1:AVER:STAT?",
    "correlations": "SENS:PN1:CORR:COUN?",
    "carrier_band": "SENS:PN1:FBAN?",
    "continuous": "INIT:PN1:CONT?",
    "spur_removal": "CALC:PN1:TRAC1:SPUR:OMIS?",
    "spurs_drawn_in_dbc": "CALC:PN1:TRAC1:SPUR:POW?",
}


class E5052(ScpiDriver):
    name = "e5052"
    title = "Keysight E5052A, E5052B"
    models = r"(Agilent|Keysight).*,\s*E5052"
    offset_node = "SENS:PN1:FREQ"
    not_reported = ("trace_mode", "level_status")

    def on_screen(self) -> bool:
        return self.scpi.may_be("TRIG:MODE?", "PN")

    def measure(self, request: Request) -> Trace:
        self.scpi.errors()
        self.scpi.require("TRIG:MODE PN1", "TRIG:SOPC ON", "TRIG:AVER ON", "INIT:PN1:CONT OFF")
        self.scpi.attempt("TRIG:PN1:SOUR INT")
        if request.carrier_hz and request.carrier_hz <= _BAND_TOPS_HZ[-1]:
            self.scpi.attempt(f"SENS:PN1:FBAN BAND{1 + sum(request.carrier_hz > top for top in _BAND_TOPS_HZ)}")
        self.set_offsets(*covering(request, _STARTS_HZ, _STOPS_HZ))
        if request.averages:
            self.scpi.attempt(f"SENS:PN1:AVER:COUN {request.averages:.0f}", "SENS:PN1:AVER:STAT ON")
        self.scpi.attempt("SENS:PN1:AVER:CLE")
        self.trigger("INIT:PN1:IMM", f"It may have found no carrier in the band set by `carrier_hz`. {CHECK_CARRIER}")
        return self.with_offsets_read_back(self.read_screen(), rbw_unused(request))

    def read_screen(self) -> Trace:
        settings = self.scpi.settings(_SETTINGS)
        offset_hz = self.scpi.numbers("CALC:PN1:DATA:XDAT?")
        level_dbc_hz, unknown = self._levels(settings)
        settings = self.with_unknowns(settings, "spur_removal", *unknown)
        carrier = self.scpi.numbers("CALC:PN1:DATA:CARR?")
        if len(carrier) != 2:
            raise unusable(f"its carrier reading has {len(carrier)} values in place of 2")
        measured = measured_carrier(*carrier)
        spurs = self.read_spurs("CALC:PN1:TRAC1:SPUR:SLIS?", 3)
        return checked_trace(offset_hz, level_dbc_hz, carrier=measured, spurs=spurs, settings=settings)

    def _levels(self, settings: dict[str, str]) -> tuple[FloatArray, list[str]]:
        """The levels before trace math and smoothing, or failing those as displayed; and what is unknown of them."""
        unprocessed = self.scpi.optional_numbers("CALC:PN1:TRAC1:DATA:UDAT?")
        if unprocessed is not None:
            return unprocessed, []
        if is_on(settings.get("spurs_drawn_in_dbc")):
            raise InstrumentError(
                "Expected levels in dBc/Hz, but the analyzer draws its spurs in dBc and gives no unprocessed trace. "
                "Set its spurious display to normalized or to omission."
            )
        return self.scpi.numbers("CALC:PN1:TRAC1:DATA:FDAT?"), ["smoothing"]
