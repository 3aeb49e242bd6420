"""Reads from a workbook's XML what calamine does not report.

calamine shows errors and uncalculated formulas as empty cells or as 0, and it makes room for a
sheet's whole range at once. So the XML is looked over first. It is parsed as a stream of tags,
which needs no memory for the ordinary cells.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple, NoReturn
from xml.parsers import expat
from zipfile import ZipFile

from ..unpack import CHUNK

_ODS_ERROR = re.compile(r"#[^\W\d_].*|Err:\d+")  # as "#N/A", or its translation
_ODS_VALUES = [f"office:{kind}value" for kind in ("", "date-", "time-", "boolean-", "string-")]
_ODS_PLAIN = {"office:value", "office:value-type", "calcext:value-type", "table:style-name"}
# A file with none of these in its XML has nothing to find.
_ODS_WORDS_OF_NOTE = b":formula", b"error", b">#", b"Err:", b"spanned"

Attributes = dict[str, str]
# Receives each opening tag. It may return a list, which then collects the text that follows.
OnTag = Callable[[str, Attributes], list[str] | None]


class Area(NamedTuple):
    """A rectangle of cells, counted from 0, with `bottom` and `right` just outside it."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Markup:
    """What the XML says about one sheet."""

    cells: int = 0  # in the range that calamine would make room for
    errors: list[tuple[Area, str]] = field(default_factory=list)  # with their text, as "#N/A"
    uncalculated: list[Area] = field(default_factory=list)  # formulas that have no result
    merged: list[Area] = field(default_factory=list)  # for ods; calamine knows Excel's own


def _refuse_entity(*_: object) -> NoReturn:
    raise ValueError("the workbook is damaged: its XML declares entities, as no spreadsheet does")


def _parse(archive: ZipFile, part: str, on_tag: OnTag) -> None:
    """Pass each opening tag of one part of the archive to `on_tag`."""

    def start(tag: str, attributes: Attributes) -> None:
        text = on_tag(tag, attributes)
        parser.CharacterDataHandler = None if text is None else text.append

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EntityDeclHandler = _refuse_entity  # entities can expand a small file without limit
    spellings = {name.lower(): name for name in archive.namelist()}  # a part's name has no case
    with archive.open(spellings.get(part.lower(), part)) as stream:
        while chunk := stream.read(CHUNK):
            parser.Parse(chunk)
    parser.Parse(b"", True)


@cache
def _unprefixed(name: str) -> str:
    return name.rpartition(":")[2]


def _tags(archive: ZipFile, part: str, name: str) -> list[Attributes]:
    """Return the attributes of each tag of this name, without their namespace prefixes."""
    found = []

    def on_tag(tag: str, attributes: Attributes) -> None:
        if _unprefixed(tag) == name:
            found.append({_unprefixed(key): value for key, value in attributes.items()})

    _parse(archive, part, on_tag)
    return found


