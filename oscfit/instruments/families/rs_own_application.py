"""Rohde & Schwarz analyzers whose own phase-noise measurement no driver can operate."""

import re
from dataclasses import replace

from oscfit.errors import Caveat
from oscfit.instruments.driver import Request
from oscfit.instruments.families.rs_phase_noise import MAKER
from oscfit.instruments.families.rs_sa import RsSa
from oscfit.instruments.port import Port
from oscfit.spectrum import Trace

# Each model, and the option that it needs.
_OPTIONS = {"FSUP": None, "FSMR": "B60", "FS[QUP](?![A-Z])": "K40"}


class RsSaWithApplication(RsSa):
    """Measures as a plain spectrum analyzer, and says that the instrument can do better."""

    models = f"{MAKER}({'|'.join(_OPTIONS)})"

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        self._advice = () if port.replays_version_1 else self._about_application()

    def measure(self, request: Request) -> Trace:
        return self._advised(super().measure(request))

    def read_screen(self) -> Trace:
        return self._advised(super().read_screen())

    def _advised(self, trace: Trace) -> Trace:
        return replace(trace, warnings=(*trace.warnings, *self._advice))

    def _about_application(self) -> tuple[Caveat, ...]:
        option = next(_OPTIONS[model] for model in _OPTIONS if re.search(MAKER + model, self.port.identity, re.I))
        if option and not re.search(rf"{option}(?!\d)", self.scpi.setting("*OPT?") or ""):
            return ()
        message = (
            f"This analyzer can measure phase noise itself{f' (option {option})' if option else ''}, but oscfit "
            "cannot operate that measurement and used it as a plain spectrum analyzer. For a better trace, measure on "
            "its front panel, export the trace, and give oscfit that file."
        )
        return (Caveat("unused-application", message),)
