"""What the user has typed and chosen in the page, and what is wrong with it."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import BaseModel

from oscfit.errors import InputError
from oscfit.units import checked_band, parse_quantity

Texts = dict[str, str]
# By the field that caused them: "band", "link.snr_db", "limits.3.offset". A shorter path is a whole row or form.
Errors = dict[str, str]


class Entries(BaseModel):
    files: list[str] = []  # by their ids, in the order of the list
    selected: str = ""
    answers: dict[str, Texts] = {}  # each file's options for reading
    spec_file: str = ""
    about: Texts = {}  # the keys at the top of the spec
    limits: list[Texts] = []
    link: Texts = {}
    band: Texts = {}
    golden: Texts = {}
    measure: Texts = {}
    details: Texts = {}
    shown: dict[str, bool] = {}

    def answers_for(self, id_: str) -> Texts:
        return filled(self.answers.get(id_, {}))


def filled(texts: Texts) -> Texts:
    return {key: text.strip() for key, text in texts.items() if text.strip()}


@contextmanager
def beside(field: str, errors: Errors) -> Iterator[None]:
    """Note a refusal for `field`, and go on after the block."""
    try:
        yield
    except InputError as error:
        message = str(error)
        errors[field] = message.partition(": ")[2] if message.startswith("--") else message  # a flag's name


def whole_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise InputError(f"{text!r} is not a whole number.")
    return int(text)


def jitter_bands_hz(entries: Entries, errors: Errors) -> list[tuple[float, float]]:
    """The band that was dragged or typed, if there is one."""
    texts, ends_hz = filled(entries.band), []
    for end in ("low", "high") if texts else ():
        with beside(f"band.{end}", errors):
            if end not in texts:
                raise InputError("Enter both ends of the band.")
            ends_hz.append(parse_quantity(texts[end], "Hz"))
    with beside("band", errors):
        return [checked_band((ends_hz[0], ends_hz[1]))] if len(ends_hz) == 2 else []
    return []
