"""Python expressions as LaTeX, so that the formula on a page is the one that the tests evaluate."""

from __future__ import annotations

import ast
from typing import NamedTuple

CONDITION, SUM, PRODUCT, POWER, ATOM = range(5)
"""How tightly a piece holds together. A looser one needs parentheses inside a tighter."""

SYMBOLS = {name: f"\\{name}" for name in ("pi", "xi", "nu", "delta", "zeta", "Gamma", "Psi")} | {
    "inf": r"\infty",
    "euler": r"\gamma",
    "digamma": r"\psi",
    "trigamma": r"\psi_1",
    "E1": "E_1",
    "undefined": r"\text{undefined}",
}
RELATIONS = {ast.Lt: "<", ast.LtE: r"\le", ast.Gt: ">", ast.GtE: r"\ge", ast.Eq: "=", ast.NotEq: r"\ne"}
ENCLOSURES = {"sqrt": r"\sqrt{%s}", "norm": r"\lVert %s \rVert", "given": r"%s \text{ are given}"}
ORDERED = ("I", "K")
"""The functions whose first argument is written as a subscript."""

MEANINGS = {
    "B": "$B$ is the beta function",
    "Gamma": r"$\Gamma$ is the gamma function",
    "digamma": r"$\psi$ is the digamma function",
    "trigamma": r"$\psi_1$ is the trigamma function",
    "zeta": r"$\zeta$ is Riemann's zeta function",
    "E1": "$E_1$ is the exponential integral",
    "I": "$I$ is the modified Bessel function of the first kind",
    "K": "$K$ is the modified Bessel function of the second kind",
    "H": "$H(n, a)$ is the sum of $k^{-a}$ from 1 to $n$",
    "euler": r"$\gamma = 0.5772\ldots$ is Euler's constant",
    "X": "$E(X)$ is the mean above",
}


class Piece(NamedTuple):
    text: str
    binding: int = ATOM


def latex(expression: str) -> str:
    return typeset(ast.parse(expression, mode="eval").body).text


def names_in(expression: str) -> set[str]:
    return {node.id for node in ast.walk(ast.parse(expression, mode="eval")) if isinstance(node, ast.Name)}


def symbol(name: str) -> str:
    escaped = name.replace("_", r"\_")
    return SYMBOLS.get(name) or (name if len(name) == 1 else rf"\mathrm{{{escaped}}}")


def operand(node: ast.expr, binding: int) -> str:
    text, own = typeset(node)
    return text if own >= binding else in_parentheses(text)


def in_parentheses(text: str) -> str:
    return rf"\left({text}\right)" if r"\frac" in text else f"({text})"


def listed(nodes: list[ast.expr]) -> str:
    return ", ".join(typeset(each).text for each in nodes)


def typeset(node: ast.expr) -> Piece:
    match node:
        case ast.Constant(value):
            return Piece(str(value))
        case ast.Name(name):
            return Piece(symbol(name))
        case ast.Subscript(value, index):
            return Piece(f"{{{operand(value, ATOM)}}}_{{{listed(getattr(index, 'elts', [index]))}}}")
        case ast.UnaryOp(ast.USub(), value):
            return Piece("-" + operand(value, PRODUCT), SUM)
        case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
            sign = "+" if isinstance(sign, ast.Add) else "-"
            return Piece(f"{operand(left, SUM)} {sign} {operand(right, PRODUCT)}", SUM)
        case ast.BinOp(left, ast.Mult(), right):
            negated = isinstance(left, ast.UnaryOp)
            first, second = operand(left, SUM if negated else PRODUCT), operand(right, PRODUCT)
            # Two words side by side would read as one.
            needs_dot = r"\mathrm" in first + second and not first.isdigit() and not second.startswith(("(", r"\left"))
            return Piece(first + (r" \cdot " if needs_dot else r"\,") + second, SUM if negated else PRODUCT)
        case ast.BinOp(left, ast.Div(), right):
            return Piece(rf"\frac{{{typeset(left).text}}}{{{typeset(right).text}}}", PRODUCT)
        case ast.BinOp(left, ast.Pow(), right):
            return Piece(f"{{{operand(left, ATOM)}}}^{{{typeset(right).text}}}", POWER)
        case ast.Compare(left, relations, others):
            rest = (f"{RELATIONS[type(op)]} {operand(each, SUM)}" for op, each in zip(relations, others, strict=True))
            return Piece(" ".join([operand(left, SUM), *rest]), CONDITION)
        case ast.BoolOp(ast.And(), values):
            return Piece(r" \text{ and } ".join(typeset(each).text for each in values), CONDITION)
        case ast.IfExp():
            return Piece(cases(node), CONDITION)
        case ast.Call(ast.Name("sum"), [ast.GeneratorExp(term, [loop])]):
            return Piece(rf"\sum_{typeset(loop.target).text} {operand(term, PRODUCT)}", PRODUCT)
        case ast.Call(ast.Name(name), arguments):
            return Piece(call(name, arguments))
    raise ValueError(f"Can't typeset {ast.unparse(node)}.")


def call(name: str, arguments: list[ast.expr]) -> str:
    if name in ENCLOSURES:
        return ENCLOSURES[name] % listed(arguments)
    if name in ORDERED:
        return f"{name}_{{{listed(arguments[:1])}}}{in_parentheses(listed(arguments[1:]))}"
    return symbol(name) + in_parentheses(listed(arguments))


def cases(node: ast.expr) -> str:
    rows = []
    while isinstance(node, ast.IfExp):
        rows.append((typeset(node.body).text, rf"\text{{if }} {typeset(node.test).text}"))
        node = node.orelse
    rows.append((typeset(node).text, r"\text{otherwise}"))
    return r"\begin{cases} " + r" \\ ".join(rf"{{\displaystyle {a}}} & {b}" for a, b in rows) + r" \end{cases}"
