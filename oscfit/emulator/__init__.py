"""Analyzers on a loopback socket, written from their vendors' documents and apart from the drivers.

    with emulate("fswp") as emulator:
        ...  # open emulator.resource with pyvisa, and compare what arrives with emulator.trace

`MODELS` are fswp, k40, e5052, n9068, apph, ha7062 and 5120a, and the plain spectrum analyzers keysight-sa, rs-sa,
rigol-sa and siglent-sa. k40 and n9068 are rs-sa and keysight-sa with the option, so they have both modes. Some aliases
choose a variant: fspn, e5052a, ha7062c (ha7062 is the D), 5125a and rigol-rsa (rigol-sa is a DSA815). Every identity
holds `EMULATED`. A finished single measurement is on the screen at the start: for a spectrum analyzer, a sweep around
the carrier with an RBW of 1 kHz and three points to the RBW. `*RST` gives the vendor's presets, continuous sweeps too.

The options of `emulate`, all by keyword:

oscillator     Any `Spectrum`. Default: a locked synthesizer. Without a carrier it gets one that suits the family.
spurs          `Spur`s, beside the oscillator's own. Default: three; `()` for none.
seed           An int or a Generator.
sweep_time_s   Real seconds that one measurement takes, whatever its settings. Default 0.02.
scatter        False shows each point's mean, so biases remain.
points         Points in a trace, such as 10_001. Default: the family's.
last_level_dbc_hz  The exact level of the last point, such as -138.0, whose float32 holds a line feed.
mode           "spectrum" starts k40 and n9068 as spectrum analyzers.
averaging      "power" or "log": how the sweep on a spectrum analyzer's screen was averaged.
log_only       True: a spectrum analyzer that refuses (-224) every power and voltage detector or average.
verified_only  True: commands with no source are unknown (error -113, no reply), the 5120A prints only the tables
               whose layout is known, and no line feed follows an APPH's block.
port           Default 0, a free one.
fault          One of `FAULTS`:
    unknown-instrument  Only the identity differs.
    missing-option      k40 and n9068 without their option. Refused for families that have none.
    no-carrier          R&S sets its status bit and the E5052 reports 0 Hz and an error; both keep an earlier trace.
                        The others have no data, and a spectrum analyzer shows its floor.
    hang-up             The connection closes a third of the way through the levels.
    endless-sweep       A measurement, once started, never ends.
    stale-reply         The query for the levels gets the previous reply again; from then on replies lag by one.
    garbled-reply       Junk in the block header of the levels, or amid their text.
    no-data             9.91e37; -999 (N9068), empty blocks (APPH), `Data not ready` (HA7062), NaN rows (5120A).

An `Emulator` has `resource`, `port`, `oscillator` (with its carrier), `spurs` and `carrier_dbm`. These first take in
whatever has been sent to it, so a test need not wait:

commands   The list of lines received.
errors     The list of (code, text) of every error so far, read from the queue or not.
trace      The `Trace` on the screen (trace 1, in float32 values), or None. In spectrum mode its columns are as
           displayed: frequency in Hz and level in dBm.
measuring  Whether a measurement is running.
state()    A dict of every setting, the mode, and the count of measurements started.
"""

from oscfit.emulator.bench import FAULTS as FAULTS
from oscfit.emulator.models import MODELS as MODELS
from oscfit.emulator.server import Emulator as Emulator
from oscfit.emulator.server import emulate as emulate
