"""The file in which `factor` saves a wavelet: JSON that names its own format and version."""

import json
from dataclasses import dataclass

import numpy as np

from seiscards.arrays import Floats
from seiscards.cards.errors import InputError
from seiscards.cards.text import Text
from seiscards.exchange.series import LARGEST, RATES

FORMAT = "seiscards-wavelet"
VERSION = 1


@dataclass(frozen=True)
class Wavelet:
    """Terms that turn white light of unit variance into noise, at `rate` a second if known."""

    terms: Floats
    rate: float | None
    title: str = ""


def wavelet_text(wavelet: Wavelet, corrected: bool) -> str:
    """The content of a wavelet file."""
    document = {
        "format": FORMAT,
        "version": VERSION,
        "title": wavelet.title,
        "corrected": corrected,
        "rate": wavelet.rate,
        "wavelet": wavelet.terms.tolist(),
    }
    return json.dumps(document, indent=1) + "\n"


def is_json(text: Text) -> bool:
    """Whether a text opens as a JSON object does."""
    return "".join(text.content[:200].split()).startswith(('{"', "{}"))


def read_wavelet_file(text: Text) -> Wavelet:
    """Read what `wavelet_text` wrote."""
    try:
        document = json.loads(text.content, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"is damaged JSON: {error.msg}", text.name, error.lineno) from error
    except RecursionError as error:
        raise InputError("is nested too deeply to be a wavelet file", text.name) from error
    if document.get("format") != FORMAT:
        raise InputError("is not a wavelet file: `factor --save-wavelet` writes one", text.name)
    if document.get("version") != VERSION:
        message = f"is not a version {VERSION} wavelet file: a newer seiscards may read it"
        raise InputError(message, text.name)
    terms, rate = document.get("wavelet"), document.get("rate")
    if not (isinstance(terms, list) and all(_within(term, -LARGEST, LARGEST) for term in terms)):
        raise InputError(f'"wavelet" must be a list of numbers below {LARGEST:g}', text.name)
    if rate is not None and not _within(rate, *RATES):
        raise InputError('"rate" must be a positive number of samples a second', text.name)
    return Wavelet(np.array(terms, dtype=float), rate, str(document.get("title") or ""))


def _within(value: object, low: float, high: float) -> bool:
    return isinstance(value, float) and low <= value <= high
