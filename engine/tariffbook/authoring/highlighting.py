"""A Pygments lexer, so that MkDocs and other tools colour fences marked `rules`."""

from __future__ import annotations

import re
from typing import Any, ClassVar

from pygments import token
from pygments.lexer import RegexLexer, words

from ..language.parser import PHRASES, grammar, keywords


class RulesLexer(RegexLexer):
    name = "tariffbook rules"
    aliases = ("rules", "tariffbook")
    flags = re.MULTILINE
    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"\s+", token.Whitespace),
            (r"#.*", token.Comment.Single),
            (r'"(\\.|[^"\\\n])*"|“[^”\n]*”', token.String),
            (r"\[[^\[\]\n]*\]", token.Name.Constant),
            ("|".join(grammar().get_terminal(x).pattern.value for x in PHRASES), token.Keyword),
            (words(sorted(keywords() | {"previous", "earlier"}), suffix=r"\b"), token.Keyword),
            (r"[^\W\d]\w*(?=\()", token.Name.Function),
            (r"[^\W\d]\w*", token.Name),
            (r"\d{4}-[\w-]+|~?\d+([.,]\d+)*%?", token.Number),
            (r"[-+*/^=<>!−×÷≤≥≠]", token.Operator),
            (r".", token.Punctuation),
        ]
    }
