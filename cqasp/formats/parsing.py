"""LALR parsers from the `.lark` grammars, fed by the scanner of each syntax.

Analysing a grammar takes longer than reading a small file, so lark's tables are cached like Python's own bytecode: in
the package's `__pycache__`, or in the user's cache folder where the package is read-only.
"""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedToken
from lark.lexer import Lexer

from cqasp.errors import CqaspError, InputError, Source
from cqasp.formats.spelling import excerpt, located

_FOLDER = os.path.dirname(__file__)
_PUNCTUATION = {"(": "LPAR", ")": "RPAR", "{": "LBRACE", "}": "RBRACE", "[": "LSQB", "]": "RSQB", ",": "COMMA"}
_PUNCTUATION_WORDS = {kind: f"'{mark}'" for mark, kind in _PUNCTUATION.items()}


def token(kind: str, spelled: str, line: int, value: object = None) -> Token:
    """A token that prints as it was spelled. Its `value` is what it stands for."""
    made = Token(kind, spelled, line=line)
    if value is not None:
        made.value = value
    return made


def punctuation(mark: str, line: int) -> Token:
    """The token for a bracket or a comma."""
    return Token(_PUNCTUATION[mark], mark, line=line)


class _Scanned(Lexer):
    """Passes on the tokens that a scanner has made."""

    def __init__(self, _configuration: object) -> None:
        pass

    def lex(self, tokens: Iterable[Token]) -> Iterator[Token]:  # type: ignore[override]
        return iter(tokens)


class Grammar:
    """A grammar file, the transformer that builds its values, and the words that its errors use.

    `words` says in plain language what each terminal is; one that it leaves out is never suggested. `remedy` gives
    advice for the token at which a parse failed.
    """

    def __init__(
        self, path: str, builder: Transformer[Token, Any], words: Mapping[str, str], remedy: Callable[[Token], str]
    ) -> None:
        self._path = path
        self._builder = builder
        self._words = {**_PUNCTUATION_WORDS, **words}
        self._remedy = remedy

    @cached_property
    def _parser(self) -> Lark:
        with open(os.path.join(_FOLDER, self._path), encoding="utf-8") as file:
            grammar = file.read()
        cache = _cache_file(f"{os.path.basename(self._path)}.{sys.implementation.cache_tag}.tables")
        return Lark(grammar, parser="lalr", lexer=_Scanned, transformer=self._builder, cache=cache or False)

    def parse(self, tokens: Iterable[Token], file: str) -> Any:
        """The builder's value for the tokens. An error without a place gets the line of the last token read."""
        line = 1

        def tracked() -> Iterator[Token]:
            nonlocal line
            for current in tokens:
                line = current.line or line
                yield current

        try:
            return self._parser.parse(tracked())  # type: ignore[arg-type]
        except UnexpectedToken as error:
            raise InputError(self._cause(error), self._remedy(error.token), Source(file, line)) from None
        except CqaspError as error:
            raise located(error, Source(file, line)) from None

    def _cause(self, error: UnexpectedToken) -> str:
        found = self._words["$END"] if error.token.type == "$END" else f"'{excerpt(str(error.token))}'"
        expected = list(dict.fromkeys(word for kind, word in self._words.items() if kind in error.expected))
        if not 0 < len(expected) <= 5:
            return f"syntax error: did not expect {found} here"
        choices = f"{', '.join(expected[:-1])} or {expected[-1]}" if len(expected) > 1 else expected[0]
        return f"syntax error: expected {choices}, but found {found}"


def _cache_file(name: str) -> str | None:
    """Where to keep a parser's tables: never a folder that other users share, because they are loaded as a pickle."""
    folders = [os.path.join(_FOLDER, "__pycache__")]
    personal = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(personal):
        folders.append(os.path.join(personal, "cqasp"))
    for folder in folders:
        own = folder is folders[0]
        try:
            os.makedirs(folder, 0o777 if own else 0o700, exist_ok=True)
            if os.access(folder, os.W_OK) and (own or _is_private(folder)):
                return os.path.join(folder, name)
        except OSError:
            continue
    return None


def _is_private(folder: str) -> bool:
    status = os.stat(folder)
    return hasattr(os, "getuid") and status.st_uid == os.getuid() and not status.st_mode & 0o022
