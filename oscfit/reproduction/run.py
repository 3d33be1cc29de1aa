"""Make the figures one by one, and write each as soon as it is done."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from oscfit.arguments.checking import checked
from oscfit.arguments.seeds import generator
from oscfit.errors import Caveat, InputError
from oscfit.files import OnKept, PathLike, keeping, make_folder, require_writable, write_whole
from oscfit.formats.outputs import require_safe_output
from oscfit.progress import Progress, no_progress
from oscfit.reporting.style import save_figure
from oscfit.reproduction import auxiliary_error, kalman, phasor_floor, sir, symbol_rate, tracking_spectra
from oscfit.reproduction.page import HEADING, page
from oscfit.reproduction.plate import Claim, Plate, Setup
from oscfit.reprs import showing
from oscfit.validation.run import part_of

# In the paper's order, each with its rough share of the time.
_FIGURES: dict[str, tuple[Callable[[Setup], Plate], int]] = {
    "phasor-floor": (phasor_floor.plate, 1),
    "auxiliary-error": (auxiliary_error.plate, 2),
    "tracking-spectra": (tracking_spectra.plate, 5),
    "sir": (sir.plate, 8),
    "kalman-80": (partial(kalman.plate, l100_dbc_hz=-80), 40),
    "kalman-90": (partial(kalman.plate, l100_dbc_hz=-90), 40),
    "symbol-rate": (symbol_rate.plate, 4),
}


@dataclass(frozen=True)
class Reproduction:
    """The files written, and the claims that each figure bears on."""

    files: tuple[Path, ...]
    claims: dict[str, tuple[Claim, ...]]
    warnings: tuple[Caveat, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "files": [str(path) for path in self.files],
            "claims": [{"figure": name} | claim.to_dict() for name, claims in self.claims.items() for claim in claims],
        }

    __repr__ = showing("files", "warnings")


@checked
def reproduce(
    folder: PathLike,
    *,
    quick: bool = False,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress = no_progress,
    on_kept: OnKept = lambda kept: None,
) -> Reproduction:
    """Compute the paper's seven figures again, and test its claims against simulation.

    The figures are written as PNG, their numbers as CSV, and the claims as README.md. That page is written again after
    each figure, so an interrupted run keeps what it has finished.

    Parameters
    ----------
    folder : str or path
        Where to write. It is created if needed. A README.md that oscfit did not write raises `InputError`.
    quick : bool
        Use shorter records and fewer frames: under a minute in place of several. Scatter alone can then fail a claim.
    seed : int
        Seed of the random numbers, 0 or more.
    workers : int, optional
        Number of cores for the coded link. By default, all.
    progress : callable
        Called as `progress(done, total)` while the work goes on.
    on_kept : callable
        A CSV file of the same name but with other columns is kept. This is called with its old and its new path.

    Returns
    -------
    Reproduction
        The `files` written, the `claims` tested by each figure, and any `warnings`.
    """
    rngs = generator(seed).spawn(len(_FIGURES))
    readme = make_folder(folder) / "README.md"
    files = (readme, *(readme.with_name(f"{name}.{kind}") for name in _FIGURES for kind in ("png", "csv")))
    for path in files:
        if path.suffix == ".png":
            require_safe_output(path, "picture")
        else:
            require_writable(path)
    if readme.exists() and not readme.read_bytes().startswith(HEADING.encode()):
        raise InputError(f"{readme} was not written by oscfit, and would be overwritten. Choose another folder.")

    plates: dict[str, Plate] = {}
    done, total = 0, sum(share for _, share in _FIGURES.values())
    for (name, (make, share)), rng in zip(_FIGURES.items(), rngs, strict=True):
        progress(done, total)
        plates[name] = make(
            Setup(quick=quick, rng=rng, workers=workers, progress=part_of(progress, done, share, total))
        )
        save_figure(plates[name].figure, readme.with_name(f"{name}.png"))
        _write_numbers(readme.with_name(f"{name}.csv"), plates[name].to_csv(), on_kept)
        write_whole(readme, page(plates, quick=quick, seed=seed).encode("utf-8"))
        done += share
    progress(total, total)
    rough = Caveat("quick-run", "A quick run simulates fewer symbols, so a claim can fail by chance.")
    return Reproduction(files, {name: plate.claims for name, plate in plates.items()}, (rough,) * quick)


def _write_numbers(path: Path, content: bytes, on_kept: OnKept) -> None:
    """A file with the same headings is from an earlier run. Any other may be a measurement."""
    with keeping(path, on_kept, unless=lambda earlier: earlier.splitlines()[0] == content.splitlines()[0]):
        write_whole(path, content)
