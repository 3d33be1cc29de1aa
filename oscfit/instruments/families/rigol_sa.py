"""Rigol DSA800 and RSA spectrum analyzers."""

from dataclasses import replace

from oscfit.instruments.families.front_end import InputCommands
from oscfit.instruments.families.swept import SweptAnalyzer
from oscfit.spectrum.sweep import Sweep

_SWEEPING = 8
_START_S = 0.03  # the status bit may rise a moment after the trigger


class RigolSa(SweptAnalyzer):
    """A DSA800's port 5555 is dead after one query that it does not know, until it is switched off."""

    name = "rigol-sa"
    title = "Rigol DSA800, RSA spectrum analyzers"
    models = r"Rigol.*,\s*[DR]SA\d"
    detector = "DET:FUNC"
    trace_mode = "TRAC1:MODE"
    averaging_mode = "POW"
    noise_detectors = (("DET:FUNC RMS",),)

    @property
    def input_commands(self) -> InputCommands:
        if self._is_rsa:
            return InputCommands(preamplifier_is_option=True)
        return InputCommands(reference="DISP:WIN:TRAC:Y:SCAL:RLEV")

    def averaging(self) -> str:
        return "" if self.reads_back else super().averaging()

    def select_mode(self) -> None:
        if self._is_rsa and not self.on_screen():
            self.scpi.settle("INST:SEL SA")

    def on_screen(self) -> bool:
        return not self._is_rsa or super().on_screen()

    def run_sweep(self) -> None:
        """Sources disagree on whether `*OPC?` waits for the sweep, so the status register has the last word."""
        with self.port.on_failure("ABOR"):
            if self.reads_back:
                self.wait_for_sweep("INIT:IMM;*OPC?")
            else:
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
        if sweep.trace_mode.upper().startswith("AVER") and self.reads_back and sweep.detection != "rms":
            return sweep  # an RSA's trace average may be on any scale
        return replace(sweep, averaging=sweep.averaging or "log")  # its video filter works on the log scale

    @property
    def _is_rsa(self) -> bool:
        return "RSA" in self.port.identity.upper()
