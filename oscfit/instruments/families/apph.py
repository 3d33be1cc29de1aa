"""AnaPico APPH signal source analyzers, also sold as the Berkeley Nucleonics 7000 series."""

from oscfit.errors import Caveat, InstrumentError
from oscfit.instruments.driver import (
    CHECK_CARRIER,
    Request,
    ScpiDriver,
    checked_trace,
    covering,
    measured_carrier,
    rbw_unused,
    spur_list,
)
from oscfit.instruments.numbers import number_in
from oscfit.spectrum import Trace

_STARTS_HZ = (0.1, 0.5, 1, 10, 100, 1e3, 1e4, 1e5)
_STOPS_HZ = (1e3, 1e4, 1e5, 1e6, 1e7, 5e7)
_STILL_RUNNING = -393416
_SETTINGS = {
    "averages": "AVER?",
    "correlations": "CORR?",
    "smoothing": "SMO:STAT?",
    "spur_removal": "SPUR:OMIS?",
}
_OLD_CARRIER = Caveat(
    "carrier-unconfirmed",
    "The carrier frequency is from the analyzer's last search, which may be older than the trace. Check that it is "
    "right.",
)


class Apph(ScpiDriver):
    name = "apph"
    title = "AnaPico APPH, Berkeley Nucleonics 7000"
    models = r"APPH|,\s*PNA\d+|(Berkeley|BNC).*,\D*7\d{3}"
    encodings = ("<f4",)
    error_query = "SYST:ERR:ALL?"
    offset_node = "SENS:PN:FREQ"
    not_reported = ("level_status",)

    def on_screen(self) -> bool:
        return self._mode() in ("PN", "FN")

    def measure(self, request: Request) -> Trace:
        self.scpi.errors()
        self.scpi.require("SENS:MODE PN")
        if request.carrier_hz:
            self.scpi.require("SENS:PN:FREQ:AUTO OFF", f"SENS:PN:FREQ {request.carrier_hz:.12g}")
        else:
            self.scpi.attempt("SENS:PN:FREQ:AUTO ON", "SENS:PN:FREQ:DET ALW")
        self.set_offsets(*covering(request, _STARTS_HZ, _STOPS_HZ))
        if request.averages:
            self.scpi.attempt(f"SENS:PN:AVER {request.averages:.0f}")
        self.scpi.attempt("SENS:PN:SMO:STAT OFF")
        reports_carrier = self.scpi.attempt("SENS:PN:TEST F,P,J")
        if not self._sweep():
            self.scpi.require_new_trace(self._sweep)
        results = self.scpi.optional_numbers("CALC:PN:TEST?") if reports_carrier else None
        if results is None or len(results) != 3:
            return self.with_offsets_read_back(self.read_screen(), rbw_unused(request))
        return self.with_offsets_read_back(self._read("PN", measured_carrier(*results[:2]), []), rbw_unused(request))

    def read_screen(self) -> Trace:
        carrier_hz = number_in(self.scpi.setting("CALC:FREQ?"))
        if not carrier_hz or carrier_hz < 1:  # nobody has searched
            return self._read(self._mode(), (None, None), [])
        return self._read(self._mode(), (carrier_hz, number_in(self.scpi.setting("CALC:POW?"))), [_OLD_CARRIER])

    def _mode(self) -> str:
        return self.scpi.query("SENS:MODE?").text.strip('"').upper()

    def _sweep(self) -> bool:
        """Whether it was seen running."""
        with self.port.on_failure("ABOR"):
            self.port.write("INIT")
            was_running = self.port.replays_version_1 or not self._finished(wait_ms=1)
            self.port.wait_for(self._finished)
        return was_running

    def _finished(self, wait_ms: int = 100) -> bool:
        self.port.write(f"CALC:WAIT:AVER ALL,{wait_ms}")  # without a time limit it would block even the abort
        entries = self.scpi.errors()
        if failures := [text for code, text in entries if code < 0 and code != _STILL_RUNNING]:
            raise InstrumentError(
                f"The measurement failed with {failures[0]}. It may have found no carrier. {CHECK_CARRIER}"
            )
        return all(code != _STILL_RUNNING for code, _ in entries)

    def _read(self, mode: str, carrier: tuple[float | None, float | None], warnings: list[Caveat]) -> Trace:
        settings = self.scpi.settings({name: f"SENS:{mode}:{query}" for name, query in _SETTINGS.items()})
        settings = self.with_unknowns(settings, "smoothing", "spur_removal")
        node = f"CALC:{mode}:TRAC"
        curve = self.scpi.numbers(f"{node}:FREQ?"), self.scpi.numbers(f"{node}:NOIS?")
        spur_hz = self.scpi.optional_numbers(f"{node}:SPUR:FREQ?")
        spurs = None if spur_hz is None else spur_list(spur_hz, self.scpi.numbers(f"{node}:SPUR:POW?"))
        return checked_trace(*curve, carrier=carrier, spurs=spurs, settings=settings, warnings=warnings)
