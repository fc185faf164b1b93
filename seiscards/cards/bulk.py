"""Many cards of one layout, read as arrays. Anything unusual is left to `Layout.decode`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seiscards.arrays import Flags
from seiscards.cards.fields import Field
from seiscards.cards.layout import Layout

Letters = NDArray[np.uint8]
BLANK, PLUS, MINUS, POINT, ZERO = b" +-.0"
EXACT_DIGITS = 15
CHUNK = 32_768


def decode_plain(layout: Layout, cards: Sequence[str]) -> tuple[list[NDArray[Any]], Flags]:
    """Return a column per field, and which rows are unusual and so not to be trusted."""
    step = CHUNK * layout.plan.records
    chunks = [_decode(layout, cards[at : at + step]) for at in range(0, len(cards) or 1, step)]
    columns = [np.concatenate(parts) for parts in zip(*(c for c, _ in chunks), strict=True)]
    return columns, np.concatenate([unusual for _, unusual in chunks])


def _decode(layout: Layout, cards: Sequence[str]) -> tuple[list[NDArray[Any]], Flags]:
    fields, records = layout.plan.fields, layout.plan.records
    width = max(field.end for field in fields) + 1
    points = np.array(cards, dtype=f"U{width}").view(np.uint32).reshape(-1, records, width)
    # One contiguous row per card column makes each step below a single fast pass.
    letters = np.ascontiguousarray(np.minimum(points, 255).astype(np.uint8).transpose(1, 2, 0))
    letters[letters == 0] = BLANK
    unusual = np.zeros(len(points), dtype=bool)
    columns = []
    for name, field, margins in zip(layout.names, fields, layout.margins, strict=True):
        card = letters[field.record]
        values: NDArray[Any]
        if field.kind == "A":
            text = np.ascontiguousarray(points[:, field.record, field.start : field.end])
            values = np.strings.strip(text.view(f"U{field.width}")[:, 0])
            if name in layout.choices:
                unusual |= ~np.isin(values, layout.choices[name])
        else:
            values, odd = _numbers(field, card[field.start : field.end])
            low, high = layout.limits.get(name, (-np.inf, np.inf))
            unusual |= odd | (values < low) | (values > high)
        for margin, edge in zip(margins, (field.start, field.end - 1), strict=True):
            if margin is not None:
                unusual |= (card[margin] != BLANK) & (card[edge] != BLANK)
        columns.append(values)
    return columns, unusual


def _numbers(field: Field, columns: Letters) -> tuple[NDArray[Any], Flags]:
    """Read blanks, a sign, digits and a point, with trailing blanks only after a point."""
    count = columns.shape[1]
    mantissa = np.zeros(count)
    digits, decimals = np.zeros((2, count), dtype=np.int16)
    begun, ended, pointed, negative, unusual = np.zeros((5, count), dtype=bool)
    for letter in columns:
        figure = letter - np.uint8(ZERO)
        digit, blank, point, minus = figure < 10, letter == BLANK, letter == POINT, letter == MINUS
        sign = (minus | (letter == PLUS)) & ~begun
        unusual |= ~(blank | ((digit | sign | (point & ~pointed)) & ~ended))
        mantissa = np.where(digit & ~unusual, mantissa * 10 + figure, mantissa)
        digits += digit
        unusual |= digits > EXACT_DIGITS
        decimals += digit & pointed
        negative |= minus
        pointed |= point
        ended |= blank & begun
        begun |= ~blank
    unusual |= ended & ~pointed
    mantissa[negative] *= -1
    if field.kind == "I":
        return mantissa.astype(np.int64), unusual | pointed
    power = np.where(pointed, decimals, field.decimals) + field.scale
    exact = np.clip(power, 0, EXACT_DIGITS)
    return mantissa / (10 ** np.arange(EXACT_DIGITS + 1))[exact], unusual | (exact != power)
