"""The tokens of a language with nested brackets, such as DOT or GML, one at a time."""

import re

from fdsp._columns.values import quote
from fdsp.errors import FormatError
from fdsp.io._text.lines import Text

MAX_DEPTH = 100  # of brackets, well within Python's limit on recursion

_BYTES_PER_CHARACTER = 100


class Tokens:
    """A cursor over a whole file. `pattern` passes over blanks, and has a group for each kind.

    Attributes
    ----------
    kind : str
        The name of the next token's group; for a "mark" or a "keyword", the token itself in lower
        case; "" at the end of the file.
    end : int
        Where that token ends in `content`.
    """

    def __init__(self, text: Text, pattern: re.Pattern[str], format: str) -> None:
        self.content = text.rest(_BYTES_PER_CHARACTER).rstrip()
        self._name, self._match, self._format = text.name, pattern.match, format
        self.end, self._next = 0, ""
        self.take()

    def take(self) -> str:
        """Return the next token, and move on."""
        taken, found = self._next, self._match(self.content, self.end)
        assert found and found.lastgroup
        self._next, self.end = found[kind := found.lastgroup], found.end()
        self.kind: str = self._next.lower() if kind in ("mark", "keyword") else kind
        return taken

    def accept(self, kind: str) -> bool:
        """Take the next token if it is of this kind, and say whether it was."""
        if self.kind != kind:
            return False
        self.take()
        return True

    def expect(self, kind: str) -> None:
        """Take the next token, which must be of this kind."""
        if not self.accept(kind):
            raise self.unexpected(repr(kind))

    def unexpected(self, wanted: str) -> FormatError:
        """Return the error for a token that cannot stand here."""
        found = quote(self._next) if self.kind else "the end of the file"
        return self.error(f"expected {wanted} and found {found}")

    def error(self, cause: str) -> FormatError:
        """Return the error for a fault at the next token."""
        line = self.content.count("\n", 0, self.end) + 1
        return FormatError(f"this is no valid {self._format}: {cause}", self._name, line)
