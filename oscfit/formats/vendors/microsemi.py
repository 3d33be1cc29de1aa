"""A captured console dialogue of a Symmetricom or Microsemi 5115A, 5120A or 5125A."""

import re

from oscfit.errors import InputError
from oscfit.formats.choice import Candidate, choose
from oscfit.formats.document import Document, damaged
from oscfit.formats.parsing.cells import hertz_per
from oscfit.formats.parsing.scan import Block, Line
from oscfit.formats.points import require_whole_last_row, tidy
from oscfit.spectrum import Trace

_SIGNATURE = re.compile(r"show spectrum|^Time Constant:|^=[\w.-]+ ?>|Welcome to the (?:TSC|Symm|Micros)", re.I | re.M)
_OTHER_TABLE = re.compile(r"show (?!spectrum)|noise floor|spur", re.IGNORECASE)
_ROW = re.compile(r"(?<![\w.])-\d|^\W?\d")
_INPUT = re.compile(
    r"^ *Input: *(?:Frequency:? *)?(\d+\.?\d*) *([kmg]?hz)\b(?:\D{0,20}?([+-]?\d+\.?\d*) *dBm)?", re.I | re.M
)


def recognises(document: Document) -> bool:
    return _SIGNATURE.search(document.head) is not None


def read(document: Document) -> Trace:
    spectra = _spectra(document)
    if not spectra:
        raise InputError("The capture holds no spectrum: it needs the reply to 'show spectrum', or it is cut off.")
    # The analyzer averages for as long as it runs, so the last spectrum is the best.
    block = choose(document, [Candidate(n, block, rank=-n) for n, block in enumerate(spectra, 1)], read).data
    require_whole_last_row(document, block, 1)
    if document.parts[-1] is block:
        document.warn(
            "may-be-cut-off",
            "No command prompt follows the spectrum, so the capture may be cut off. Check that the trace reaches the "
            "last offset that you measured.",
        )
    carrier = _INPUT.search(document.text)
    model = re.search(r"\b51[12][05]A\b", document.text)
    return Trace(
        *tidy(document, block.column(0), block.column(1), block.lines),
        carrier_hz=float(carrier[1]) * hertz_per(carrier[2]) or None if carrier else None,
        carrier_dbm=float(carrier[3]) if carrier and carrier[3] else None,
        instrument=f"Symmetricom {model[0]}" if model else "",
    )


def _spectra(document: Document) -> list[Block]:
    """The rows under each `Frequency (Hz)`, unless they are the noise floor or another command's reply."""
    spectra: list[Block] = []
    has_heading = other_table = in_spectrum = False
    for before, part in zip([None, *document.parts], document.parts, strict=False):
        if isinstance(part, Block):
            if has_heading and not other_table:
                spectra.append(part)
            elif in_spectrum and not other_table and isinstance(before, Line):  # text interrupts the rows
                raise damaged(before)
            else:
                document.leave_out(f"the table of lines {part.lines[0]} to {part.lines[-1]}", warn=False)
            in_spectrum = bool(spectra) and spectra[-1] is part
            has_heading = other_table = False
        elif "show spectrum" in part.text.lower() or part.text.lstrip().startswith("="):
            other_table, in_spectrum = _OTHER_TABLE.search(part.text) is not None, False
        elif (
            (has_heading or (in_spectrum and isinstance(before, Block))) and not other_table and _ROW.search(part.text)
        ):
            raise damaged(part)
        else:
            has_heading |= "frequency (hz)" in part.text.lower()
            other_table |= _OTHER_TABLE.search(part.text) is not None
    return spectra
