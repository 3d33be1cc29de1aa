"""Rigol DSA800 and RSA spectrum analyzers."""

from dataclasses import replace

from oscfit.instruments.families.swept import SweptAnalyzer
from oscfit.spectrum.sweep import Sweep

_SWEEPING = 8
_START_S = 0.03  # the status bit may rise a moment after the trigger


class RigolSa(SweptAnalyzer):
    name = "rigol-sa"
    title = "Rigol DSA800, RSA spectrum analyzers"
    models = r"Rigol.*,\s*[DR]SA\d"
    detector = "DET:FUNC"
    trace_mode = "TRAC1:MODE"
    averaging_mode = "POW"
    noise_detectors = (("DET:FUNC RMS",),)

    def select_mode(self) -> None:
        if self._is_rsa and not self.on_screen():
            self.scpi.settle("INST:SEL SA")

    def on_screen(self) -> bool:
        return not self._is_rsa or super().on_screen()

    def run_sweep(self) -> None:
        with self.port.on_failure("ABOR"):
            self.port.write("INIT:IMM")
            seen = False
            for waited_s in self.port.polling("the end of the sweep"):
                sweeping = bool(int(self.scpi.number("STAT:OPER:COND?") or 0) & _SWEEPING)
                if not sweeping and (seen or waited_s >= _START_S):
                    break
                seen |= sweeping
        self.scpi.check("during the sweep", "See the message on its screen.")

    def describe(self, sweep: Sweep) -> Sweep:
        if sweep.detection == "average":
            return replace(sweep, detector="voltage average")
        if sweep.trace_mode.upper().startswith(("POW", "VID")):  # the DSA names its averaging in the trace mode
            return replace(sweep, averaging=sweep.trace_mode)
        return replace(sweep, averaging=sweep.averaging or "log")  # its video filter works on the log scale

    @property
    def _is_rsa(self) -> bool:
        return "RSA" in self.port.identity.upper()
