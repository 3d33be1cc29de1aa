"""The limit on a link that a budget starts from."""

import math
from typing import Literal, NamedTuple

from oscfit.errors import InputError
from oscfit.link import Link
from oscfit.ofdm_link import OfdmLink
from oscfit.units import from_db, require_within, to_db


class Target(NamedTuple):
    """A limit on the link. `name` is its key under [limits] in a spec."""

    name: Literal["evm_max_percent", "sir_min_db", "snr_loss_max_db"]
    value: float

    def power(self, link: Link | OfdmLink) -> float:
        """The error power that it allows, over the signal's."""
        if self.name != "snr_loss_max_db":
            return from_db(-self.value) if self.name == "sir_min_db" else (self.value / 100) ** 2
        if link.snr_db is None:
            raise InputError("An SNR loss depends on the link's SNR. Give the SNR, or limit the EVM.")
        return (from_db(self.value) - 1) * from_db(-link.snr_db)

    def shared(self, share: float) -> "Target":
        """The limit that allows `share` of the error power."""
        if self.name == "snr_loss_max_db":
            return self._replace(value=to_db(1 + share * (from_db(self.value) - 1)))
        is_sir = self.name == "sir_min_db"
        return self._replace(value=self.value - to_db(share) if is_sir else self.value * math.sqrt(share))

    def __str__(self) -> str:
        words = {"evm_max_percent": "an EVM of at most {}%", "sir_min_db": "an SIR of at least {} dB"}
        return words.get(self.name, "an SNR loss of at most {} dB").format(f"{self.value:.4g}")


def one_target(evm_percent: float | None, sir_db: float | None, loss_db: float | None) -> Target:
    if [evm_percent, sir_db, loss_db].count(None) != 2:
        raise InputError("Give exactly one target: `max_evm_percent`, `min_sir_db` or `max_snr_loss_db`.")
    if sir_db is not None:
        require_within("The least SIR", sir_db, 0, 1000, "dB")
        return Target("sir_min_db", sir_db)
    target = Target("snr_loss_max_db", loss_db or 0) if evm_percent is None else Target("evm_max_percent", evm_percent)
    if target.value <= 0:
        raise InputError(f"No mask can give {target}, since any phase noise adds some error. Give a target above 0.")
    require_within(
        "The largest SNR loss in dB" if evm_percent is None else "The largest EVM in %", target.value, 0, 100
    )
    return target
