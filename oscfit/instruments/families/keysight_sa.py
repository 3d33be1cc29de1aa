"""Keysight X-series signal analyzers as plain spectrum analyzers."""

from dataclasses import replace

from oscfit.instruments.families.front_end import InputCommands
from oscfit.instruments.families.n9068 import X_SERIES
from oscfit.instruments.families.swept import SweptAnalyzer
from oscfit.spectrum.sweep import Sweep, keysight_factor


class KeysightSa(SweptAnalyzer):
    name = "keysight-sa"
    title = "Keysight X-series spectrum analyzers"
    models = X_SERIES
    has_notices = True
    detector = "DET:TRAC"
    trace_mode = "TRAC1:TYPE"
    noise_detectors = (("DET:TRAC AVER", "AVER:TYPE RMS"), ("DET:TRAC AVER", "AVER:TYPE LOG"))
    video_filter_is_linear = True
    input_commands = InputCommands(
        preamplifier_is_option=True,
        status="STAT:QUES:INT:COND?",
        faults={16: "ADC overload"},
        other_bits_are_fatal=True,
    )

    def on_screen(self) -> bool:
        return super().on_screen() and self.scpi.may_be("CONF?", "SAN")

    def select_mode(self) -> None:
        if not self.on_screen():
            self.scpi.settle("INST:SEL SA")
            self.scpi.require("CONF:SAN")

    def describe(self, sweep: Sweep) -> Sweep:
        self.check_filter("BAND:SHAP?", gaussian="GAUS")
        return replace(sweep, noise_bandwidth_factor=keysight_factor(self.scpi.setting("BAND:TYPE?") or ""))
