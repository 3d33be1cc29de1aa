"""Rohde & Schwarz FSx analyzers as plain spectrum analyzers."""

import re
from dataclasses import replace

from oscfit.instruments.families.front_end import InputCommands
from oscfit.instruments.families.rs_phase_noise import MAKER
from oscfit.instruments.families.swept import SweptAnalyzer
from oscfit.instruments.numbers import LITTLE_ENDIAN
from oscfit.spectrum.sweep import Sweep


class RsSa(SweptAnalyzer):
    name = "rs-sa"
    title = "Rohde & Schwarz FSx spectrum analyzers"
    models = MAKER + "(FS|FPS|FPL)"
    encodings = LITTLE_ENDIAN
    mode = "SAN"
    detector = "DET"
    trace_mode = "DISP:TRAC1:MODE"
    noise_detectors = (("DET RMS", "AVER:TYPE POW"), ("DET RMS",))
    video_filter_is_linear = True

    @property
    def input_commands(self) -> InputCommands:
        is_small = re.search(r",\s*FS[HC]", self.port.identity, re.IGNORECASE)  # not known to have the register
        return InputCommands(
            attenuation="INP:ATT",
            preamplifier="INP:GAIN:STAT",
            preamplifier_is_option=True,
            status=None if is_small else "STAT:QUES:POW:COND?",
            faults={1: "RF overload", 4: "IF overload", 8: "an overload that disconnected its input"},
        )

    def on_screen(self) -> bool:
        if self.scpi.setting("INST:SEL?") is not None:
            return super().on_screen()
        return "SAN" in (self.scpi.setting("INST:LIST?") or "SAN").upper() and bool(self.scpi.setting("FREQ:SPAN?"))

    def select_mode(self) -> None:
        super().select_mode()
        self.scpi.attempt("SWE:COUN 1")  # one trigger runs the whole count, and only the last sweep would be read

    def describe(self, sweep: Sweep) -> Sweep:
        self.check_filter("BAND:TYPE?", gaussian="NORM")
        return replace(sweep, detector="voltage average") if sweep.detection == "average" else sweep
