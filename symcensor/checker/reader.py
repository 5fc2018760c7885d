"""Read a claim's formula into a tree: all of it, or none. This module has the grammar of plain formulas."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, NoReturn

from symcensor.checker.convert import FUNCTIONS
from symcensor.checker.tree import BINDERS, Node, add, call, cases, inv, joined, mul, neg, power, symbol
from symcensor.errors import InputError
from symcensor.problem.formula import MAX_DEPTH, MAX_LENGTH, plain

BRACKETS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}"}
NUMBER = re.compile(r"\.?[0-9]")
_RELATIONS = ("=", "<", ">", "<=", ">=")
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[A-Za-z_]\w*|\*\*|[<>=]=|\S", re.ASCII)
_SPELLINGS = {"**": "^", "==": "=", "≤": "<=", "≥": ">="}


class Token(NamedTuple):
    text: str
    at: int


@dataclass(frozen=True)
class Lexicon:
    """What a reader must know to tell ``k(u)`` from ``p(u)``, and ``T_0`` from ``x_i``.

    ``arity`` maps each defined name to its number of arguments. A name that takes an index ends in ``[]``.
    ``abbreviations`` are the paper's own names for formulas.
    """

    arity: Mapping[str, int]
    abbreviations: frozenset[str]

    def find(self, name: str) -> str | None:
        """Return the defined name that this one spells: ``T_0`` is ``T0``, and ``theta_hat`` is ``hat_theta``."""
        if name in self.arity:
            return name
        stem, _, last = name.rpartition("_")
        if last.isalpha() and self.arity.keys() & {f"{stem}[]", f"{stem.swapcase()}[]"}:  # x_i is never xi
            return None
        wanted = {_squashed(name), _squashed(last + stem)} if last.isalpha() and len(last) > 2 else {_squashed(name)}
        return next((known for known in self.arity if _squashed(known) in wanted), None)

    def indexed(self, name: str) -> str | None:
        """Return the name that takes an index. Papers write ``X_i`` for ``x[i]``, and ``r_i`` for ``R[i]``."""
        other = f"{name.swapcase()}[]"
        return self.find(f"{name}[]") or (other if self.arity.get(other) == 1 else None)


def _squashed(name: str) -> str:
    return re.sub("_(?=[^_])", "", name)


@dataclass(frozen=True)
class Statement:
    """A formula or an equation, with the label before it and the conditions after it."""

    body: Node
    conditions: tuple[Node, ...] = ()
    label: str = ""
    proportional: bool = False


def refuse(source: str, position: int, reason: str) -> NoReturn:
    shown = source if len(source) <= 120 else f"...{source[max(position - 40, 0) : position + 40]}..."
    raise InputError(f"cannot read '{shown}' at character {position + 1}: {reason}")


def is_word(token: str) -> bool:
    return token.isascii() and token.isidentifier()


class Reader:
    """Recursive descent over a plain formula."""

    def __init__(self, source: str, lexicon: Lexicon) -> None:
        if len(source) > MAX_LENGTH:
            raise InputError(f"the formula has {len(source):,} characters; the limit is {MAX_LENGTH:,}")
        self.source, self.lexicon = source, lexicon
        self.at = self.depth = 0
        self.tokens = [*self.scan(), Token("", len(self.source))]

    def scan(self) -> Iterator[Token]:
        self.source = plain(self.source)
        return (Token(_SPELLINGS.get(m[0], m[0]), m.start()) for m in _TOKEN.finditer(self.source))

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)].text

    def take(self, *tokens: str) -> str:
        token = self.peek()
        self.at += token in tokens
        return token if token in tokens else ""

    def fail(self, reason: str, at: int | None = None) -> NoReturn:
        refuse(self.source, self.tokens[self.at if at is None else at].at, reason)

    def unexpected(self, wanted: str) -> NoReturn:
        self.fail(f"expected {wanted} but found " + (f"'{self.peek()}'" if self.peek() else "the end"))

    def expect(self, token: str) -> None:
        if not self.take(token):
            self.unexpected(f"'{token}'")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            self.fail(f"it is nested more than {MAX_DEPTH} deep")
        yield
        self.depth -= 1

    def past(self, at: int) -> int:
        """Return the place after the token at ``at``, or after the brackets that it opens."""
        depth = 0
        for place in range(at, len(self.tokens) - 1):
            depth += (self.tokens[place].text in BRACKETS) - (self.tokens[place].text in BRACKETS.values())
            if depth <= 0:
                return place + 1
        return len(self.tokens) - 1

    def statement(self, labels: bool = False, equations: bool = True) -> Statement:
        """Read the whole source. With ``labels``, a left side such as ``f(u|x) =`` only names the quantity."""
        proportional = False
        while labels and (end := self.label_end(equations)):
            proportional |= self.tokens[end].text == "∝"
            self.at = end + 1
        label = self.source[: self.tokens[self.at - 1].at].strip("$& ") if self.at else ""
        bodies = [self.equation(equations)]
        while bodies[0].op == "relation" and self.take("and"):
            bodies.append(self.equation(equations))
        return Statement(joined(bodies), self.conditions(self.take(",", ";")), label, proportional)

    def equation(self, allowed: bool) -> Node:
        left = self.sum()
        return Node("relation", (left, self.sum()), "=") if allowed and self.take("=") else left

    def label_end(self, equations: bool) -> int | None:
        """Return the place of the ``=`` after a label. Where ``equations`` are allowed, a formula is no label."""
        at, head, formula = self.at + 1, self.peek(), False
        if not is_word(head):
            return None
        while self.tokens[at].text.isalpha() and self.tokens[at].at == self.tokens[at - 1].at + 1:
            at += 1
        if at > self.at + 1 and self.tokens[at].text not in BRACKETS:
            return None
        while (mark := self.tokens[at].text) in ("_", "^"):
            start, at = at + 1, self.past(at + 1)
            raised = [token.text for token in self.tokens[start:at] if mark == "^"]
            if any(map(NUMBER.match, raised)):
                return None
            formula |= any(self.lexicon.arity.get(text) == 0 for text in raised)
        if self.tokens[at].text in BRACKETS:
            name = self.lexicon.find("".join(t.text for t in self.tokens[self.at : at] if t.text not in "{}"))
            formula |= bool(self.lexicon.arity[name] if name else head in FUNCTIONS or self.lexicon.indexed(head))
            start, at = at, self.past(at)
            formula |= any(token.text in ("+", "-", "/", r"\frac", r"\sum") for token in self.tokens[start:at])
        return at if self.tokens[at].text in ("=", "∝") and not (formula and equations) else None

    def conditions(self, more: object = True) -> tuple[Node, ...]:
        """Read inequalities such as ``0 < s < 1, y > T0``, up to the end."""
        found: list[Node] = []
        while more and self.peek():
            found += self.chain("an inequality, as after any comma,")
            more = self.take(",", ";", "and")
        self.take(".")
        if self.peek():
            starts = is_word(self.peek()) or self.peek() == "("
            self.unexpected("an operator (write products with '*')" if starts else "an operator")
        return tuple(found)

    def chain(self, wanted: str) -> list[Node]:
        """Read ``a < b <= c`` as one relation for each sign."""
        sides, signs = [self.sum()], []
        while sign := self.take(*_RELATIONS):
            signs.append(sign)
            sides.append(self.sum())
        if not signs:
            self.unexpected(wanted)
        return [Node("relation", pair, sign) for pair, sign in zip(pairwise(sides), signs, strict=True)]

    def test(self) -> Node | None:
        """Read the condition of one case; None for the case that is left."""
        if self.take("True", "otherwise", "else"):
            return None
        found = self.chain("an inequality")
        while self.take("and") or (self.peek(1) not in (r"\\", r"\end") and self.take(",")):
            found += self.chain("an inequality")
        return call("and", *found) if found[1:] else found[0]

    def piecewise(self) -> Node:
        """Read the brackets of ``Piecewise((a, test), (b, True))``."""
        pieces: list[tuple[Node, Node | None]] = []
        while self.take("," if pieces else "("):
            self.expect("(")
            value = self.sum()
            self.expect(",")
            pieces.append((value, self.test()))
            self.expect(")")
        self.expect(")")
        return self.cases(pieces)

    def cases(self, pieces: list[tuple[Node, Node | None]]) -> Node:
        return cases(pieces) if len(pieces) <= MAX_DEPTH else self.fail("it has too many cases")

    def sum(self) -> Node:
        terms = [self.term()]
        while self.peek() in ("+", "-"):
            terms.append(self.term())
        return add(*terms)

    def term(self) -> Node:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        product = mul(*self.factors())
        return neg(product) if negative else product

    def factors(self) -> list[Node]:
        found = [self.signed()]
        while operator := self.take("*", "/"):
            found.append(self.signed() if operator == "*" else inv(self.signed()))
        return found

    def signed(self) -> Node:
        with self.nested():
            if sign := self.take("+", "-"):
                return self.signed() if sign == "+" else neg(self.signed())
            base = self.factorial(self.atom())
            return self.factorial(power(base, self.exponent())) if self.take("^") else base

    def factorial(self, node: Node) -> Node:
        return call("factorial", node) if self.take("!") else node

    def exponent(self) -> Node:
        return self.signed()

    def listed(self) -> list[Node]:
        """Read brackets that hold one formula, or several between commas."""
        closing = BRACKETS[self.take(*BRACKETS)]
        items = [self.sum()]
        while self.take(","):
            items.append(self.sum())
        self.expect(closing)
        return items

    def group(self) -> Node:
        at, items = self.tokens[self.at].at, self.listed()
        return items[0] if len(items) == 1 else Node("tuple", tuple(items), at=at)

    def number(self) -> Node:
        token = self.peek()
        if len(token) > 300 or len(token.lower().partition("e")[2].lstrip("+-0")) > 2:
            self.fail("the number is too large or too long")
        self.at += 1
        return Node("number", name=token.rstrip("."))

    def atom(self) -> Node:
        start, (word, at) = self.at, self.tokens[self.at]
        if word in BRACKETS:
            return self.group()
        if NUMBER.match(word):
            return self.number()
        if not is_word(word):
            self.unexpected("a number, a name or '('")
        self.at += 1
        if self.peek() == "[" and (base := self.lexicon.indexed(word)):
            index = self.group()
            return call(base, index, *(self.listed() if self.peek() == "(" else ()), at=at)
        name = self.lexicon.find(word)
        if self.peek() != "(":
            stem, _, mark = word.partition("_")
            if name is None and mark.isalnum() and (base := self.lexicon.indexed(stem)):
                return call(base, Node("number", name=mark) if mark.isdecimal() else symbol(mark, at), at=at)
            return symbol(name or word, at)
        if word == "Piecewise":
            return self.piecewise()
        items = self.listed()
        if word not in BINDERS:
            return call(name or word, *items, at=at)
        body, *ranges = items
        if not ranges or any(r.op != "tuple" or len(r.args) != 3 or r.args[0].op != "name" for r in ranges):
            self.fail(f"write it as {word}(f, (i, low, high))", start)
        for variable, low, high in (r.args for r in ranges[:MAX_DEPTH]):
            body = Node(word, (body, low, high), variable.name)
        return body if len(ranges) <= MAX_DEPTH else self.fail("it has too many ranges", start)
