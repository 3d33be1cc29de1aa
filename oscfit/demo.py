"""The whole path without hardware: emulated analyzer, VISA, trace, fit, simulation, verdict and PDF."""

from dataclasses import replace
from pathlib import Path

from oscfit.emulator import emulate
from oscfit.files import OnKept, PathLike, keeping, make_folder, require_writable
from oscfit.formats import read_trace, write_trace
from oscfit.formats.outputs import require_safe_output
from oscfit.instruments import connect
from oscfit.progress import Progress, no_progress
from oscfit.qualification.spec import Spec
from oscfit.qualification.unit import Unit, qualify
from oscfit.reporting.report import write_report
from oscfit.spectrum import Oscillator, Spur

OSCILLATOR = Oscillator(l100_dbc_hz=-92, f3db_hz=20e3, linf_dbc_hz=-128, carrier_hz=10e9)
_NAME = "Emulated 10 GHz synthesizer"
_SPURS = (Spur(500e3, -54), Spur(10e6, -62))
_SPEC = {
    "name": "Example limits",
    "carrier": "10 GHz",
    "uncertainty_db": 1.0,
    "link": {"symbol_rate": "10 MBd", "snr_db": 10},
    "mask": {"points": [["1 kHz", -72], ["30 kHz", -72], ["1 MHz", -105], ["10 MHz", -121]]},
    "limits": {"l100_max_dbc_hz": -88, "sir_min_db": 45, "residual_max_deg": 2.0},
    "spurs": {"band": ["300 kHz", "100 MHz"], "max_dbc": -50},
    "jitter": {"band": ["12 kHz", "20 MHz"], "max": "1 ps"},
}


def run_demo(
    folder: PathLike, progress: Progress = no_progress, on_kept: OnKept = lambda kept: None
) -> tuple[Unit, Path, Path]:
    """The qualified unit, its trace file and its report."""
    trace_path, report_path = (make_folder(folder) / name for name in ("demo.csv", "demo.pdf"))
    require_writable(trace_path)
    require_safe_output(report_path, "PDF")
    # pyvisa-py, so that the demo does not depend on a vendor's VISA library that happens to be installed.
    with (
        emulate("fswp", oscillator=OSCILLATOR, spurs=_SPURS) as emulator,
        connect(emulator.resource, backend="@py") as analyzer,
    ):
        trace = analyzer.measure(start_hz=100, stop_hz=300e6)
    with keeping(trace_path, on_kept, unless=_is_demo_trace):
        write_trace(replace(trace, name=_NAME), trace_path)
    unit = qualify(read_trace(trace_path), spec=Spec.model_validate(_SPEC), validate=True, progress=progress)
    truth = (
        f"The emulator was set to ℓ100 = {OSCILLATOR.l100_dbc_hz:g} dBc/Hz, f3dB = {OSCILLATOR.f3db_hz / 1e3:g} kHz "
        f"and ℓ∞ = {OSCILLATOR.linf_dbc_hz:g} dBc/Hz."
    )
    write_report(unit, report_path, notes=truth, command="oscfit demo")
    return unit, trace_path, report_path


def _is_demo_trace(content: bytes) -> bool:
    return {f"# name: {_NAME}".encode(), b"# origin: emulated"} <= set(content.splitlines())
