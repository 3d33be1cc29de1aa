"""Keysight X-series signal analyzers with the N9068 phase-noise application."""

from oscfit.errors import InstrumentError
from oscfit.instruments.driver import (
    CHECK_CARRIER,
    Request,
    ScpiDriver,
    checked_trace,
    columns,
    measured_carrier,
    no_carrier,
    rbw_unused,
)
from oscfit.instruments.numbers import status_bits
from oscfit.spectrum import Trace

X_SERIES = r"(Agilent|Keysight).*,\s*N90[0-4]\d"
_WEAKEST_CARRIER_DBM = -50
_METHOD = "SENS:LPL:METH?"  # the log plot can also show the analyzer's own floor
_SETTINGS = {
    "averages": "SENS:LPL:AVER:COUN?",
    "averaging": "SENS:LPL:AVER?",
    "am_rejection": "SENS:LPL:AMR?",
    "trace_2_smoothing_percent": "SENS:LPL:SMO?",
    "continuous": "INIT:CONT?",
    "status": "STAT:QUES:INT:COND?",
}
_NO_RESULT = f"It gives no result without a carrier, or before a running measurement ends. {CHECK_CARRIER}"


class N9068(ScpiDriver):
    name = "n9068"
    title = "Keysight X-series with the N9068 application"
    models = X_SERIES
    offset_node = "SENS:LPL:FREQ:OFFS"
    not_reported = ("trace_mode", "smoothing")
    has_notices = True  # alignment reports share the error queue

    def missing_option(self) -> str | None:
        return None if "PNOISE" in (self.scpi.setting("INST:CAT?") or "").upper() else "N9068 (PNOISE)"

    def on_screen(self) -> bool:
        return self._is("INST:SEL?", "PNOISE") and self._is("CONF?", "LPL") and self.scpi.may_be(_METHOD, "PN")

    def measure(self, request: Request) -> Trace:
        self.scpi.errors()
        self._select_log_plot()
        self.scpi.require("INIT:CONT OFF")
        if request.carrier_hz:
            self.scpi.require(f"SENS:FREQ:CARR {request.carrier_hz:.12g}")
        else:
            self.scpi.settle("SENS:FREQ:CARR:SEAR")
            self.scpi.check("while searching for the carrier", CHECK_CARRIER)
        self.set_offsets(request.start_hz, request.stop_hz)
        if request.averages:
            self.scpi.attempt(
                "SENS:LPL:AVER ON", f"SENS:LPL:AVER:COUN {request.averages:.0f}", "SENS:LPL:AVER:TCON REP"
            )
        notices = self.trigger("INIT:LPL")
        return self.with_offsets_read_back(self.read_screen(), [*notices, *rbw_unused(request)])

    def read_screen(self) -> Trace:
        settings = self.scpi.settings(_SETTINGS)
        integrity = status_bits(settings.get("status"))
        # A running measurement blocks a fetch, and would block putting the format back too.
        results = self.scpi.numbers("FETC:LPL1?", _NO_RESULT)
        with self.scpi.binary_format("REAL,64", "FETC:LPL3?"):
            pairs = self.scpi.numbers("FETC:LPL3?", _NO_RESULT)
        if len(results) != 7:
            raise no_carrier(f"its result has {len(results)} values in place of 7")
        if results[0] < _WEAKEST_CARRIER_DBM:
            raise no_carrier(f"the strongest signal is under {_WEAKEST_CARRIER_DBM} dBm")
        carrier = measured_carrier(results[1], results[0])
        if integrity:
            raise InstrumentError(
                f"The analyzer marks its result as questionable (integrity status {integrity}; 16 means ADC "
                "overload). See the message on its screen, adjust the input level or the attenuation, and measure "
                "again."
            )
        settings = self.with_unknowns(settings, "status")
        return checked_trace(
            *columns(pairs, 2), carrier=carrier, spurs=None, settings=settings, family_lists_spurs=False
        )

    def _is(self, query: str, expected: str) -> bool:
        return self.scpi.query(query).text.strip('"').upper().startswith(expected)

    def _select_log_plot(self) -> None:
        if not self._is("INST:SEL?", "PNOISE"):
            self.scpi.settle("INST:SEL PNOISE")
            self.scpi.check("on selecting the phase-noise application", "Check the N9068 licence.")
        if not self._is("CONF?", "LPL") and not self.scpi.attempt("CONF:LPL:NDEF"):  # this form keeps the settings
            self.scpi.require("CONF:LPL")
        if not self.scpi.may_be(_METHOD, "PN"):
            self.scpi.require("SENS:LPL:METH PN")
