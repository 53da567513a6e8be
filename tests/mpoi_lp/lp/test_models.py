import highspy
import pytest

import mpoi_lp as mp
from tests.support import brute
from tests.support.random_instances import EXPECTED, case, random_instance

MODELS = [mp.cvxpy_model, mp.pulp_model]


@pytest.mark.parametrize("build", MODELS)
@pytest.mark.parametrize("kind", ["graphic", "binary", "matching"])
def test_an_added_row_is_solved_like_the_same_row_in_the_constraint(build, kind):
    for seed in range(4):
        instance = random_instance(seed, kind, n=7, lowest=1)
        best = max(instance.elements, key=mp.solve(instance).values.get)
        model = build(instance)
        model.add(model.x[best] <= 0)
        solution = model.solve()
        without = mp.Instance(dict(instance.systems) | {best: brute.known(0)}, instance.constraint)
        assert solution.value == pytest.approx(brute.lp_value(without))
        assert solution.certificate.gap < 1e-7
        assert instance.constraint.contains(solution.x)


@pytest.mark.parametrize("build", MODELS)
def test_rows_on_plays_and_equalities_are_certified(build):
    model = build(case("two-boxes"))
    model.add(model.z["a"]["closed"] + model.z["b"]["closed"] <= 0.5, model.x["outside"] == 0.25)
    model.add(model.y["a"]["holds 14"] >= 0.05)
    solution = model.solve()
    assert solution.value == pytest.approx(0.1 * 6 + 0.4 * 2.6 + 2.5 + 0.4 * (6 - 2.6))
    assert solution.certificate.gap < 1e-8
    assert sum(solution.values.values()) == pytest.approx(solution.value)


@pytest.mark.parametrize("build", MODELS)
def test_an_infeasible_model_is_an_error(build):
    model = build(case("two-boxes"))
    model.add(model.x["a"] + model.x["b"] >= 1.5)
    with pytest.raises(mp.SolverError, match=r"(?i)infeasible"):
        model.solve()
    with pytest.raises(mp.InstanceError, match="constraint"):
        model.add(True)


def test_the_problems_can_be_solved_by_their_own_libraries():
    import pulp

    expected = EXPECTED["graphic"]["lp"]
    assert mp.cvxpy_model(case("graphic")).problem.solve() == pytest.approx(expected, abs=1e-5)
    problem = mp.pulp_model(case("graphic")).problem
    problem.solve(pulp.HiGHS(msg=False))
    assert pulp.value(problem.objective) == pytest.approx(-expected)


def test_changes_beyond_linear_rows_leave_the_certificate_open():
    import cvxpy

    convex, bounded = mp.cvxpy_model(case("two-boxes")), mp.pulp_model(case("two-boxes"))
    convex.add(cvxpy.abs(convex.x["b"]) <= 0)
    bounded.x["b"].upBound = 0
    for solution in convex.solve(), bounded.solve():
        assert (solution.certificate.lower, solution.certificate.upper) == pytest.approx((11, 11.6))
        assert "proven to lie between" in " ".join(str(solution).split())


def optimum_of(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)).name == "kOk"
    highs.run()
    assert highs.getModelStatus().name == "kOptimal"
    return highs.getObjectiveValue()


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("name", list(EXPECTED))
def test_an_exported_file_gives_the_same_bound(name, suffix, tmp_path):
    exported = mp.export_lp(case(name), tmp_path / f"model.{suffix}")
    assert optimum_of(exported.path) == pytest.approx(mp.solve(case(name)).value, abs=1e-6)
    assert ("only some rows" in exported.path.read_text()) == (not exported.complete)
    assert exported.complete or name not in ("uniform", "laminar", "bipartite", "set_cover")
    assert not exported.complete or name not in ("graphic", "matching", "linear", "steiner")


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_names_cannot_break_an_exported_file(suffix, tmp_path):
    names = ["a\nEnd\nENDATA", "=1+1", "Zürich\r", "x" * 5000]
    instance = mp.Instance({name: brute.known(value) for value, name in enumerate(names)}, mp.Uniform(2))
    assert optimum_of(mp.export_lp(instance, tmp_path / f"model.{suffix}").path) == 5
    with pytest.raises(mp.InstanceError, match=r"\.lp or \.mps"):
        mp.export_lp(instance, tmp_path / "model.txt")
