import re
import shutil
import subprocess

import pytest

from dahfsp_gym import Component, InputError, Instance, Product, Stage, generate_instance
from dahfsp_gym.baselines import write_milp
from tests.baselines.milp.test_solver import worked_example

highspy = pytest.importorskip("highspy")


def optimum_of(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize(("free", "makespan"), [(False, 60), (True, 57)])
def test_the_file_alone_solves_to_the_optimum(tmp_path, name, free, makespan):
    write_milp(worked_example(), tmp_path / name, free_maintenance=free)
    assert optimum_of(tmp_path / name) == pytest.approx(makespan)


@pytest.mark.skipif(not shutil.which("cbc"), reason="needs CBC")
@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_cbc_finds_the_same_optimum(tmp_path, name):
    write_milp(worked_example(), tmp_path / name)
    output = subprocess.check_output(["cbc", tmp_path / name, "solve"], text=True)
    assert re.search(r"Optimal solution found\s+Objective value: +60\.0000", output)


def test_an_lp_file_has_only_headings_that_other_solvers_know(tmp_path):
    write_milp(worked_example(), tmp_path / "model.lp")
    headings = re.findall(r"^\w+$", (tmp_path / "model.lp").read_text(), re.MULTILINE)
    assert headings == ["min", "st", "bounds", "binary", "end"]


def test_the_first_line_gives_the_unit_of_time(tmp_path):
    write_milp(worked_example(unit=1e6), tmp_path / "model.lp")
    assert "Multiply times by 100000 " in (tmp_path / "model.lp").read_text().splitlines()[0]
    assert optimum_of(tmp_path / "model.lp") == pytest.approx(600)


def test_a_file_holds_skips_and_benches(tmp_path):
    products = [
        Product([Component([4, None, None])], 1, 9),
        Product([Component([None, None, 3])], 1, 9),
    ]
    instance = Instance(1, [Stage(1)] * 3, products, assembly_machines=2)
    write_milp(instance, tmp_path / "model.lp")
    assert optimum_of(tmp_path / "model.lp") == pytest.approx(14)
    assert "s1p" not in (tmp_path / "model.lp").read_text()


def test_a_refusal_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.lp or \.mps"):
        write_milp(worked_example(), tmp_path / "model.txt")
    with pytest.raises(InputError, match="too large to export"):
        write_milp(generate_instance(200, 2, 2), tmp_path / "model.lp")
    assert list(tmp_path.iterdir()) == []
