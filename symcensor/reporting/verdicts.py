"""The verdict on each of a problem's claims."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from symcensor.checker import Result, check
from symcensor.checker.layout import computed, details, remarks, tally, wording
from symcensor.problem.problem import Problem
from symcensor.reporting import document as doc

_TONES: dict[str, doc.Tone] = {"proved": "good", "agrees": "good", "refuted": "bad"}
_MEANINGS = (
    "A proved formula is a symbolic identity. One that agrees holds at random points in high precision. A number "
    "agrees if it is right to one unit in its last printed place, and is close if it is within 1%."
)


def _badge(result: Result) -> list[doc.Span]:
    badge = doc.Badge(result.verdict, _TONES.get(result.verdict, "doubtful"))
    return [badge, wording(result).removeprefix(result.verdict).removeprefix(",")]


def _with_code(words: str) -> list[doc.Span]:
    """Return the checker's words, in which formulas stand between backquotes."""
    parts = words.split("`")
    return [doc.Code(part) if place % 2 else part for place, part in enumerate(parts)] if len(parts) % 2 else [words]


def _formula(result: Result) -> doc.Facts:
    lines = [(label, _with_code(words)) for label, words in details(result)]
    return doc.Facts(lines, [f"{result.id}: ", doc.Code(result.claim.quantity), " ", *_badge(result)])


def _numbers(table: str, results: Sequence[Result]) -> Iterator[doc.Block]:
    names = [r.id.removeprefix(f"{table}, ") if table else f"{r.id}: {r.claim.quantity}" for r in results]
    rows: list[list[doc.Text]] = [
        [name, doc.signed(result.read), doc.signed(computed(result) or "-"), _badge(result)]
        for name, result in zip(names, results, strict=True)
    ]
    yield doc.Grid(f"{table or 'Numbers'}: {tally(results)}", ("claim", "printed", "computed", "verdict"), rows)
    if table and results[0].claim.note:
        yield doc.Note(results[0].claim.note)
    for name, result in zip(names, results, strict=True):
        if notes := remarks(result):
            yield doc.Note(f"{name}: {' '.join(notes)}")


def verdicts(problem: Problem) -> Iterator[doc.Block]:
    results = check(problem)
    failed = [result.id for result in results if not result.passed]
    ending = (
        f"Not as expected: {'; '.join(failed[:10])}{'; ...' * (len(failed) > 10)}."
        if failed
        else "All are as expected."
    )
    yield doc.Paragraph(f"Verdicts: {tally(results)}. {ending}")
    yield doc.Aside(_MEANINGS)
    for (is_formula, table), group in groupby(results, lambda r: (bool(r.claim.formulas), r.claim.table)):
        same = list(group)
        yield from map(_formula, same) if is_formula else _numbers(table, same)
