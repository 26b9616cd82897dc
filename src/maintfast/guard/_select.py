"""pytest's ``-k`` expressions, for the built-in cases, which run without pytest."""

from __future__ import annotations

import ast
import re


def matches(expression: str, name: str) -> bool:
    """Whether a name fits words joined by ``and``, ``or``, ``not`` and brackets."""

    def truth(word: re.Match[str]) -> str:
        return word[0] if word[0] in ("and", "or", "not") else str(word[0].lower() in name.lower())

    def value(node: ast.expr) -> bool:
        if isinstance(node, ast.BoolOp):
            values = [value(each) for each in node.values]
            return all(values) if isinstance(node.op, ast.And) else any(values)
        if isinstance(node, ast.UnaryOp):
            return not value(node.operand)
        if isinstance(node, ast.Constant):
            return bool(node.value)
        raise SyntaxError(expression)

    text = " ".join(re.sub(r"[^\s()]+", truth, expression).split())
    return value(ast.parse(text or "True", mode="eval").body)
