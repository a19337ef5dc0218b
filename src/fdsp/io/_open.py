"""Open a path, a file or a frame: look into archives, and turn sheets and records into text."""

import io
import os
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias

from fdsp._columns.advice import option
from fdsp._columns.options import Options
from fdsp._columns.values import BadValue, listed, quote
from fdsp._core.runtime import memory
from fdsp._inputs import frames
from fdsp.errors import FormatError
from fdsp.io._formats import sheets
from fdsp.io._text.lines import Text, text_of
from fdsp.io._text.streams import Arrivals, check_expansion

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | Any  # Any: a data frame

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK = "xl/workbook.xml"
# Where an archive has several files, the edges are in the first of these that matches just one.
_EDGE_FILES = ("link.csv", "pathways.txt", "*.e", "*_net.tntp", "out.*", "*edge*", "*link*")
_PROSE = ("readme*", "licen[cs]e*", ".*", "*.md", "*.html", "*.pdf")


@dataclass
class Opened:
    """An input, with the options that fit what was found.

    Attributes
    ----------
    text : Text or None
        None for a Parquet file, which is then `binary`.
    beside : callable
        Given a suffix, opens the file with that suffix and the same stem, if there is one.
    """

    name: str
    options: Options
    text: Text | None = None
    binary: IO[bytes] | None = None
    beside: Callable[[str], Text | None] = lambda _: None


def name_of(source: Source) -> str:
    """Return what errors call `source`, or refuse it if it is no path, file or frame."""
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if frames.is_frame(source):
        return frames.NAME
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path or an open file, not {type(source).__name__}")
    name = getattr(source, "name", None)
    return name if name and isinstance(name, str) else "<input>"


def rewinder(source: Source) -> Callable[[], object] | None:
    """Return a call after which `source` can be read again, or None if it is a pipe or the like."""
    if isinstance(source, str | os.PathLike):
        return (lambda: None) if Path(source).is_file() else None
    if frames.is_frame(source):
        return (lambda: None) if hasattr(source, "shape") else None
    try:
        # A wrapper such as GzipFile calls itself seekable whatever it wraps.
        in_memory = isinstance(source, io.BytesIO | io.StringIO)
        if in_memory or (source.seekable() and stat.S_ISREG(os.fstat(source.fileno()).st_mode)):
            return partial(source.seek, source.tell())
    except (AttributeError, OSError):
        pass
    return None


@contextmanager
def open_source(source: Source, options: Options, live: bool = False) -> Iterator[Opened]:
    """Open a path, or wrap an open file and leave it open. If `live`, lines may be slow to come."""
    name = name_of(source)
    with ExitStack() as stack:
        file: Any = source
        opened = Opened(name, options)
        if isinstance(source, str | os.PathLike):
            file = stack.enter_context(Path(source).open("rb"))

            def beside(suffix: str) -> Text | None:
                if not (path := Path(source).with_suffix(suffix)).is_file():
                    return None
                return text_of(stack.enter_context(path.open("rb")), str(path), options.encoding)

            opened.beside = beside
        try:
            _look_into(file, opened, stack, live, outer=None)
            yield opened
        except (zipfile.BadZipFile, zlib.error, LZMAError, EOFError) as fault:
            raise FormatError(f"the zip archive is damaged or cut short ({fault})", name) from None
        except BadValue as fault:
            raise FormatError(str(fault), opened.name) from None
        except FormatError as error:
            if not opened.text or not opened.text.assumed:
                raise
            cause = f"{error.cause}; {opened.text.assumed}"
            raise FormatError(cause, error.file, error.line) from None


