"""Guards, rates and rewards: arithmetic and logic over named numbers, and nothing else.

The text is cut into known tokens, Python's parser gives them a tree, and only the listed kinds of node become
functions. Nothing is ever executed as code.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from analysis.errors import InputError, KeyPath, placed
from analysis.spelling import suggestion

MAX_TOKENS = 300

Values = Sequence[float]
Formula = Callable[[Values], float]

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>#?{NAME})"
    r"|(?P<sign>[<>=!]=|<>|\*\*|&&|\|\||[-+*/^()<>=,!≤≥≠−×·]))"
)
_SIGNS = {"=": "==", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "^": "**", "−": "-", "×": "*", "·": "*"}
_SIGNS |= {"&&": "and", "||": "or", "!": "not"}
_WORDS = ("and", "or", "not", "if", "else", "min", "max")
_CONSTANTS = {"true": 1.0, "false": 0.0}
RESERVED = (*_WORDS, *_CONSTANTS)
_OPERATORS: dict[type[ast.AST], Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_GRAMMAR = "use numbers, names, + - * / ^, comparisons, and, or, not, min(), max() and `A if TEST else B`"


@dataclass(frozen=True)
class Scope:
    """A variable is an index into the values that a formula is given. A place is both `name` and `#name`."""

    constants: Mapping[str, float]
    variables: Mapping[str, int]

    def formula(self, text: str, at: KeyPath) -> Formula:
        """The formula gives a finite number, or raises an InputError that points at `at`."""
        with placed(at=at):
            raw = self._read(text)

        def checked(values: Values) -> float:
            try:
                value = float(raw(values))
            except (ArithmeticError, ValueError):
                value = math.nan
            if not math.isfinite(value):
                raise InputError(f"{text!r} has no finite value{self.describe(values, text)}", at=at)
            return value

        return checked

    def describe(self, values: Values, text: str) -> str:
        """The values of the variables that `text` uses, for a message."""
        names = [name for name in dict.fromkeys(re.findall(f"#?{NAME}", text)) if name in self.variables]
        shown = ", ".join(f"{name} = {values[self.variables[name]]:g}" for name in names)
        return f" when {shown}" if shown else ""

    def _read(self, text: str) -> Formula:
        leaves: dict[str, Formula] = {}
        words, text, position = [], text.strip(), 0
        while position < len(text):
            if not (token := _TOKEN.match(text, position)):
                raise InputError(f"cannot read {text[position:][:30].strip()!r}; {_GRAMMAR}")
            position, word = token.end(), token[0].strip()
            if token["sign"] or word.lower() in _WORDS:
                words.append(_SIGNS.get(word, word.lower()))
            else:
                words.append(f"v{len(words)}")
                leaves[words[-1]] = _constant(float(word)) if token["number"] else self._named(word)
            if len(words) > MAX_TOKENS:
                raise InputError(f"an expression may have at most {MAX_TOKENS} tokens")
        try:
            return _build(ast.parse(" ".join(words), mode="eval").body, leaves)
        except (SyntaxError, MemoryError, RecursionError):
            cut_short = not words or (words[-1] not in leaves and words[-1] != ")")
            hint = "put it in quotes, as YAML takes # for the start of a comment" if cut_short else _GRAMMAR
            raise InputError(f"{text!r} is not a whole expression; {hint}") from None

    def _named(self, name: str) -> Formula:
        if name in self.variables:
            return operator.itemgetter(self.variables[name])
        if (value := self.constants.get(name, _CONSTANTS.get(name.lower()))) is not None:
            return _constant(value)
        known = [each for each in (*self.variables, *self.constants) if (each[0] == "#") == (name[0] == "#")]
        raise InputError(f"unknown name {name!r}{suggestion(name, known)}")


def _constant(value: float) -> Formula:
    return lambda values: value


def _build(node: ast.AST, leaves: Mapping[str, Formula]) -> Formula:
    def built(*nodes: ast.AST) -> list[Formula]:
        return [_build(each, leaves) for each in nodes]

    match node:
        case ast.Name(id=name) if name in leaves:
            return leaves[name]
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            return _binary(sign, *built(left, right))
        case ast.UnaryOp(op=unary, operand=operand):
            apply, (inner,) = _OPERATORS[type(unary)], built(operand)
            return lambda values: apply(inner(values))
        case ast.Compare(left=left, ops=signs, comparators=others):
            pairs = zip(signs, pairwise(built(left, *others)), strict=True)
            return _over(all, [_binary(sign, *pair) for sign, pair in pairs])
        case ast.BoolOp(op=logic, values=operands):
            return _over(all if isinstance(logic, ast.And) else any, built(*operands))
        case ast.IfExp(test=test, body=body, orelse=orelse):
            condition, then, otherwise = built(test, body, orelse)
            return lambda values: then(values) if condition(values) else otherwise(values)
        case ast.Call(func=ast.Name(id="min" | "max" as name), args=[_, *_] as arguments, keywords=[]):
            return _over(min if name == "min" else max, built(*arguments))
    raise SyntaxError


def _binary(sign: ast.AST, left: Formula, right: Formula) -> Formula:
    apply = _OPERATORS[type(sign)]
    return lambda values: apply(left(values), right(values))


def _over(combine: Callable[..., float], operands: list[Formula]) -> Formula:
    return lambda values: combine(operand(values) for operand in operands)
