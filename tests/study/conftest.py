import pytest

import symcensor as sc


@pytest.fixture
def exponential():
    """Type-II censoring of the exponential, where every metric is known exactly."""
    model = sc.Model(cdf="1 - exp(-theta*x)", parameters={"theta": "positive"}, constants={"a": 0, "b": 0})
    prior, study = {"theta": "theta^(a - 1)*exp(-b*theta)"}, {"truth": {"theta": 2}, "seed": 3}
    return sc.Problem(model, sc.TypeII(n=20, r=12), prior, targets=(sc.Remaining(s=1),), study=study)


@pytest.fixture
def pick():
    def one(study, method, metric, **keys):
        wanted = {"method": method, "metric": metric, **keys}
        (row,) = [row for row in study.rows if all(row.get(key) == value for key, value in wanted.items())]
        return row

    return one
