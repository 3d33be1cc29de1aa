"""The whole path without hardware: emulated analyzer, VISA, trace, fit, simulation, verdict and PDF."""

from pathlib import Path

from oscfit.emulator import emulate
from oscfit.files import OnKept, PathLike, keeping, make_folder, require_writable, write_whole
from oscfit.formats import read_trace, write_trace
from oscfit.formats.outputs import require_safe_output
from oscfit.instruments import connect
from oscfit.instruments.driver import Request
from oscfit.progress import Progress, no_progress
from oscfit.qualification.bench import covering, measured
from oscfit.qualification.spec_file import read_spec
from oscfit.qualification.unit import Unit, qualify
from oscfit.reporting.report import write_report
from oscfit.spectrum import Oscillator, Spur, Trace

OSCILLATOR = Oscillator(l100_dbc_hz=-92, f3db_hz=20e3, linf_dbc_hz=-128, carrier_hz=10e9)
_NAME = "Emulated 10 GHz synthesizer"
_SPURS = (Spur(500e3, -54), Spur(10e6, -62))
_SPEC = b"""# The limits of oscfit's demo. They are invented.
format = 1
name = "Example limits"
carrier = "10 GHz"
uncertainty_db = 1.0

[link]
symbol_rate = "10 MBd"
snr_db = 10

[mask]
points = [["1 kHz", -72], ["30 kHz", -72], ["1 MHz", -105], ["10 MHz", -121]]

[limits]
l100_max_dbc_hz = -88
sir_min_db = 45
residual_max_deg = 2.0

[[spurs]]
band = ["300 kHz", "300 MHz"]
max_dbc = -50

[[jitter]]
band = ["12 kHz", "20 MHz"]
max = "1 ps"
"""


def run_demo(
    folder: PathLike, progress: Progress = no_progress, on_kept: OnKept = lambda kept: None
) -> tuple[Unit, Path, Path]:
    """Gives the qualified unit, its trace file and its report."""
    spec_path, trace_path, report_path = (make_folder(folder) / f"demo.{kind}" for kind in ("toml", "csv", "pdf"))
    require_writable(trace_path)
    require_safe_output(report_path, "PDF")
    with keeping(spec_path, on_kept):
        write_whole(spec_path, _SPEC)
    spec = read_spec(spec_path)

    def save(trace: Trace) -> Trace:
        with keeping(trace_path, on_kept, unless=_is_demo_trace):
            write_trace(trace, trace_path)
        return read_trace(trace_path)

    def judge(trace: Trace, validate: bool) -> Unit:
        return qualify(trace, spec=spec, validate=validate, progress=progress)

    # pyvisa-py, so that the demo does not depend on a vendor's VISA library that happens to be installed.
    with (
        emulate("fswp", oscillator=OSCILLATOR, spurs=_SPURS) as emulator,
        connect(emulator.resource, backend="@py") as analyzer,
    ):
        request = covering(spec, None, Request(), ())
        unit = measured(analyzer, request, _NAME, save, judge, until_sure=False, validate=True, progress=progress)
    truth = (
        f"The emulator was set to ℓ100 = {OSCILLATOR.l100_dbc_hz:g} dBc/Hz, f3dB = {OSCILLATOR.f3db_hz / 1e3:g} kHz "
        f"and ℓ∞ = {OSCILLATOR.linf_dbc_hz:g} dBc/Hz."
    )
    write_report(unit, report_path, number="DEMO-1", notes=truth, command="oscfit demo")
    return unit, trace_path, report_path


def _is_demo_trace(content: bytes) -> bool:
    return {f"# name: {_NAME}".encode(), b"# origin: emulated"} <= set(content.splitlines())