def _related(archive: ZipFile, part: str, kind: str) -> dict[str, str]:
    """Return the parts of one kind that a part of the archive points to, by their ids."""
    folder, name = posixpath.split(part)
    links = _tags(archive, posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
    return {
        link["Id"]: posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/")
        for link in links
        if link["Type"].endswith(f"/{kind}")
    }


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _xlsx_sheet(archive: ZipFile, part: str, awaits_calculation: bool) -> Markup:
    """Look over one sheet of an xlsx file.

    Programs that write formulas store no result for them. Some store 0 for all of them instead,
    and mark the workbook as one that `awaits_calculation`.
    """
    line = column = height = width = 0
    kind = previous = None
    result: list[str] | None = None  # the text of the current cell's value, if that is wanted
    errors: dict[Area, list[str]] = {}
    formulas: dict[Area, list[str]] = {}  # those that should give a number
    valueless: set[Area] = set()  # formulas of any kind with no value, not even an empty text

    def on_tag(tag: str, attributes: Attributes) -> list[str] | None:
        nonlocal line, column, height, width, kind, previous, result
        tag = _unprefixed(tag)
        # A cell's formula comes first in it. Drop-down lists and sparklines have formulas too.
        is_formula = tag == "f" and previous == "c"
        follows_formula = previous == "f"
        previous = tag
        if tag == "c":  # a cell or a row without an address follows the one before
            address = attributes.get("r", "")
            letters = address.rstrip("0123456789")
            line = int(address[len(letters) :] or line)
            column = _column_number(letters) or column + 1
            kind = attributes.get("t")
            result = None
        elif tag == "row":
            line = int(attributes.get("r", line + 1))
            column = 0
        elif is_formula or tag in ("v", "is"):  # a value, or an inline string
            if line > height or column > width:
                height, width = max(height, line), max(width, column)
            if kind == "e" or is_formula or follows_formula:
                area = Area(line - 1, column - 1, line, column)
                if is_formula:
                    valueless.add(area)
                else:
                    valueless.discard(area)
                if kind == "e":
                    result = errors.setdefault(area, [])
                elif kind not in ("str", "b", "inlineStr"):
                    result = formulas.setdefault(area, [])
        return result if tag == "v" else None

    _parse(archive, part, on_tag)
    results = {area: "".join(text).strip() for area, text in formulas.items()}
    only_zeros = awaits_calculation and set(results.values()) == {"0"}
    return Markup(
        height * width,
        [(area, "".join(text).strip()) for area, text in errors.items() if text],
        sorted(valueless | {area for area, text in results.items() if only_zeros or not text}),
    )


def xlsx_sheets(archive: ZipFile) -> dict[str, Callable[[], Markup]]:
    """Return, for each sheet's name, a function that looks that sheet over."""
    book = "xl/workbook.xml"
    if book not in map(str.lower, archive.namelist()):
        linked = "_rels/.rels" in archive.namelist()
        book = next(iter(_related(archive, "", "officeDocument").values()), "") if linked else ""
    if not book.startswith("xl/"):
        raise ValueError("it is a zip archive but no xlsx or ods workbook; unpack it first")
    if not book.endswith(".xml"):  # xlsb, which has no XML
        return {}
    parts = _related(archive, book, "worksheet")
    settings = _tags(archive, book, "calcPr")
    awaits = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)
    return {
        sheet["name"]: partial(_xlsx_sheet, archive, parts[sheet["id"]], awaits)
        for sheet in _tags(archive, book, "sheet")
        if sheet["id"] in parts
    }


def _record_ods_cell(sheet: Markup, area: Area, cell: Attributes, shown: str | None) -> None:
    """Record an ods cell if it is merged, holds an error, or was never calculated.

    `shown` is the cell's text, or None if it has no paragraph. Only LibreOffice marks an error as
    one. Other programs store it as 0, and only its text gives it away.
    """
    height = int(cell.get("table:number-rows-spanned", 1))
    width = int(cell.get("table:number-columns-spanned", 1))
    if height * width > 1:
        sheet.merged.append(Area(area.top, area.left, area.top + height, area.left + width))
    kind = cell.get("office:value-type")
    is_formula = "table:formula" in cell
    could_fail = is_formula or kind != "string"
    if cell.get("calcext:value-type") == "error" or (could_fail and _ODS_ERROR.match(shown or "")):
        sheet.errors.append((area, shown or "#ERROR!"))
    elif is_formula:
        gives_empty_text = kind == "string" or (kind is None and shown == "")
        if not (shown or gives_empty_text or any(map(cell.get, _ODS_VALUES))):
            sheet.uncalculated.append(area)


def ods_sheets(archive: ZipFile) -> dict[str, Markup]:
    """Look over every sheet of an ods file, which keeps them all in one part."""
    content = archive.read("content.xml")
    if not any(word in content for word in _ODS_WORDS_OF_NOTE):
        return {}
    del content
    sheets: dict[str, Markup] = {}
    sheet = Markup()
    top = bottom = left = right = 0
    cell: Attributes = {}
    text: list[str] | None = None

    def on_tag(tag: str, attributes: Attributes) -> list[str] | None:
        nonlocal sheet, top, bottom, left, right, cell, text
        if tag == "text:p":
            text = []  # the last paragraph counts, since those of a comment come first
        elif tag.startswith("table:"):  # which ends the cell before it
            shown = None if text is None else "".join(text).strip()
            # Most cells are plain numbers or words, and are passed over quickly.
            if not (_ODS_PLAIN.issuperset(cell) and shown and shown[0] not in "#E"):
                _record_ods_cell(sheet, Area(top, left, bottom, right), cell, shown)
            cell, text = {}, None
            if tag in ("table:table-cell", "table:covered-table-cell"):
                left, right = right, right + int(attributes.get("table:number-columns-repeated", 1))
                cell = attributes
            elif tag == "table:table-row":
                top, bottom = bottom, bottom + int(attributes.get("table:number-rows-repeated", 1))
                right = 0
            elif tag == "table:table":
                sheet = sheets[attributes.get("table:name", "")] = Markup()
                bottom = 0
        return text

    _parse(archive, "content.xml", on_tag)
    on_tag("table:end", {})
    return sheets
