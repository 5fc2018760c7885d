"""Judge one claimed formula: read it, test it at points, prove it, or else refute and repair it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

import mpmath as mp
import sympy as sp

from symcensor.checker import prove
from symcensor.checker.claims import Claim
from symcensor.checker.compare import Comparison, Difference, Outcome, Screen
from symcensor.checker.convert import from_sympy, to_sympy
from symcensor.checker.evaluate import Point
from symcensor.checker.points import Sampler
from symcensor.checker.quantities import subject_of
from symcensor.checker.repair import repair
from symcensor.checker.restate import restate, shown_point
from symcensor.checker.results import Counterexample, Result
from symcensor.checker.solutions import Solver
from symcensor.checker.subject import Subject, put
from symcensor.checker.tree import Node, parts
from symcensor.checker.vocabulary import ties, vocabulary
from symcensor.deadline import attempt
from symcensor.errors import InputError
from symcensor.symbolic.derivation import Derivation

_COMPARE_SECONDS = 7.0
_REPAIR_SECONDS = 8.0
_QUICK_SECONDS = 2.0
_PREDICTIONS = ("predictive", "target", "classical")


class FormulaCheck:
    """A claim that has been read. Reading refuses bad input; ``result`` does the work."""

    def __init__(self, derivation: Derivation, claim: Claim) -> None:
        self.derivation, self.claim, quantity = derivation, claim, claim.quantity.strip()
        self.target = claim.target if quantity.startswith(_PREDICTIONS) else None
        if quantity.startswith("score.") and (
            claim.equation or any("= 0" in f or "=0" in f[-3:] for f in claim.formulas)
        ):
            quantity = "score"
        subject = subject_of(derivation, quantity, self.target)
        self.tied = ties(derivation, self.target)
        scope, self.symbols = vocabulary(derivation, subject, self.target, self.tied)
        self.scope = scope.where(claim.where, claim.latex)
        self._read(subject)
        # A condition such as s = N would hardly ever hold by chance, so it is built into the symbols.
        for condition in [c for c in self.conditions if c.name == "="]:
            name, value = condition.args
            if name.op != "name" or name.name in value.free:
                raise InputError("an equality among the conditions must give one symbol a value, as in s = N")
            fixed = {self.symbols[name.name]: to_sympy(value, self.symbols)}
            self.tied = {key: put(tie, fixed) for key, tie in self.tied.items()} | fixed
            self.scope = replace(
                self.scope, engine={key: v.substitute({name.name: value}) for key, v in self.scope.engine.items()}
            )
        self._read(subject)
        self.subject = self._adjusted(subject)
        sampler = self.sampler = Sampler(derivation, self.subject, self.target, self.tied, self.conditions)
        self.is_equation = self.printed[0].op == "relation"
        truths = [] if self.is_equation else [sampler.tree(part) for part in self.subject.parts]
        self.comparison = Comparison(truths, self.subject.up_to, Solver(self.subject, sampler.tree), sampler.admits)

    def _read(self, subject: Subject) -> None:
        claim, scope = self.claim, self.scope
        labels = not claim.equation and len(subject.parts) == 1
        bodies, self.printed, self.conditions, self.notes = [], [], [], []
        self.proportional = claim.proportional
        for source in claim.formulas:
            reader = scope.reader(source, claim.latex)
            statement = reader.statement(labels, bool(subject.unknowns))
            bodies += parts(statement.body, "tuple")
            self.printed += [scope.resolve(part, reader.source) for part in parts(statement.body, "tuple")]
            self.conditions += [scope.resolve(condition, reader.source) for condition in statement.conditions]
            self.proportional |= statement.proportional
            if statement.label:
                self.notes.append(f"`{statement.label}` is taken as the name of the quantity.")
        reader = scope.reader(claim.when)
        self.conditions += [scope.resolve(condition, reader.source) for condition in reader.conditions()]
        if not subject.parts or claim.equation:  # an expression alone is equal to zero
            zero = Node("number", name="0")
            bodies, self.printed = (
                [n if n.op == "relation" else Node("relation", (n, zero), "=") for n in nodes]
                for nodes in (bodies, self.printed)
            )
        equations = {node.op == "relation" for node in self.printed}
        if equations == {True} and not subject.unknowns:
            raise InputError(f"{claim.quantity} is a formula, and no equation defines it")
        if equations != {True} and (True in equations or len(bodies) != len(subject.parts)):
            wanted = "one formula" if len(subject.parts) == 1 else "its two ends, or equations in lower and upper"
            raise InputError(f"a claim about {claim.quantity} takes {wanted}")
        self.body = bodies[0] if len(bodies) == 1 else Node("tuple", tuple(bodies))
        free = frozenset().union(*(node.free for node in self.printed))
        for name in sorted(free - scope.live - {"x"}):
            self.notes.append(
                f"`{name}` has no meaning in this quantity; if it is the paper's name for something, say so in `where`."
            )

    def _adjusted(self, subject: Subject) -> Subject:
        """Return the subject as the claim means it: up to a factor, or as the density of a function of the variable."""
        if self.claim.density_of:
            if subject.variable is None or not self.claim.quantity.endswith(".pdf"):
                raise InputError("density_of goes with the pdf of one variable")
            reader = self.scope.reader(self.claim.density_of)
            function = self.scope.resolve(reader.statement(equations=False).body, reader.source)
            slope = to_sympy(function, self.symbols).diff(subject.variable)
            if slope == 0:
                raise InputError(f"density_of must be a function of {subject.variable}")
            subject = replace(subject, parts=(subject.parts[0] / sp.Abs(slope),))
        if self.proportional and not subject.up_to:
            if not subject.over:
                raise InputError("only a density or a likelihood can be claimed up to a factor")
            subject = replace(subject, up_to="factor")
        return subject

    def points(self, seed: int = 0) -> Iterator[tuple[Point, Point | None]]:
        return self.sampler.points(seed)

    def result(self) -> Result:
        """Return the verdict. Points come first, since a wrong formula would use up all the prover's time."""
        points, effort = self.points(), self.comparison.effort(self.printed)
        cheap = effort.points > 10
        outcome = self.comparison.run(
            self.printed, points, _COMPARE_SECONDS if cheap else _QUICK_SECONDS, 0 if cheap else 2
        )
        if not outcome.difference and self._is_identity(outcome):
            return self._result(
                "undecided", "The equation holds whatever the unknowns are, so it says nothing of them."
            )
        if not outcome.difference and self._proved():
            return self._result("proved")
        if not outcome.difference and not cheap:
            more = self.comparison.run(
                self.printed, points if outcome.agreed == 2 else self.points(), _COMPARE_SECONDS, effort.points - 2
            )
            outcome = replace(more, agreed=more.agreed + 2 * (outcome.agreed == 2))
        if outcome.difference:
            return self._refuted(outcome.difference)
        if not outcome.agrees:
            return self._result("undecided", "Too few points were found at which both sides could be computed in time.")
        poles = ["It is undefined at some points, and right there only as a limit."] * bool(outcome.poles)
        return self._result("agrees", f"Equal to {effort.digits} digits at random points.", *poles)

    def _result(self, verdict: str, *notes: str) -> Result:
        read = (
            " and ".join(map(str, self.body.args)) if self.is_equation and self.body.op == "tuple" else str(self.body)
        )
        return Result(self.claim, verdict, read, notes=(*self.notes, *notes))

    def _is_identity(self, outcome: Outcome) -> bool:
        """Whether a claimed equation also holds away from the solution."""
        return self.is_equation and outcome.agreed > 0 and any(self._holds_anywhere([node]) for node in self.printed)

    def _holds_anywhere(self, printed: list[Node]) -> bool:
        screen = Screen(self.comparison, ())
        for point, _, truths in self.screen.cases:
            moved = {
                u.name: point[u.name] * (0.97 - place / 50) - 1e-3 for place, u in enumerate(self.subject.unknowns)
            }
            screen.cases.append(({**point, **moved}, None, truths))
        return screen.passes(printed)

    @cached_property
    def screen(self) -> Screen:
        """Skips the first points, where small numbers coincide, as 2 + 2 and 2·2 do."""
        return Screen(self.comparison, islice(self.points(1), 3, 24))

    def _proved(self) -> bool:
        subject = self.subject

        def prepared(e: sp.Expr) -> sp.Expr:
            return prove.given(put(e, self.tied), [to_sympy(c, self.symbols) for c in self.sampler.conditions])

        def holds(node: Node, truth: sp.Expr | None) -> bool:
            left, right = (
                (to_sympy(n, self.symbols) for n in node.args)
                if truth is None
                else (to_sympy(node, self.symbols), truth)
            )
            if subject.up_to:
                return prove.proves_equal_up_to(prepared(left), prepared(right), subject.over, subject.up_to == "term")
            if not subject.unknowns:
                return prove.proves_equal(prepared(left), prepared(right))
            residuals = [prepared(e.lhs - e.rhs) for e in subject.equations]
            residuals += [prepared(subject.solved(e)) for e in residuals if subject.search and subject.closed]
            return prove.proves_equal(prepared(subject.solved(left)), prepared(subject.solved(right))) or (
                prove.proves_implied(prepared(left - right), residuals, subject.unknowns)
            )

        truths = [None] * len(self.printed) if self.is_equation else subject.parts
        return bool(attempt(lambda: all(map(holds, self.printed, truths)), prove.SECONDS))

    def _correct(self) -> Node:
        subject, mentioned = self.subject, frozenset().union(*(node.free for node in self.printed))
        mentioned -= {part.name for part in subject.parts if part.is_Symbol}
        values = [subject.solved(part, mentioned) for part in subject.parts]
        if subject.up_to:
            values = [values[0].as_independent(*subject.over, as_Add=subject.up_to == "term")[1]]
        implicit = self.is_equation or any(value in subject.unknowns for value in values)
        values = [side for e in subject.equations for side in e.args] if implicit else values
        conditions = [to_sympy(c, self.symbols) for c in self.conditions]
        values = [prove.given(put(value, self.tied), conditions) for value in values]
        points = [point for point, _, _ in self.screen.cases]
        # The engine's symbols that stand for others, as r does for d, count as notation if the claim uses them.
        scope = self.scope.where(
            {s.name: s.name for s in self.tied if s.name in self.body.free - self.scope.definitions.keys()}
        )
        trees = attempt(
            lambda: [restate(v, scope, self.symbols, points, self.claim.density_of) for v in values], _QUICK_SECONDS
        )
        trees = trees or [from_sympy(value) for value in values]
        if implicit:
            trees = [Node("relation", pair, "=") for pair in zip(trees[::2], trees[1::2], strict=True)]
        return trees[0] if len(trees) == 1 else Node("tuple", tuple(trees))

    def _confirmed(self, printed: list[Node]) -> bool:
        if self.is_equation and any(self._holds_anywhere([node]) for node in printed):
            return False
        enough = max(2, self.comparison.effort(printed).points // 2)
        outcome = self.comparison.run(printed, self.points(2), _REPAIR_SECONDS / 2, enough)
        return outcome.agrees

    def _refuted(self, difference: Difference) -> Result:
        correct = self._correct()
        found = attempt(lambda: repair(self.body, self.scope, correct, self.screen, self._confirmed), _REPAIR_SECONDS)
        notes = []
        used = frozenset().union(
            *(node.free for node in (*self.printed, *self.comparison.truths, *self.comparison.solve.trees))
        )
        if any(constant.name in used for constant in self.derivation.problem.model.values):
            at_values = self.comparison.run(self.printed, self.sampler.points(0, fixed_constants=True), _QUICK_SECONDS)
            notes += ["It holds at the values that the file gives the constants, but not at others."] * at_values.agrees
        text = (
            " and ".join(map(str, correct.args))
            if correct.args[:1] and correct.args[0].op == "relation"
            else str(correct)
        )
        return replace(
            self._result("refuted", *notes),
            counterexample=self._counterexample(difference, used),
            correct=text,
            repair=found and str(found),
            repaired=found and found.formula,
        )

    def _counterexample(self, difference: Difference, used: frozenset[str]) -> Counterexample:
        point, twin, notation = dict(difference.point), difference.twin, self.derivation.notation
        data, count = f"{notation['x[]'].name}[]", notation["d"].name
        observed = {**point, data: point[data][: point[count]]}
        if self.comparison.run(self.printed, [(observed, twin)], _QUICK_SECONDS).difference == replace(
            difference, point=observed
        ):
            point = observed
        printed, correct = difference.printed, difference.correct
        digits = 8
        if not isinstance(printed, str) and correct:
            digits += max(0, int(-mp.log10(abs((printed - correct) / correct))) - 4)
        shown = [
            v if isinstance(v, str) else "" if v is None else mp.nstr(mp.mpf(v) if isinstance(v, float) else v, digits)
            for v in (printed, correct)
        ]
        against = twin and shown_point(twin, frozenset(v.name for v in self.subject.over), self.scope)
        return Counterexample(shown_point(point, used, self.scope), shown[0], shown[1], against)
