"""The one place where a file becomes lines: encodings, line ends and line numbers."""

import codecs
import io
import re
import unicodedata
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, islice, takewhile
from operator import not_
from pathlib import PurePath
from typing import Any, TypeVar

from fdsp._columns.advice import option
from fdsp._columns.values import BadValue
from fdsp._core.runtime import memory
from fdsp.errors import FormatError
from fdsp.io._text.streams import (
    BLOCK_SIZE,
    FREE_SLOW_EXPANSION,
    Arrivals,
    byte_blocks,
    check_expansion,
)

# In characters. A METIS line that lists five million neighbours fits.
MAX_LINE_LENGTH = 1 << 26

_T = TypeVar("_T")

# How a file begins: with a byte-order mark, or else with ASCII letters in wide characters.
_WIDE_ENCODINGS = {
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"[^\0]\0[^\0]\0": "utf-16-le",
    rb"\0[^\0]\0[^\0]": "utf-16-be",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{1,80}encoding\s*=\s*["']([\w.-]{1,40})""")
_DECLARATION_SIZE = 160
# Decoding as UTF-8 leaves each byte that is not UTF-8 as a lone surrogate.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Western text has accents here and there. Other code pages give long runs of high bytes, pairs
# that happen to be UTF-8, or bytes that Windows-1252 leaves out.
_NOT_WESTERN = re.compile(
    "[\udc80-\udcff]{4}|[^\0-\x7f\udc80-\udcff]|[\udc81\udc8d\udc8f\udc90\udc9d]"
)
_SURROGATE = re.compile("[\ud800-\udfff]")


class Text:
    """The lines of a file, without their ends, to be taken one by one or a block at a time.

    Attributes
    ----------
    name : str
        What errors call the file.
    live : bool
        Whether lines may be slow to come, so that no more should be waited for than are needed.
    line : int
        The number of the last line taken.
    assumed : str
        Why the file is taken to be in its format, and what else it may be. It ends each error.
    before_waiting : callable
        Called before more of the file is asked for, which from a pipe may take any time.
    beside : callable
        Given a suffix, opens the file with that suffix and the same stem, if there is one.
    check_slow : callable
        Refuses a file that has been decompressed to more than Python code should parse.
    """

    def __init__(
        self, pieces: Iterator[str], name: str, live: bool, guess_code_page: bool = False
    ) -> None:
        self.name, self.live = name, live
        self.line = 0
        self.assumed = ""
        self.before_waiting: Callable[[], object] = lambda: None
        self.beside: Callable[[str], Text | None] = lambda _: None
        self.check_slow: Callable[[], object] = lambda: None
        self._pieces = pieces
        self._slowly_read = 0
        self._rewrite: Callable[[str], str] = str
        self._guess_code_page = guess_code_page
        self._waiting: deque[str] = deque()
        self._unfinished = ""

    def __iter__(self) -> "Text":
        return self

    def __next__(self) -> str:
        if not self._waiting and not self.read_ahead():
            raise StopIteration
        self.line += 1
        return self._waiting.popleft()

    def error(self, cause: str, line: int | None = None) -> FormatError:
        """Return the error for a fault in `line`, by default the last line taken."""
        return FormatError(cause, self.name, line or self.line or None)

    @contextmanager
    def naming_lines(self) -> Iterator[None]:
        """Turn a `BadValue` into the error for the last line taken."""
        try:
            yield
        except BadValue as fault:
            raise self.error(str(fault)) from None

    def read_ahead(self) -> bool:
        """Wait for at least one more line, without taking it. Say whether one came."""
        block = self._next_block()
        self._waiting.extend(self._charged(block).split("\n")[:-1])
        return bool(block)

    def peek(self, count: int) -> list[str]:
        """Return the next `count` lines without taking them.

        There are fewer only at the end, or if the text is `live` and no more have come yet.
        """
        while len(self._waiting) < (1 if self.live else count) and self.read_ahead():
            pass
        return self.arrived(count)

    def arrived(self, count: int) -> list[str]:
        """Return up to `count` of the lines that have been read ahead."""
        return list(islice(self._waiting, count))

    def skip(self, count: int) -> None:
        """Take `count` lines."""
        deque(islice(self, count), maxlen=0)

    def skip_blank(self) -> None:
        """Take the lines up to the next one that has more than blanks."""
        while (ahead := self.peek(1)) and not ahead[0].strip():
            self.skip(len(list(takewhile(not_, map(str.strip, self._waiting)))))

    def blocks(
        self, whole: Callable[[str, int], _T | None], by_line: Callable[[Iterator[str]], _T]
    ) -> Iterator[_T]:
        """Take the rest of the file, and yield a result for each block of lines.

        `whole` gets the block and its number of lines. Where it gives None, `by_line` gets the
        same lines one at a time, so that it can say which is at fault.
        """
        while block := (ahead := "\n".join([*self._waiting, ""])) or self._next_block():
            self._waiting.clear()
            count = block.count("\n")
            if (result := whole(block, count)) is not None:
                self.line += count
                yield result
            else:
                self._waiting.extend((block if ahead else self._charged(block)).split("\n")[:-1])
                yield by_line(self._take_waiting())

    def rest(self, bytes_per_character: int) -> str:
        """Take the rest of the file, for a parser that needs this much memory for its tree.

        The lines that were taken come first, as empty ones, so that the parser counts rightly.
        """
        blocks, size, next_check = ["\n" * self.line, "\n".join([*self._waiting, ""])], 0, 1 << 20
        self._waiting.clear()
        for block in iter(self._next_block, ""):
            blocks.append(self._charged(block))
            if (size := size + len(block)) >= next_check:
                next_check = size + size // 4
                memory.require(bytes_per_character * size, f"Parsing {self.name}")
        return "".join(blocks)

    def rewrite(self, change: Callable[[str], str]) -> None:
        """Let `change` rewrite the lines that have not been taken, one or many at a time."""
        self._waiting, self._rewrite = deque(map(change, self._waiting)), change

    def _charged(self, block: str) -> str:
        """Return a block that no compiled reader will take, unless there are too many such."""
        self._slowly_read += len(block)
        if self._slowly_read > FREE_SLOW_EXPANSION:
            self.check_slow()
        return block

    def _take_waiting(self) -> Iterator[str]:
        while self._waiting:
            yield next(self)

    def _next_block(self) -> str:
        """Return the whole lines that arrive next, each with its line feed; "" at the end."""
        first = self.line + len(self._waiting) + 1
        parts, length = [self._unfinished], len(self._unfinished)
        self._unfinished = ""
        self.before_waiting()
        try:
            for piece in self._pieces:
                end = piece.find("\n")
                length += len(piece) if end < 0 else end
                if length > MAX_LINE_LENGTH:
                    raise BadValue(f"the line is longer than {MAX_LINE_LENGTH:,} characters")
                if "\0" in piece:
                    first += piece.count("\n", 0, piece.index("\0"))
                    raise BadValue("a NUL byte: this is an archive or another binary file")
                if end >= 0:
                    cut = piece.rindex("\n") + 1
                    self._unfinished = piece[cut:]
                    return self._cleaned("".join([*parts, piece[:cut]]), first)
                parts.append(piece)
        except BadValue as fault:
            raise self.error(str(fault), first) from None
        except UnicodeError as fault:
            if isinstance(fault, UnicodeDecodeError):
                before = fault.object[: fault.start].decode(fault.encoding, "replace")
                first += before.count("\n")
            cause = f"the text is cut short or in another encoding ({fault}); {_name_encoding()}"
            raise self.error(cause, first) from None
        return self._cleaned("".join([*parts, "\n"]), first) if length else ""

    def _cleaned(self, block: str, first: int) -> str:
        block = self._rewrite(block)
        if block.isascii():
            return block
        if self._guess_code_page and _STRAY_BYTE.search(block):
            lines = enumerate(block.split("\n"), first)
            block = "\n".join(self._as_western(line, number) for number, line in lines)
        if half := _SURROGATE.search(block):
            line = first + block.count("\n", 0, half.start())
            raise self.error(f"the text has half of a character; {_name_encoding()}", line)
        # Files that were joined have byte-order marks in the middle too.
        return unicodedata.normalize("NFC", block.replace("\ufeff", ""))

    def _as_western(self, line: str, number: int) -> str:
        if not _STRAY_BYTE.search(line):
            return line
        if _NOT_WESTERN.search(line):
            cause = f"the text is neither UTF-8 nor Windows-1252; {_name_encoding()}"
            raise self.error(cause, number)
        return line.encode("utf-8", "surrogateescape").decode("cp1252")


def _name_encoding() -> str:
    return f"name the file's encoding with the encoding option: {option('encoding')}"


def text_of(
    file: Any, name: str, encoding: str | None, live: bool = False, packed: int = 0
) -> Text:
    """Return the lines of an open file, or of a member of an archive of `packed` bytes."""
    if isinstance(file.read(0), str):
        read: Callable[[int], Any] = file.readline if live else file.read
        return Text(_with_line_feeds(iter(lambda: read(BLOCK_SIZE), "")), name, live, not encoding)
    raw = file if isinstance(file, Arrivals) else Arrivals(file)
    pieces = _decoded(byte_blocks(raw, name, packed), encoding)
    text = Text(_with_line_feeds(pieces), name, live, guess_code_page=not encoding)
    text.check_slow = lambda: check_expansion(raw.unpacked, packed or raw.count, name, slow=True)
    return text


def suffix_of(name: str) -> str:
    """Return the suffix of a file's name in lower case, without that of its compression."""
    path = PurePath(name.lower())
    return (path.with_suffix("") if path.suffix in (".gz", ".bz2", ".xz") else path).suffix


def _decoded(blocks: Iterator[bytes], encoding: str | None) -> Iterator[str]:
    head = b""
    for block in blocks:
        head += block
        if b"\n" in head or len(head) >= (_DECLARATION_SIZE if head.startswith(b"<") else 4):
            break
    wide = (name for start, name in _WIDE_ENCODINGS.items() if re.match(start, head))
    encoding = encoding or next(wide, None) or _declared_encoding(head)
    errors = "strict" if encoding else "surrogateescape"
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")(errors)
    for block in chain([head], blocks):
        yield decoder.decode(block)
    yield decoder.decode(b"", final=True)


def _declared_encoding(head: bytes) -> str | None:
    """Return the code page that XML declares. Editors change Unicode's forms and leave it be."""
    declared = _XML_ENCODING.match(head)
    if not declared or (name := declared[1].decode()).lower().startswith(("utf", "ucs", "us-")):
        return None
    try:
        return name if "<?xml".encode(name) == b"<?xml" else None
    except (LookupError, UnicodeError):
        raise BadValue(f"the encoding {name!r} is unknown; {_name_encoding()}") from None


def _with_line_feeds(pieces: Iterator[str]) -> Iterator[str]:
    translator = io.IncrementalNewlineDecoder(None, translate=True)
    for piece in pieces:
        yield translator.decode(piece)
    yield translator.decode("", final=True)
