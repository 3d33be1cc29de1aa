"""The synthetic examples of the folder `data`."""

from pathlib import Path

EXAMPLES = {
    "One synthesizer, with limits": ("pll.csv", "lo.toml"),
    "A free-running VCO": ("vco.csv",),
    "A lot of 24, with limits": ("lot/*.csv", "lo.toml"),
}
_PACKAGE = Path(__file__).parents[1]
# A wheel carries the folder inside the package. In a checkout it lies beside it.
FOLDER = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def example_files(title: str) -> dict[str, bytes]:
    """By the names that the manual uses."""
    paths = (path for pattern in EXAMPLES[title] for path in sorted(FOLDER.glob(pattern)))
    return {path.relative_to(FOLDER.parent).as_posix(): path.read_bytes() for path in paths}
