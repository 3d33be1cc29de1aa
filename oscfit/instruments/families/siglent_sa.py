"""Siglent SSA3000X and SVA1000X spectrum analyzers."""

import re

from oscfit.instruments.families import sweep_checks
from oscfit.instruments.families.swept import SweptAnalyzer
from oscfit.instruments.numbers import number_in
from oscfit.instruments.port import Port
from oscfit.instruments.scpi import Scpi
from oscfit.spectrum import FloatArray

_FIRST_SERIES = r",\s*SSA3\d+X\s*(,|$)"  # neither Plus nor -R: it has one mode, and a fixed number of points
_USUAL_POINTS = 751


class SiglentSa(SweptAnalyzer):
    name = "siglent-sa"
    title = "Siglent SSA3000X, SVA1000X spectrum analyzers"
    models = r"Siglent.*,\s*S(SA|VA|HA)\d"
    address = "TCPIP::host::5025::SOCKET"
    bandwidth = "BWID"
    detector = "DET:TRAC1"
    error_query = None  # an SSA3021X has no error queue, and no other model is known to have one
    trace_query = "TRAC:DATA? 1"
    noise_detectors = (("DET:TRAC1 AVER", "AVER:TYPE POW"), ("DET:TRAC1 AVER", "AVER:TYPE LOGP"))

    def __init__(self, port: Port) -> None:
        super().__init__(port)
        if not self.reads_back:
            self.scpi = Scpi(port, self.encodings, "SYST:ERR?", notices=False)

    @property
    def trace_mode(self) -> str:
        return "TRAC1:TYPE" if self._is(r",\s*SSA5") else "TRAC1:MODE"

    def on_screen(self) -> bool:
        return self._is(_FIRST_SERIES) or super().on_screen()

    def select_mode(self) -> None:
        if not self._is(_FIRST_SERIES):
            super().select_mode()
        if self.scpi.setting("FORM?") is None:  # what cannot be asked cannot be put back, so only an active run does it
            self.scpi.attempt("FORM ASC")

    def run_sweep(self) -> None:
        if not self.reads_back:
            super().run_sweep()
            return
        with self.port.on_failure("ABOR"):
            self.port.write("INIT:IMM")
            self.wait_for_sweep("*OPC?")

    def levels(self) -> FloatArray:
        """Text does not state its length, and a short list would be spread over the whole span."""
        levels = self._text_levels()
        if self.reads_back and len(levels) and (self._is(_FIRST_SERIES) or len(levels) != self._usual_points):
            points = _USUAL_POINTS if self._is(_FIRST_SERIES) else number_in(self.scpi.setting("SWE:POIN?"))
            if points is None:
                self._findings += (sweep_checks.UNKNOWN_LENGTH,)
            elif points != len(levels):
                raise sweep_checks.cut_short(len(levels), int(points))
        return levels

    @property
    def _usual_points(self) -> int | None:
        return _USUAL_POINTS if self._is(r",\s*(SSA3|SVA1)") else None

    def _is(self, model: str) -> bool:
        return self.reads_back and re.search(model, self.port.identity, re.IGNORECASE) is not None

    def _text_levels(self) -> FloatArray:
        """As text, since the binary layout varies from model to model."""
        before = self.scpi.setting("FORM?") or "ASC"
        if before.upper().startswith("ASC"):
            return super().levels()
        with self.port.on_failure(f"FORM {before}"):
            self.port.write("FORM ASC")
            levels = super().levels()
        self.port.write(f"FORM {before}")
        return levels
