"""Rohde & Schwarz FSWP and FSPN."""

from oscfit.instruments.driver import measured_carrier
from oscfit.instruments.families.rs_phase_noise import MAKER, RsPhaseNoise


class Fswp(RsPhaseNoise):
    name = "fswp"
    title = "Rohde & Schwarz FSWP, FSPN"
    models = MAKER + "FS(WP|PN)"
    setting_queries = RsPhaseNoise.setting_queries | {"correlations": "SWE:XFAC?"}

    def on_screen(self) -> bool:
        # The VCO and additive-noise measurements answer the same trace query.
        return super().on_screen() and self.scpi.may_be("CONF:PNO:MEAS?", "PNO")

    def tune(self, carrier_hz: float | None) -> None:
        self.scpi.require("CONF:PNO:MEAS PNO")
        if carrier_hz is None:
            self.scpi.attempt("SENS:ADJ:CONF:FREQ:AUT:STAT ON")
        else:
            self.scpi.require("SENS:ADJ:CONF:FREQ:AUT:STAT OFF", f"FREQ:CENT {carrier_hz:.12g}")

    def set_rbw(self, percent: float) -> bool:
        follows_ratio = self.scpi.attempt("SWE:MODE NORM")
        return super().set_rbw(percent) and follows_ratio

    def carrier(self) -> tuple[float, float | None]:
        return measured_carrier(self.scpi.number("FREQ:CENT?"), self.scpi.number("POW:RLEV?"))
