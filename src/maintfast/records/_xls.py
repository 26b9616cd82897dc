"""The survey of an .xls workbook: records of [MS-XLS] in a compound file of [MS-CFB]."""

from __future__ import annotations

import bisect
import enum
import itertools
import struct
from collections.abc import Iterator, Sequence

import numpy as np

from maintfast._base._errors import InputError
from maintfast.records import _cells
from maintfast.records._survey import Merge, Survey, Tally

_PASSWORD = "the workbook has a password. Save it without one"
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
#: Numbers from here on are no sector, but mark the end of a chain or a free place.
_NO_SECTOR = 0xFFFF_FFFA
_MINI_SECTOR, _ENTRY = 64, 128
_TWO_SHORTS = struct.Struct("<HH")


class _Record(enum.IntEnum):
    FORMULA = 0x0006
    END = 0x000A
    DATE_1904 = 0x0022
    PASSWORD = 0x002F
    CONTINUE = 0x003C
    SHEET = 0x0085
    NUMBERS = 0x00BD
    RICH_TEXT = 0x00D6
    MERGES = 0x00E5
    STRINGS = 0x00FC
    SHARED_TEXT = 0x00FD
    CALCULATED_BY = 0x01C1
    DIMENSIONS = 0x0200
    NUMBER = 0x0203
    TEXT = 0x0204
    FLAG_OR_ERROR = 0x0205
    SHORT_NUMBER = 0x027E
    BEGIN = 0x0809


_PLAIN_CELLS = {_Record.NUMBER, _Record.SHORT_NUMBER, _Record.TEXT, _Record.RICH_TEXT}


