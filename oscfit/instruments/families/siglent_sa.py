"""Siglent SSA3000X and SVA1000X spectrum analyzers."""

from oscfit.instruments.families.swept import SweptAnalyzer
from oscfit.spectrum import FloatArray


class SiglentSa(SweptAnalyzer):
    name = "siglent-sa"
    title = "Siglent SSA3000X, SVA1000X spectrum analyzers"
    models = r"Siglent.*,\s*S(SA|VA|HA)\d"
    address = "TCPIP::host::5025::SOCKET"
    bandwidth = "BWID"
    detector = "DET:TRAC1"
    trace_mode = "TRAC1:MODE"
    trace_query = "TRAC:DATA? 1"
    noise_detectors = (("DET:TRAC1 AVER", "AVER:TYPE POW"), ("DET:TRAC1 AVER", "AVER:TYPE LOGP"))

    def select_mode(self) -> None:
        super().select_mode()
        if self.scpi.setting("FORM?") is None:  # what cannot be asked cannot be put back, so only an active run does it
            self.scpi.attempt("FORM ASC")

    def levels(self) -> FloatArray:
        """As text, since the binary layout varies from model to model."""
        before = self.scpi.setting("FORM?") or "ASC"
        if before.upper().startswith("ASC"):
            return super().levels()
        with self.port.on_failure(f"FORM {before}"):
            self.port.write("FORM ASC")
            levels = super().levels()
        self.port.write(f"FORM {before}")
        return levels
