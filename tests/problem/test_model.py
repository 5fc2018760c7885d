import pytest
import sympy as sp

from symcensor.errors import InputError
from symcensor.problem.model import Model
from symcensor.problem.notation import Notation
from symcensor.problem.problem import targets_from
from symcensor.problem.targets import Record


def test_family_is_only_a_formula():
    typed = Model(cdf="1 - exp(-(x/η)^k)", parameters={"k": "positive", "η": [0, "oo"]})
    named = Model("Weibull")
    assert (typed.formula, typed.parameters, typed.support) == (named.formula, named.parameters, named.support)


def test_constant_fixes_a_parameter():
    model = Model("weibull").with_constants({"k": 0.1})
    assert [parameter.name for parameter in model.parameters] == ["eta"]
    assert model.values == {model.names["k"]: sp.Rational(1, 10)}


def test_engine_symbol_gives_way_to_a_declared_name():
    notation = Notation(Model("weibull"))
    assert (notation["k"].name, notation["m"].name) == ("k_", "m")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "exactly one"),
        ({"family": "weibull", "cdf": "x"}, "exactly one"),
        ({"family": "wiebull"}, "did you mean 'weibull'"),
        ({"family": "weibull", "parameters": {"etta": "real"}}, "did you mean 'eta'"),
        ({"family": "weibull", "constants": {"k": -1}}, "outside its domain"),
        ({"family": "weibull", "constants": {"k": 0}}, "outside its domain"),
        ({"cdf": "1 - exp(-a*x)"}, "'a' is not declared"),
        ({"cdf": "1 - exp(-x)", "parameters": {"a": "real"}}, "not in the cdf"),
        ({"cdf": "a", "parameters": {"a": "real"}}, "formula in x"),
        ({"cdf": "a*x", "parameters": {"a": [2, 1]}}, "empty"),
        ({"cdf": "a*x", "parameters": {"a": "postive"}}, "domain of 'a'"),
        ({"cdf": "x", "parameters": {"x": "real"}}, "cannot name"),
        ({"cdf": "x", "support": [0]}, "pair"),
        ({"family": "rayleigh", "parameters": {"σ": "positive", "sigma": "real"}}, "twice"),
    ],
)
def test_bad_model_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Model(**keys)


def test_lists_expand_to_every_combination():
    assert targets_from({"kind": "record", "k": [1, 2], "m": [3, 4]}) == tuple(
        Record(m, k) for k in (1, 2) for m in (3, 4)
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"s": 1}, "needs a kind"),
        ({"kind": "order", "s": 3, "N": 2}, "out of range"),
        ({"kind": "order", "n": 2}, "did you mean 'N'"),
        ({"kind": "record", "m": 0}, "from 1 to 1,000,000"),
        ({"kind": "record", "m": 10**9}, "from 1 to 1,000,000"),
        ({"kind": "record", "m": []}, "combinations"),
        ({"kind": "record", "m": [1] * 1000, "k": [1] * 1000}, "combinations"),
    ],
)
def test_bad_target_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        targets_from(table)
