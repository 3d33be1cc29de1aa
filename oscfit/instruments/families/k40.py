"""Rohde & Schwarz FSW, FSV and FSVA with the phase-noise option K40."""

import re

from oscfit.errors import InstrumentError
from oscfit.instruments.driver import CHECK_CARRIER, measured_carrier, no_carrier
from oscfit.instruments.families.rs_phase_noise import MAKER, RsPhaseNoise
from oscfit.instruments.numbers import number_in, status_bits

_NO_TRACE, _VERIFICATION_FAILED = 1, 4
_LEVEL_FAULTS = {1: "RF overload", 2: "underload", 4: "IF overload"}


class K40(RsPhaseNoise):
    name = "k40"
    title = "Rohde & Schwarz FSW, FSV, FSVA with option K40"
    models = MAKER + "(FSW(?!P)|FSV|FPS|FPL|FSMR)"
    setting_queries = RsPhaseNoise.setting_queries | {"am_rejection": "REJ:AM?", "level_status": "STAT:QUES:POW:COND?"}

    def missing_option(self) -> str | None:
        return None if re.search(r"K40(?!\d)", self.scpi.setting("*OPT?") or "") else "K40"

    def tune(self, carrier_hz: float | None) -> None:
        if carrier_hz is not None:
            self.scpi.require(f"FREQ:CENT {carrier_hz:.12g}")
        self.scpi.attempt("FREQ:VER ON", "POW:RLEV:VER ON")
        self.scpi.settle("ADJ:ALL" if carrier_hz is None else "ADJ:LEV")
        self.scpi.errors()  # without the search the nominal carrier stands, and the verification will judge it

    def carrier(self) -> tuple[float, float | None]:
        measured = self.scpi.setting("FETC:PNO:MEAS:FREQ?")
        if measured is None:  # an FSV may lack the query; the nominal carrier is good enough for jitter
            return measured_carrier(self.scpi.number("FREQ:CENT?"), None)
        return measured_carrier(number_in(measured), number_in(self.scpi.setting("FETC:PNO:MEAS:LEV?")))

    def check_status(self, settings: dict[str, str]) -> list[str]:
        super().check_status(settings)
        status, level = status_bits(settings.get("status")), status_bits(settings.get("level_status"))
        if status & _VERIFICATION_FAILED:
            raise no_carrier("the signal failed its check against the nominal frequency and level (see `carrier_hz`)")
        if status & _NO_TRACE:
            raise InstrumentError(f"The analyzer has no data in any trace. Let a measurement finish. {CHECK_CARRIER}")
        return [fault for bit, fault in _LEVEL_FAULTS.items() if level & bit]
