"""Rohde & Schwarz FSW, FSV and FSVA with the phase-noise option K40."""

import re

from oscfit.errors import Caveat, InstrumentError
from oscfit.instruments.driver import CHECK_CARRIER, measured_carrier, no_carrier
from oscfit.instruments.families.rs_phase_noise import MAKER, RsPhaseNoise
from oscfit.instruments.numbers import number_in, status_bits

_NO_TRACE, _VERIFICATION_FAILED = 1, 4
_RETRIES = (
    "This analyzer refused to stop when the signal fails its check, so it may have been waiting for a carrier. "
    f"{CHECK_CARRIER}"
)


class K40(RsPhaseNoise):
    name = "k40"
    title = "Rohde & Schwarz FSW, FSV, FSVA with option K40"
    models = MAKER + "(FSW(?!P)|FSV|FPS|FPL|FSMR)"
    setting_queries = RsPhaseNoise.setting_queries | {"am_rejection": "REJ:AM?", "level_status": "STAT:QUES:POW:COND?"}
    added_queries = RsPhaseNoise.added_queries | {"spur_removal_of_all_traces": "SPUR:SUPP?"}
    _may_retry_for_ever = False

    def missing_option(self) -> str | None:
        return None if re.search(r"K40(?!\d)", self.scpi.setting("*OPT?") or "") else "K40"

    def tune(self, carrier_hz: float | None) -> None:
        if carrier_hz is not None:
            self.scpi.require(f"FREQ:CENT {carrier_hz:.12g}")
        self.scpi.attempt("FREQ:VER ON", "POW:RLEV:VER ON")
        self._may_retry_for_ever = not (self.port.replays_version_1 or self.scpi.attempt("SWE:SVF ON"))
        self.scpi.settle("ADJ:ALL" if carrier_hz is None else "ADJ:LEV")
        self.scpi.errors()  # without the search the nominal carrier stands, and the verification will judge it

    def show_raw_trace(self) -> None:
        super().show_raw_trace()
        if not self.port.replays_version_1:
            self.scpi.attempt("SPUR:SUPP OFF")

    def trigger(self, command: str, advice: str = CHECK_CARRIER) -> list[Caveat]:
        try:
            return super().trigger(command, advice)
        except InstrumentError as error:
            if self._may_retry_for_ever and CHECK_CARRIER not in str(error):
                raise InstrumentError(f"{error} {_RETRIES}") from error
            raise

    def carrier(self) -> tuple[float, float | None]:
        measured = self.scpi.setting("FETC:PNO:MEAS:FREQ?")
        if measured is None:  # an FSV may lack the query; the nominal carrier is good enough for jitter
            return measured_carrier(self.scpi.number("FREQ:CENT?"), None)
        return measured_carrier(number_in(measured), number_in(self.scpi.setting("FETC:PNO:MEAS:LEV?")))

    def check_status(self, settings: dict[str, str]) -> None:
        super().check_status(settings)
        status = status_bits(settings.get("status"))
        if status & _VERIFICATION_FAILED:
            raise no_carrier("the signal failed its check against the nominal frequency and level (see `carrier_hz`)")
        if status & _NO_TRACE:
            raise InstrumentError(f"The analyzer has no data in any trace. Let a measurement finish. {CHECK_CARRIER}")
