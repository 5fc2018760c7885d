"""Reading a [study] table."""

from dataclasses import replace

import numpy as np
import pytest

import symcensor as sc
from symcensor.study.plan import Plan
from symcensor.study.run import simulate


def test_a_setting_overrides_constants_scheme_truth_and_level(exponential):
    (setting,) = Plan.of(exponential, settings=[{"a": 3, "n": 30, "θ": 5, "level": 0.9}]).settings
    assert setting.overrides == {"a": 3, "n": 30, "theta": 5, "level": 0.9}
    assert (setting.problem.scheme, setting.problem.level, setting.truth) == (sc.TypeII(30, 12), 0.9, {"theta": 5})
    assert list(setting.problem.model.values.values()) == [3, 0]


def test_lists_expand_but_removals_are_one_value(exponential):
    problem = replace(exponential, scheme=sc.Progressive([1, 2], n=5))
    given = [{"removals": [0, 0, 4], "theta": np.array([1, 2])}, {"removals": ["(2*0, 1)", [5]]}]
    found = [(one.problem.scheme.removals, one.truth["theta"]) for one in Plan.of(problem, settings=given).settings]
    assert found == [((0, 0, 4), 1), ((0, 0, 4), 2), ((0, 0, 1), 2), ((5,), 2)]


def test_a_name_with_two_meanings_must_be_placed():
    problem, truth = sc.Problem(sc.Model("weibull"), sc.Records(n=5)), {"k": 1, "eta": 1}
    with pytest.raises(sc.InputError, match=r"scheme = \{ k = ... \} or truth"):
        Plan.of(problem, truth=truth, settings=[{"k": 2}])
    given = [{"scheme": {"k": 2}, "truth": {"k": 3}}, {"scheme": {"kind": "type1", "n": 9, "T": 2}}]
    found = [(one.problem.scheme, one.truth["k"]) for one in Plan.of(problem, truth=truth, settings=given).settings]
    assert found == [(sc.Records(n=5, k=2), 3), (sc.TypeI(n=9, T=2), 1)]


def test_the_truth_may_be_the_mle():
    problem = sc.Problem(sc.Model("exponential"), sc.Complete(n=2), data=sc.Data.of([40, 60]))
    assert Plan.of(problem, truth="mle").settings[0].truth == {"theta": pytest.approx(0.02)}


def test_large_samples_come_in_small_chunks(exponential):
    plan = Plan.of(exponential, settings={"n": [20, 100_000]}, replications=5)
    assert [(index, chunk.size) for index, chunk in plan.chunks()] == [(0, 5), (1, 2), (1, 2), (1, 1)]


def test_more_settings_targets_or_methods_change_no_other_row(exponential):
    few = simulate(exponential, replications=40, settings=[{"r": 9}], methods=["bup"])
    larger = replace(exponential, targets=(sc.Record(m=1, k=1), *exponential.targets))
    many = simulate(larger, replications=40, settings={"r": [5, 9]}, methods=["mle", "bup"])
    assert all(row in many.rows for row in few.rows)
    assert simulate(exponential, replications=40, settings=[{"r": 9}], methods=["bup"], seed=4).rows != few.rows


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"replicatons": 5}, "did you mean 'replications'"),
        ({"replications": 0}, "replications must be a whole number"),
        ({"replications": True}, "replications must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"truth": {}}, "needs the truth of 'theta'"),
        ({"truth": {"theta": 1, "theat": 1}}, "did you mean 'theta'"),
        ({"truth": {"theta": 0}}, "outside its domain"),
        ({"truth": {"theta": float("nan")}}, "must be a finite number"),
        ({"truth": "posterior"}, "truth must be"),
        ({"truth": [1]}, "truth must be"),
        ({"truth": "mle"}, "needs data"),
        ({"truth": "prior"}, "improper"),
        ({"settings": [{"thet": 1}]}, "the setting thet = 1: .*did you mean 'theta'"),
        ({"settings": [{"r": 21}]}, "the setting r = 21: .*cannot exceed"),
        ({"settings": [{"level": 95}]}, "between 0 and 1"),
        ({"settings": [{"constants": {"z": 1}}]}, "not one of the problem's constants"),
        ({"settings": [{"n": []}]}, "combinations"),
        ({"settings": [3]}, "list of tables"),
        ({"settings": [{"scheme": {"kind": "observed"}}]}, "no plan to simulate"),
        ({"settings": [{"scheme": {"kind": "type2", "n": 5}}]}, "needs a value for r"),
        ({"methods": ["hdp"]}, "did you mean 'hpd'"),
        ({"methods": []}, "nothing to study"),
        ({"methods": 3}, "list of names"),
        ({"methods": ["mle"], "parameters": False}, "needs a parameter"),
        ({"methods": ["hpd"], "metrics": ["mse"]}, "needs one of the metrics"),
        ({"parameters": ["a"]}, "no parameter 'a'"),
    ],
)
def test_a_wrong_study_is_refused_with_its_cause(exponential, study, message):
    with pytest.raises(sc.InputError, match=message):
        simulate(replace(exponential, study=exponential.study | study))


def test_a_truth_that_ends_life_before_the_test_starts_is_refused():
    model = sc.Model(cdf="x/b", parameters={"b": "positive"}, support=(0, "b"))
    with pytest.raises(sc.InputError, match="before the truncation age"):
        simulate(sc.Problem(model, sc.Complete(n=5, truncation=2)), truth={"b": 1})
