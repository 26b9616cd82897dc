"""The survey of an .xlsx workbook (ECMA-376)."""

from __future__ import annotations

import array
import functools
import posixpath
import re
import zipfile
from collections.abc import Iterator

from maintfast._base._errors import InputError
from maintfast.records import _cells, _files, _layout
from maintfast.records._survey import Merge, Survey, Tally, local, walk

_TRUE = ("1", "true")
#: More digits than a float is sure to hold.
_LONG_WHOLE = re.compile(r"-?[0-9]{16,40}")
_LONGEST_KEPT = 200


class Book:
    """The parts of a workbook, of which a sheet is surveyed only when it is asked for."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._tally = archive, Tally()
        self._members = {_path(member.filename): member for member in archive.infolist()}
        if len(self._members) < len(archive.infolist()):
            raise ValueError("two of its parts have one name")
        main = next(
            (path for _, kind, path in self._links("") if kind == "officeDocument"),
            "xl/workbook.xml",
        )
        if main.endswith(".bin"):
            raise InputError("the file is an .xlsb workbook. Save it as .xlsx or CSV")
        links = self._links(main)
        targets = {key: path for key, _, path in links}
        self._paths: dict[str, str] = {}
        self.first_year, self._never_calculated = 1900, False
        for tag, found in self._elements(main):
            if tag == "sheet":
                self._paths.setdefault(found["name"], targets.get(found.get("id", ""), ""))
            elif tag == "workbookPr" and found.get("date1904") in _TRUE:
                self.first_year = 1904
            elif tag == "calcPr":
                self._never_calculated = found.get("fullCalcOnLoad") in _TRUE
        self._lengths = array.array("q")
        usual = posixpath.join(posixpath.dirname(main), "sharedstrings.xml")
        strings = next((path for _, kind, path in links if kind == "sharedStrings"), usual)
        if strings in self._members:
            walk(self._chunks(strings), self._start_string, self._add_to_string)

    def survey(self, title: str) -> Survey:
        """What calamine does not tell of one sheet."""
        scan = _Scan(Survey(self._tally), self._lengths)
        walk(self._chunks(self._paths[title]), scan.start, scan.text)
        scan.end_cell()
        # Programs that cannot calculate save 0 for each formula, and ask the spreadsheet to do it.
        if self._never_calculated and not scan.calculated:
            scan.survey.cells |= scan.zeros
        return scan.survey

    def _chunks(self, path: str) -> Iterator[bytes]:
        if path not in self._members:
            raise ValueError(f"it has no part {path}")
        return _files.unpacked(self._archive, self._members[path])

    def _elements(self, path: str) -> list[tuple[str, dict[str, str]]]:
        found: list[tuple[str, dict[str, str]]] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            if local(name) in ("Relationship", "sheet", "workbookPr", "calcPr"):
                found.append((local(name), {local(key): x for key, x in attributes.items()}))

        walk(self._chunks(path), start)
        return found

    def _links(self, path: str) -> list[tuple[str, str, str]]:
        """The id, the kind and the path of each part that a part points to."""
        folder, name = posixpath.split(path)
        if (links := posixpath.join(folder, "_rels", f"{name}.rels")) not in self._members:
            return []
        found = []
        for _, link in self._elements(links):
            target = _path(posixpath.join(folder, link["Target"]))
            target = target if target in self._members else _path(link["Target"])
            found.append((link["Id"], posixpath.basename(link["Type"]), target))
        return found

    def _start_string(self, name: str, _: dict[str, str]) -> None:
        if local(name) == "si":
            self._lengths.append(0)
            _layout.check_size("cells in a workbook", len(self._lengths), _files.MAX_WORKBOOK_CELLS)

    def _add_to_string(self, text: str) -> None:
        if self._lengths:
            self._lengths[-1] += len(text)


def _path(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/").lower()


@functools.lru_cache(maxsize=1 << 14)
def _column(letters: str) -> int:
    if not (len(letters) <= 7 and letters.isascii() and letters.isalpha()):
        raise ValueError(f"{letters[:20]!r} is no column")
    return functools.reduce(lambda n, letter: 26 * n + ord(letter) - 64, letters.upper(), 0) - 1


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    if (row := int(reference[len(letters) :]) - 1) < 0:
        raise ValueError(f"{reference[:20]!r} is no cell")
    return row, _column(letters)


_tag = functools.lru_cache(maxsize=256)(local)


class _Scan:
    """Follows the elements of a sheet. A cell ends where the next one starts, which saves calls."""

    def __init__(self, survey: Survey, lengths: array.array[int]) -> None:
        self.survey, self._lengths = survey, lengths
        #: The formulas whose saved value is 0, and whether any has another.
        self.zeros: dict[tuple[int, int], _cells.Formula] = {}
        self.calculated = False
        self._line, self._row, self._column = -1, -1, -1
        self._type: str | None = None
        self._inside = ""
        #: The text in each child of the cell.
        self._parts: dict[str, str] = {}

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._inside = tag = _tag(name)
        if tag in ("v", "f", "is"):
            self._parts[tag] = ""
        elif tag == "c":
            self.end_cell()
            self._type = attributes.get("t", "n")
            place = attributes.get("r")
            self._row, self._column = _place(place) if place else (self._line, self._column + 1)
        elif tag == "row":
            self.end_cell()
            self._line, self._column = int(attributes.get("r", self._line + 2)) - 1, -1
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.survey.merges.append(Merge(*_place(first), *_place(last or first)))
        elif tag == "extLst":
            self.end_cell()

    def text(self, text: str) -> None:
        if self._inside in self._parts and len(self._parts[self._inside]) < _LONGEST_KEPT:
            self._parts[self._inside] += text[:_LONGEST_KEPT]

    def end_cell(self) -> None:
        kind, parts, place = self._type, self._parts, (self._row, self._column)
        self._type, self._parts = None, {}
        value = parts.get("v", "").strip()
        if kind is None or not parts:
            return
        self.survey.reach(*place)
        if "f" in parts:
            formula = _cells.Formula("=" + (parts["f"].strip() or "..."))
            if not (value or "is" in parts or (kind == "str" and "v" in parts)):
                self.survey.cells[place] = formula
            elif value == "0" and kind == "n":
                self.zeros[place] = formula
            else:
                self.calculated = True
        if kind == "s" and value:
            self.survey.tally.add_text(self._lengths[int(value)])
        elif kind == "e" and value:
            self.survey.cells[place] = value if _cells.is_error(value) else "#VALUE!"
        elif kind == "n" and len(value) > 15 and _LONG_WHOLE.fullmatch(value):
            self.survey.cells[place] = int(value)