class Book:
    """All sheets of a workbook, since calamine reads them all when it opens the file."""

    def __init__(self, data: bytes) -> None:
        self.first_year, self._calculated = 1900, False
        self._lengths: list[int] = []
        #: The formulas whose saved value is 0 or no text.
        self._blank: list[tuple[Survey, int, int]] = []
        records = _records(_workbook_stream(data))
        starts, tally = self._read_globals(records), Tally()
        found = {
            place: self._read_sheet(records, Survey(tally))
            for place, kind, _ in records
            if kind == _Record.BEGIN
        }
        if len(set(starts)) < len(starts) or not found.keys() >= set(starts):
            raise ValueError("a sheet is not where the workbook says")
        #: In the order of the sheets.
        self.surveys = [found[start] for start in starts]
        # Programs that cannot calculate save nothing else, and leave out Excel's version number.
        for survey, row, column in () if self._calculated else self._blank:
            survey.cells[row, column] = _cells.Formula("=...")

    def _read_globals(self, records: Iterator[tuple[int, int, bytes]]) -> list[int]:
        starts, strings, last = [], [], 0
        for _, kind, body in records:
            last = last if kind == _Record.CONTINUE else kind
            if kind == _Record.END:
                break
            if kind == _Record.PASSWORD:
                raise InputError(_PASSWORD)
            if kind == _Record.SHEET:
                starts.append(int.from_bytes(body[:4], "little"))
            elif last == _Record.STRINGS:
                strings.append(body)
            elif kind == _Record.DATE_1904 and body[:1] == b"\1":
                self.first_year = 1904
            self._calculated |= kind == _Record.CALCULATED_BY
        self._lengths = _string_lengths(strings)
        return starts

    def _read_sheet(self, records: Iterator[tuple[int, int, bytes]], survey: Survey) -> Survey:
        depth = 1  # A chart within the sheet has a beginning and an end of its own.
        for _, kind, body in records:
            depth += (kind == _Record.BEGIN) - (kind == _Record.END)
            if depth == 0:
                break
            if depth == 1:
                self._read_record(kind, body, survey)
        return survey

    def _read_record(self, kind: int, body: bytes, survey: Survey) -> None:
        if kind in _PLAIN_CELLS:
            survey.reach(*_TWO_SHORTS.unpack_from(body))
        elif kind == _Record.SHARED_TEXT:
            row, column, _, index = struct.unpack_from("<HHHI", body)
            survey.reach(row, column)
            survey.tally.add_text(self._lengths[index])
        elif kind == _Record.NUMBERS:
            row, first = _TWO_SHORTS.unpack_from(body)
            survey.reach(row, first + len(body) // 6 - 2)
        elif kind in (_Record.FLAG_OR_ERROR, _Record.FORMULA):
            row, column = _TWO_SHORTS.unpack_from(body)
            survey.reach(row, column)
            value = body[6:14]
            # A formula's value is a float, unless its last two bytes say that its first is a type.
            typed = value[0] if kind == _Record.FORMULA and value[6:] == b"\xff\xff" else None
            if kind == _Record.FLAG_OR_ERROR:
                if value[1]:
                    survey.cells[row, column] = _ERRORS.get(value[0], "#VALUE!")
            elif typed == 3 or not any(value):
                self._blank.append((survey, row, column))
            else:
                self._calculated = True
                if typed == 2:
                    survey.cells[row, column] = _ERRORS.get(value[2], "#VALUE!")
        elif kind == _Record.MERGES:
            (count,) = struct.unpack_from("<H", body)
            for top, bottom, left, right in struct.iter_unpack("<4H", body[2 : 2 + 8 * count]):
                survey.merges.append(Merge(top, left, bottom, right))
        elif kind == _Record.DIMENSIONS:
            # calamine makes room for what is declared, whatever is filled.
            _, rows, _, columns = struct.unpack_from("<IIHH" if len(body) > 10 else "<4H", body)
            Survey(Tally()).reach(rows - 1, columns - 1)


def _records(stream: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The place, the kind and the body of each record."""
    place = 0
    while place + 4 <= len(stream):
        kind, size = _TWO_SHORTS.unpack_from(stream, place)
        yield place, kind, stream[place + 4 : place + 4 + size]
        place += 4 + size


def _string_lengths(pieces: list[bytes]) -> list[int]:
    """The length of each shared string. One that runs on into the next piece repeats its flags."""
    data, ends = b"".join(pieces), list(itertools.accumulate(map(len, pieces)))
    lengths, place = [], 8
    while place + 3 <= len(data):
        left, flags = struct.unpack_from("<HB", data, place)
        lengths.append(left)
        place, extra = place + 3, 0
        for flag, size, bytes_each in ((8, 2, 4), (4, 4, 1)):  # runs of formats, and phonetic text
            if flags & flag:
                extra += bytes_each * int.from_bytes(data[place : place + size], "little")
                place += size
        piece = bisect.bisect_left(ends, place)
        while piece + 1 < len(ends) and (room := (ends[piece] - place) >> (flags & 1)) < left:
            left, flags, place, piece = left - room, data[ends[piece]], ends[piece] + 1, piece + 1
        place += (left << (flags & 1)) + extra
    return lengths


def _chain(first: int, following: Sequence[int]) -> Iterator[int]:
    for _ in range(len(following) + 1):
        if first >= _NO_SECTOR:
            return
        yield first
        first = following[first]
    raise ValueError("its sectors form a loop")


def _numbers(data: bytes) -> list[int]:
    return list(np.frombuffer(data, "<u4", len(data) // 4).tolist())


def _workbook_stream(data: bytes) -> bytes:
    """The stream that holds the workbook, out of the file system within the file."""
    shift, directory, cutoff, mini_table, more = struct.unpack_from("<H16xI4xII4xI", data, 30)
    if shift not in (9, 12):
        raise ValueError("its sectors have no valid size")
    count = len(data) >> shift

    def sector(number: int) -> bytes:
        return data[(number + 1) << shift : (number + 2) << shift]

    places = _numbers(data[76:512])
    while more < _NO_SECTOR and len(places) <= count:
        *listed, more = _numbers(sector(more))
        places += listed
    following = _numbers(b"".join(map(sector, places[:count])))[:count]

    def stream(first: int) -> bytes:
        return b"".join(map(sector, _chain(first, following)))

    entries = stream(directory)
    streams = _streams_at_root(entries)
    if "encryptedpackage" in streams:
        raise InputError(_PASSWORD)
    if not (found := streams.get("workbook") or streams.get("book")):
        raise ValueError("it is another kind of Office file")
    first, size = found
    if size >= cutoff:
        return stream(first)[:size]
    small = stream(struct.unpack_from("<I", entries, 116)[0])
    starts = (_MINI_SECTOR * i for i in _chain(first, _numbers(stream(mini_table))))
    return b"".join(small[start : start + _MINI_SECTOR] for start in starts)[:size]


def _streams_at_root(entries: bytes) -> dict[str, tuple[int, int]]:
    """The first sector and the size of each stream, from the tree of the root's children."""
    streams, seen = {}, set()
    waiting = list(struct.unpack_from("<I", entries, 76))
    while waiting:
        if (i := waiting.pop()) < _NO_SECTOR and i not in seen:
            seen.add(i)
            name, *siblings, first, size = struct.unpack_from("<64s4xII40xII", entries, _ENTRY * i)
            streams[name.decode("utf-16-le", "replace").partition("\0")[0].lower()] = first, size
            waiting += siblings
    return streams