def _look_into(file: Any, opened: Opened, stack: ExitStack, live: bool, outer: int | None) -> None:
    """Fill in `opened`. `outer` is the size of the archive that `file` is in, if it is in one."""
    options, name, nested = opened.options, opened.name, outer is not None
    start, rewind = b"", None if nested else rewinder(file)
    reader = file
    if not isinstance(file.read(0), str):
        reader = Arrivals(file)
        start = reader.ahead
    parquet = start.startswith(b"PAR1") and not start[4:5].isalnum() and start[4:5] not in b" \t,;"
    if not parquet and not start.startswith(_ZIP):
        if options.format in ("parquet", "xlsx"):
            raise FormatError(f"this is no {options.format} file", name)
        if options.member is not None and not nested:
            raise ValueError(f"{name} is no archive or workbook, so it has no member to choose")
        opened.text = text_of(reader, name, options.encoding, live, outer)
        return
    if rewind:
        rewind()
    binary = file if rewind else _in_memory(reader, name)
    if parquet:
        opened.binary = binary
        return
    try:
        archive = stack.enter_context(zipfile.ZipFile(binary))
    except (NotImplementedError, ValueError, OSError) as fault:
        raise zipfile.BadZipFile(fault) from None
    packed = binary.seek(0, os.SEEK_END)
    if _WORKBOOK in archive.namelist():
        check_expansion(sum(each.file_size for each in archive.infolist()), packed, name)
        member = None if nested else options.member
        opened.text = stack.enter_context(sheets.workbook_text(binary, name, member))
        opened.options = replace(options, format="xlsx", separator=",", encoding=None)
    elif nested:
        raise FormatError("this is a zip archive inside another; unpack it first", name)
    else:
        _open_member(archive, packed, opened, stack)


def _open_member(archive: zipfile.ZipFile, packed: int, opened: Opened, stack: ExitStack) -> None:
    outer, encoding = opened.name, opened.options.encoding

    def unpacked(member: str) -> IO[bytes]:
        # Reading stops at the size that the directory gives, so that size can be trusted.
        check_expansion(archive.getinfo(member).file_size, packed, outer)
        try:
            return stack.enter_context(archive.open(member))
        except (RuntimeError, ValueError, OSError) as fault:  # a password, or an unknown method
            raise FormatError(f"{quote(member)} cannot be unpacked ({fault})", outer) from None

    def beside(suffix: str) -> Text | None:
        other = str(PurePosixPath(member).with_suffix(suffix))
        if other not in archive.namelist():
            return None
        return text_of(unpacked(other), f"{outer}/{other}", encoding, packed=packed)

    member = _choose_member(archive.namelist(), opened.options.member, outer)
    opened.name, opened.beside = f"{outer}/{member}", beside
    _look_into(unpacked(member), opened, stack, live=False, outer=packed)


def _choose_member(members: list[str], wanted: str | None, name: str) -> str:
    files = [each for each in members if not each.endswith("/") and "__MACOSX/" not in each]

    def matching(*patterns: str) -> list[str]:
        names = ((file, file.lower().rpartition("/")[2]) for file in files)
        return [file for file, base in names if any(fnmatchcase(base, each) for each in patterns)]

    if wanted is not None:
        found = [each for each in files if wanted in (each, PurePosixPath(each).name)]
        if len(found) != 1:
            amount = "more than one" if found else "no"
            cause = f"{amount} file is called {quote(wanted)}; there are {listed(files)}"
            raise FormatError(cause, name)
        return found[0]
    prose = set(matching(*_PROSE))
    files = [each for each in files if each not in prose]
    for found in (files, *map(matching, _EDGE_FILES)):
        if len(found) == 1:
            return found[0]
    cause = f"choose among {listed(files)} with {option('member')}" if files else "it has no data"
    raise FormatError(f"this is a zip archive; {cause}", name)


def _in_memory(reader: Arrivals, name: str) -> IO[bytes]:
    """Return all that a pipe gives, since the directory of an archive is at its end."""
    copy = io.BytesIO()
    for block in iter(reader.read, b""):
        copy.write(block)
        memory.require(copy.tell() // 4, f"Holding {name}")
    return copy
