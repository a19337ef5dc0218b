"""Open a path, a file or a frame: look into archives, and turn sheets and records into text."""

import io
import os
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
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
from fdsp.errors import FormatError, TooLarge
from fdsp.io._formats import sheets
from fdsp.io._text.lines import Text, text_of
from fdsp.io._text.streams import Arrivals, check_expansion

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | Any  # Any: a data frame

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK = "xl/workbook.xml"
# Where an archive has several files, the edges are in the first of these that matches just one.
_EDGE_FILES = ("link.csv", "pathways.txt", "*.e", "*_net.tntp", "out.*", "*edge*", "*link*")
_PROSE = ("readme*", "licen[cs]e*", ".*", "*.md", "*.html", "*.pdf")


# What an input holds, and the options that fit that.
Opened: TypeAlias = tuple[Text | frames.Columns, Options]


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
    """Open a path, or wrap a frame or an open file and leave it open. Take the lines to skip."""
    if frames.is_frame(source):
        yield frames.columns_of(source), options
        return
    name, text = name_of(source), None
    path = Path(source) if isinstance(source, str | os.PathLike) else None

    def beside(suffix: str) -> Text | None:
        if not path or not (other := path.with_suffix(suffix)).is_file():
            return None
        return text_of(stack.enter_context(other.open("rb")), str(other), options.encoding)

    with ExitStack() as stack:
        file = stack.enter_context(path.open("rb")) if path else source
        try:
            found, options = _look_into(file, name, options, stack, live)
            if isinstance(found, Text):
                if found.name == name:  # and so it is in no archive
                    found.beside = beside
                text, name = found, found.name
                text.skip(options.skip or 0)
            yield found, options
        except (zipfile.BadZipFile, zlib.error, LZMAError, EOFError) as fault:
            raise FormatError(f"the zip archive is damaged or cut short ({fault})", name) from None
        except MemoryError as fault:  # a library's, which cannot say beforehand what it needs
            if isinstance(fault, TooLarge):
                raise
            raise TooLarge(f"{name} does not fit in the memory that is available") from None
        except (BadValue, FormatError) as fault:
            error = fault if isinstance(fault, FormatError) else FormatError(str(fault), name)
            cause = f"{error.cause}; {text.assumed}" if text and text.assumed else error.cause
            raise FormatError(cause, error.file, error.line) from None


def _look_into(
    file: Any, name: str, options: Options, stack: ExitStack, live: bool = False, outer: int = 0
) -> Opened:
    """Return what `file` holds. `outer` is the size of the archive that it is in, if any."""
    rewind = not outer and rewinder(file)
    reader = file if isinstance(file.read(0), str) else Arrivals(file)
    start = b"" if reader is file else reader.ahead
    parquet = start.startswith(b"PAR1") and not start[4:5].isalnum() and start[4:5] not in b" \t,;"
    if not parquet and not start.startswith(_ZIP):
        if options.format in ("parquet", "xlsx"):
            raise FormatError(f"this is no {options.format} file", name)
        if options.member is not None and not outer:
            raise ValueError(f"{name} is no archive or workbook, so it has no member to choose")
        return text_of(reader, name, options.encoding, live, outer), options
    if rewind:
        rewind()
    else:
        file = _in_memory(reader, name)
    if parquet:
        return sheets.parquet_columns(file, name), options
    try:
        archive = stack.enter_context(zipfile.ZipFile(file))
    except (NotImplementedError, ValueError, OSError) as fault:
        raise zipfile.BadZipFile(fault) from None
    packed = file.seek(0, os.SEEK_END)
    if _WORKBOOK in archive.namelist():
        size = sum(each.file_size for each in archive.infolist())
        check_expansion(size, packed, name, slow=True)
        text = sheets.workbook_text(file, name, None if outer else options.member, stack)
        return text, replace(options, format="xlsx", separator=",", encoding=None)
    if outer:
        raise FormatError("this is a zip archive inside another; unpack it first", name)

    def unpacked(member: str) -> IO[bytes]:
        # Reading stops at the size that the directory gives, so that size can be trusted.
        check_expansion(archive.getinfo(member).file_size, packed, name)
        try:
            return stack.enter_context(archive.open(member))
        except (RuntimeError, ValueError, OSError) as fault:  # a password, or an unknown method
            raise FormatError(f"{quote(member)} cannot be unpacked ({fault})", name) from None

    def beside(suffix: str) -> Text | None:
        if (other := str(PurePosixPath(member).with_suffix(suffix))) not in archive.namelist():
            return None
        return text_of(unpacked(other), f"{name}/{other}", options.encoding, packed=packed)

    member = _choose_member(archive.namelist(), options.member, name)
    found, options = _look_into(unpacked(member), f"{name}/{member}", options, stack, outer=packed)
    if isinstance(found, Text):
        found.beside = beside
    return found, options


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
