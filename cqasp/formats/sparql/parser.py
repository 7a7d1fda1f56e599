"""From the text of a query to its syntax tree. Keywords of the SPARQL that we do not answer are refused here."""

import os
import sys
from collections.abc import Iterator
from functools import cache
from typing import cast

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from cqasp import limits
from cqasp.errors import InputError, LimitError, Source
from cqasp.formats.parsing import cache_file

Node = Tree[Token] | Token

_KEYWORDS = {
    **{word: word for word in ("SELECT", "ASK", "COUNT", "FILTER", "VALUES", "UNDEF", "NOT", "IN")},
    **{word: "_" + word for word in ("PREFIX", "BASE", "DISTINCT", "AS", "WHERE", "ORDER", "BY", "UNION")},
    "REDUCED": "_DISTINCT",
    "ASC": "DIRECTION",
    "DESC": "DIRECTION",
    "LIMIT": "SLICE",
    "OFFSET": "SLICE",
    "TRUE": "BOOLEAN",
    "FALSE": "BOOLEAN",
}

_ABSENCE = "it depends on what is not known, and certain answers hold in every model"
_ONE_GRAPH = (
    "the files given are one knowledge base, without named graphs",
    "Give the graph as a file, and drop this.",
)
_GROUPING = ("the only aggregate is one COUNT of all the answers", "Select the variables, and aggregate the output.")
_NO_GRAPH = ("results are tables, not graphs", "Use SELECT or ASK.")
_UPDATES = ("INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY", "WITH")
_REFUSED = {
    "OPTIONAL": (_ABSENCE, "Ask two queries, one with the optional part and one without."),
    "MINUS": (_ABSENCE, "Use `a [ owl:complementOf … ]` for what is provably false, or subtract two queries' answers."),
    "EXISTS": (
        "a filter sees the answers only, not the knowledge base",
        "Put the pattern in the query itself. For NOT EXISTS, use owl:complementOf or subtract two queries' answers.",
    ),
    "SERVICE": ("cqasp never uses the network", "Save the data to a file, and give that with the others."),
    "BIND": ("answers are terms of the knowledge base, not computed values", "Use VALUES for constants, or FILTER."),
    **dict.fromkeys(("GRAPH", "FROM"), _ONE_GRAPH),
    **dict.fromkeys(("GROUP", "HAVING", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"), _GROUPING),
    **dict.fromkeys(("CONSTRUCT", "DESCRIBE"), _NO_GRAPH),
    **dict.fromkeys(_UPDATES, ("a query cannot update the knowledge base", "Edit the files, and use SELECT or ASK.")),
}
_FULL_NAMES = {"GROUP": "GROUP BY", "EXISTS": "FILTER [NOT] EXISTS"}

_DESCRIPTIONS = {
    "VARIABLE": "a ?variable",
    "IRI": "an <iri>",
    "PREFIXED": "a prefix:name",
    "STRING": "a literal",
    "NUMBER": "a number",
    "COMPARISON": "an operator",
    "LBRACE": "`{`",
    "RBRACE": "`}`",
    "LPAR": "`(`",
    "RPAR": "`)`",
    "RSQB": "`]`",
    "DOT": "`.`",
    "SEMICOLON": "`;`",
    "COMMA": "`,`",
    "SLICE": "LIMIT",
    **{kind: kind.lstrip("_") for kind in ("_PREFIX", "SELECT", "ASK", "_WHERE", "_AS", "_BY", "_UNION", "FILTER")},
    "$END": "the end of the query",
}


def unsupported(feature: str, reason: str, remedy: str, source: Source) -> InputError:
    return InputError(f"{feature} is not supported: {reason}", remedy, source)


def too_deep(source: Source) -> LimitError:
    return LimitError(f"the query is nested more than {limits.NESTING} deep", "Write it with less nesting.", source)


def subtrees(node: Node) -> list[Tree[Token]]:
    return [child for child in cast("Tree[Token]", node).children if isinstance(child, Tree)]


def first_token(node: Node) -> Token:
    while isinstance(node, Tree):
        node = node.children[0]
    return node


def parse(text: str, file: str) -> Tree[Token]:
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    state = _parser().parse_interactive(text)
    token = Token("$END", "", line=1)
    try:
        for token in _tokens(text, file):
            if token.type == "COUNT" and token.type not in state.choices():  # type: ignore[no-untyped-call]
                raise unsupported("COUNT in this place", *_GROUPING, Source(file, token.line or 0))
            state.feed_token(token)
        return cast("Tree[Token]", state.feed_token(Token.new_borrow_pos("$END", "", token)))
    except UnexpectedCharacters as error:
        unclosed = error.char in "\"'"
        cause = "a string is not closed" if unclosed else f"unexpected character {error.char!r}"
        remedy = "End it on this line, or use triple quotes." if unclosed else "Remove it, or put it in a string."
        raise InputError(f"SPARQL syntax: {cause} at column {error.column}", remedy, Source(file, error.line)) from None
    except UnexpectedToken as error:
        if error.token.type == "NOT":
            # This may be the start of FILTER NOT EXISTS, which is refused by name.
            _look_for_refusals(text, file)
        raise _syntax_error(error.token, state.accepts(), file) from None  # type: ignore[no-untyped-call]


@cache
def _parser() -> Lark:
    with open(os.path.join(os.path.dirname(__file__), "grammar.lark"), encoding="utf-8") as grammar:
        tables = cache_file(f"sparql.lark.{sys.implementation.cache_tag}.tables")
        return Lark(grammar.read(), parser="lalr", lexer="basic", maybe_placeholders=False, cache=tables or False)


def _tokens(text: str, file: str) -> Iterator[Token]:
    depth = 0
    for token in _parser().parse_interactive(text).lexer_thread.lex(None):  # type: ignore[no-untyped-call]
        if token.type == "WORD":
            word = token.upper()
            source = Source(file, token.line or 0)
            if word in _REFUSED:
                raise unsupported(_FULL_NAMES.get(word, word), *_REFUSED[word], source)
            if word == "SELECT" and depth:
                remedy = "Put its pattern in the outer query, with its own variables renamed."
                raise unsupported("a sub-query", "the query is answered as one union of patterns", remedy, source)
            token.type = "A" if token == "a" else _KEYWORDS.get(word, "WORD")
        elif token.type in ("LBRACE", "LPAR", "LSQB"):
            depth += 1
            if depth > limits.NESTING:
                raise too_deep(Source(file, token.line or 0))
        elif token.type in ("RBRACE", "RPAR", "RSQB"):
            depth -= 1
        yield token


def _look_for_refusals(text: str, file: str) -> None:
    try:
        for _ in _tokens(text, file):
            pass
    except UnexpectedCharacters:
        return


def _syntax_error(token: Token, accepted: set[str], file: str) -> InputError:
    expected = [description for kind, description in _DESCRIPTIONS.items() if kind in accepted]
    remedy = f"Expected {' or '.join(expected)}."
    if (token.type == "WORD" and "PREFIXED" in accepted) or accepted == {"LPAR"}:
        remedy += " A name needs a prefix, as in :Mary, or angle brackets."
    elif token.type == "COMPARISON" and token == "<":
        remedy += " An IRI ends with `>`, and has no spaces or quotes."
    elif token.type == "IRI" and "COMPARISON" in accepted:
        remedy += " Put a space after `<`, or it starts an IRI."
    elif token.type == "LANGUAGE" and "_PREFIX" in accepted:
        remedy += " SPARQL has `PREFIX ex: <iri>`, without Turtle's `@` and `.`."
    cause = (
        "the query ends too early" if token.type == "$END" else f"unexpected {token[:60]!r} at column {token.column}"
    )
    return InputError(f"SPARQL syntax: {cause}", remedy, Source(file, token.line or 1))
