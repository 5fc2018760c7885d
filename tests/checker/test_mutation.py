"""A small run of the mutation benchmark."""

from collections import Counter
from random import Random

from benchmarks import mutation

FILES = [mutation.DERIVATIONS / name for name in ("mirmostafaee/scaled.toml", "asgharzadeh_valiollahi/formulas.toml")]


def test_slips_are_refuted_and_repaired_and_rearrangements_are_not():
    cases, rng = list(mutation.true_claims(FILES)), Random(1)
    slips = sum(mutation.plant(cases, 14, rng, []).values(), Counter())
    assert not slips["missed"] and slips["repaired"] >= 0.9 * (slips["repaired"] + slips["refuted"]) > 0
    assert mutation.rearrange(cases, 6, rng, []).keys() <= {"proved", "agrees"}
