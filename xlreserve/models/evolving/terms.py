"""The terms of a curve, such as log(j), min(j,16) or I(j<=9). They are interpreted, and never run as code."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from xlreserve.data.messages import OptionError, listing, quoted, suggestion
from xlreserve.data.selection import position_of
from xlreserve.data.types import Floats, Label

MOST_TERMS, LONGEST_TERM = 24, 120
HOERL = ("log(j)", "j")
VARIABLES = ("j", "i", "t", "elapsed", "group", "pf")
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "log": np.log,
    "ln": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "i": lambda condition: 1.0 * (condition != 0),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_SPELLINGS = {"^": "**", "≤": "<=", "≥": ">=", "<>": "!=", "−": "-", "×": "*"}
_NAMED_GROUP = re.compile(r"\bi\s*\(\s*group\s*=\s*([^()]*?)\s*\)", re.IGNORECASE)
_ANY_GROUP = re.compile(r"\bgroup\b", re.IGNORECASE)
_EXAMPLES = "Write terms such as log(j) j^2 min(j,16) max(1,j-9)^-0.5 I(j<=9), with spaces between them."
Variables = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    evaluate: Callable[[Variables], Any]


def parse_terms(text: str) -> tuple[str, ...]:
    """The text of each term, checked for its form. `hoerl` stands for log(j) j, and `none` for the level alone."""
    joined = re.sub(r"\s*([*/^×])\s*", r"\1", re.sub(r"(?i)\b(log|ln|exp|sqrt|abs|min|max)\s+(?=\()", r"\1", text))
    terms: list[str] = []
    for word in _outside_brackets(joined):
        if word.lower() != "none":
            terms += HOERL if word.lower() == "hoerl" else [word]
    if len(terms) > MOST_TERMS:
        raise ValueError(f"Give at most {MOST_TERMS} terms.")
    for term in terms:
        _interpreter(_NAMED_GROUP.sub("group", term))
    return tuple(dict.fromkeys(terms))


def _outside_brackets(text: str) -> Iterator[str]:
    depth, word = 0, ""
    for letter in f"{text} ":
        depth += (letter == "(") - (letter == ")")
        if depth == 0 and (letter.isspace() or letter == ","):
            yield from filter(None, [word])
            word = ""
        else:
            word += letter
    if depth:
        raise ValueError(f"The brackets of {quoted(word.strip())} do not match.")


def _interpreter(term: str) -> Callable[[Variables], Any]:
    source = re.sub(r"(?<![<>=!])=(?!=)", "==", reduce(lambda t, pair: t.replace(*pair), _SPELLINGS.items(), term))
    try:
        if len(term) > LONGEST_TERM or not re.fullmatch(r"[\w\s+\-*/().,<>=!]+", source, re.ASCII):
            raise SyntaxError
        if re.search(r"(?<![a-z])[\d.]+[a-z_]", source.lower()):
            raise SyntaxError
        tree = ast.parse(source.lower(), mode="eval").body
        if isinstance(tree, ast.UnaryOp) or not any(isinstance(node, ast.Name) for node in ast.walk(tree)):
            raise ValueError(f"{quoted(term)} is no term. The level is always there, and a sum needs no spaces: j-1.")
        return _interpreted(tree)
    except SyntaxError:
        raise ValueError(f"The term {quoted(term)} cannot be read. {_EXAMPLES}") from None


def _interpreted(node: ast.expr) -> Callable[[Variables], Any]:
    def applied(function: Callable[..., Any], *parts: ast.expr) -> Callable[[Variables], Any]:
        inner = [_interpreted(part) for part in parts]
        return lambda variables: 1.0 * function(*(part(variables) for part in inner))

    match node:
        case ast.Constant(value=int() | float() as value):
            return lambda _: np.float64(value)
        case ast.Name(id=name):
            if name not in VARIABLES and not re.fullmatch(r"group\d+", name):
                raise ValueError(f"There is no variable {quoted(name)}. {suggestion(name, VARIABLES)}")
            return lambda variables: variables[name]
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return applied(_OPERATORS[type(sign)], operand)
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            return applied(_OPERATORS[type(sign)], left, right)
        case ast.Compare(left=left, ops=signs, comparators=others) if all(type(s) in _OPERATORS for s in signs):
            tests = [
                applied(_OPERATORS[type(s)], a, b) for s, a, b in zip(signs, [left, *others], others, strict=False)
            ]
            return lambda variables: reduce(operator.mul, (test(variables) for test in tests))
        case ast.Call(func=ast.Name(id=name), args=parts, keywords=[]):
            if name not in _FUNCTIONS:
                raise ValueError(f"There is no function {quoted(name)}. {suggestion(name, _FUNCTIONS)}")
            if len(parts) == (2 if name in ("min", "max") else 1):
                return applied(_FUNCTIONS[name], *parts)
    raise SyntaxError


def terms_of(texts: Sequence[str], groups: Sequence[Label], option: str, has_factor: bool) -> list[Term]:
    """The level, and then each term. A bare `group` makes one copy of its term for each group after the first."""

    def numbered(match: re.Match[str]) -> str:
        position = position_of(match[1].strip("\"'"), groups)
        if position is None or len(groups) == 1:
            known = f"The groups are {listing(groups)}." if len(groups) > 1 else "Name their column with group."
            raise OptionError(f"The option {option} names the group {quoted(match[1])}, which is not there. {known}")
        return f"group{position}"

    terms = [Term("Level", lambda _: 1.0)]
    for text in texts:
        source = _NAMED_GROUP.sub(numbered, text)
        if re.search(r"\bpf\b", source.lower()) and not has_factor:
            raise OptionError(f"The option {option} uses pf, which only the case_terms of PCE_FIT have. Remove it.")
        if re.search(r"\bgroup\d", _NAMED_GROUP.sub("", text).lower()):
            raise OptionError(f"The option {option} holds {quoted(text)}. Name a group as I(group=NAME).")
        if not _ANY_GROUP.search(source):
            terms.append(Term(text, _interpreter(source)))
            continue
        for k, label in list(enumerate(groups))[1:]:
            name = _ANY_GROUP.sub(lambda _, label=label: f"I(group={label})", text)  # type: ignore[misc]
            terms.append(Term(name, _interpreter(_ANY_GROUP.sub(f"group{k}", source))))
    if len(terms) > MOST_TERMS + 1:
        raise OptionError(
            f"The option {option} makes {len(terms) - 1} terms, and the limit is {MOST_TERMS}. Use fewer."
        )
    return terms


def design_of(terms: Sequence[Term], variables: Variables) -> Floats:
    """The variables' own shape, by terms. A term that has no value, such as log(0), is not finite."""
    shape = np.broadcast_shapes(*(np.shape(value) for value in variables.values()))
    design = np.moveaxis(np.empty((len(terms), *shape)), 0, -1)  # each term's values lie together
    with np.errstate(all="ignore"):
        for k, term in enumerate(terms):
            design[..., k] = term.evaluate(variables)
    return design
