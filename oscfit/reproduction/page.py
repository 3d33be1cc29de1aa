"""The page that shows the figures and sets each claim of the paper beside our measurement."""

from collections.abc import Mapping

from oscfit.reproduction.plate import Plate

HEADING = "# The paper, reproduced"


def page(plates: Mapping[str, Plate], *, quick: bool, seed: int) -> str:
    claims = [claim for plate in plates.values() for claim in plate.claims]
    lines = [
        HEADING,
        "",
        'These are the data figures of A. Piemontese, G. Colavolpe and T. Eriksson, "Discrete-time models and',
        'performance of phase noise channels", remade from the parameters in its text. The axes are our choice.',
        f"All data are simulated or computed. `oscfit reproduce` made this page and its files, with the seed {seed}.",
        "",
        f"Of the {len(claims)} claims below, {sum(claim.holds for claim in claims)} hold."
        + " A quick run simulates fewer symbols, so a claim can fail by chance." * quick,
    ]
    for name, plate in plates.items():
        lines += ["", f"## {plate.title}", "", f"![{plate.title}]({name}.png)", ""]
        lines += [f"{plate.method} Numbers: [{name}.csv]({name}.csv).", ""]
        lines += ["| The paper | Our measurement | Holds |", "|---|---|---|"]
        cells = ((claim.paper, claim.measured, "yes" if claim.holds else "**no**") for claim in plate.claims)
        lines += [f"| {' | '.join(row)} |".replace("Rs*", "Rs\\*") for row in cells]
    return "\n".join(lines) + "\n"
