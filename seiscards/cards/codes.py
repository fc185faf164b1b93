"""Names that are too long for their columns, replaced and never just cut."""

from collections.abc import Callable, Container, Iterator, Sequence

from seiscards.cards.errors import InputError


def fit_codes(
    names: Sequence[str],
    width: int,
    letter: str,
    *,
    allowed: Callable[[str], bool] = lambda code: True,
    reserved: Container[str] = (),
) -> list[str]:
    """Return a distinct code of at most `width` columns for each name: itself, if it can be.

    A new code is a number after `letter`, or with no letter after the start of the name. It is
    none of the names, and is not `reserved`.

    >>> fit_codes(["col", "ARCES", "ARC1"], 4, ""), fit_codes(["610121862"], 8, "E")
    (['COL', 'ARC2', 'ARC1'], ['E1'])
    """
    upper = [name.strip().upper() for name in names]
    taken = set(upper)
    codes: dict[str, None] = {}
    spares: dict[str, Iterator[str]] = {}
    for code in upper:
        fits = code.isascii() and code.isprintable() and 0 < len(code) <= width
        if not (fits and allowed(code)) or code in codes:
            stem = letter or "".join(c for c in code if c.isascii() and c.isalnum())[: width - 1]
            unused = spares.setdefault(stem, _spares(stem or "X", width))
            code = next((new for new in unused if new not in taken and new not in reserved), "")
            if not code:
                raise InputError(f"too many codes do not fit their {width} columns")
            taken.add(code)
        codes[code] = None
    return list(codes)


def _spares(stem: str, width: int) -> Iterator[str]:
    for number in map(str, range(1, 10 ** (width - 1))):
        yield stem[: width - len(number)] + number
