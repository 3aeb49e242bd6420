"""What the user, or a known format, says about a file. None means: work it out."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._common.names import check_choice

_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Hints:
    na_values: tuple[str, ...]
    header: bool | None
    label_columns: int | None
    skip_rows: int | None
    sep: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None

    @classmethod
    def checked(cls, na_values: Any, *options: Any) -> Self:
        if isinstance(na_values, str) or not np.iterable(na_values):
            na_values = [] if na_values is None else [na_values]
        header, label_columns, skip_rows, sep, decimal, encoding, sheet = options
        if header is not None and not isinstance(header, bool):
            raise ValueError(f"header must be True, False or None, not {header!r}")
        for name, count in ("label_columns", label_columns), ("skip_rows", skip_rows):
            if count is not None and (not isinstance(count, int | np.integer) or count < 0):
                raise ValueError(f"{name} must be a whole number, 0 or more, not {count!r}")
        sep = _SEPARATOR_WORDS.get(sep, sep)
        if sep is not None and (len(sep) != 1 or sep in '"\r\n'):
            raise ValueError(f'sep must be one character, "tab" or "space", not {sep!r}')
        if decimal is not None:
            check_choice("decimal mark", decimal, (".", ","))
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f"unknown encoding {encoding!r}") from None
        spellings = tuple(str(value).strip() for value in na_values)
        return cls(spellings, header, label_columns, skip_rows, sep, decimal, encoding, sheet)
