"""Analyzers on a loopback socket, written from their vendors' documents and apart from the drivers.

    with emulate("fswp") as emulator:
        ...  # open emulator.resource with pyvisa, and compare what arrives with emulator.trace

`MODELS` are fswp, k40, e5052, n9068, apph, ha7062 and 5120a, and the plain spectrum analyzers keysight-sa, rs-sa,
rigol-sa and siglent-sa. k40 and n9068 are rs-sa and keysight-sa with the option, so they have both modes. Some aliases
choose a variant: fspn, e5052a, ha7062c (ha7062 is the D), 5125a and rigol-rsa (rigol-sa is a DSA815). Every identity
holds `EMULATED`. A finished single measurement is on the screen at the start: for a spectrum analyzer, a sweep around
the carrier with an RBW of 1 kHz and three points to the RBW. `*RST` gives the vendor's presets, continuous sweeps too.

`emulate` describes the options and the faults.

An `Emulator` has `resource`, `port`, `oscillator` (with its carrier), `spurs` and `carrier_dbm`. These first take in
whatever has been sent to it, so a test need not wait:

commands   The list of lines received.
errors     The list of (code, text) of every error so far, read from the queue or not.
trace      The `Trace` on the screen (trace 1, in float32 values), or None. In spectrum mode its columns are as
           displayed: frequency in Hz and level in dBm.
measuring  Whether a measurement is running.
state()    A dict of every setting, the mode, and the count of measurements started.
"""

from oscfit.emulator.faults import FAULTS as FAULTS
from oscfit.emulator.models import MODELS as MODELS
from oscfit.emulator.server import Emulator as Emulator
from oscfit.emulator.server import emulate as emulate
