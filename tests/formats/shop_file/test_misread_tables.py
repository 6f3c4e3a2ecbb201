"""Tables that are misread or refused without a shop, and what they are with one."""

import pytest

from dahfsp_gym import InputError, read_instance
from dahfsp_gym.experiments import solve
from tests.support import ROOT

TABLES = ROOT / "tests" / "formats" / "inputs" / "doubtful"


@pytest.fixture
def read(tmp_path):
    def with_shop(table, stages, factories=1, **options):
        rows = [f"F{n},{stage},{stage} {n}" for n in range(factories) for stage in stages.split()]
        (tmp_path / "shop").mkdir(exist_ok=True)
        (tmp_path / "shop" / "machines.csv").write_text("\n".join(["factory,stage,machine", *rows]))
        return read_instance(TABLES / table, shop=tmp_path / "shop", **options)

    return with_shop


def optimum(instance):
    return solve(instance, evaluations=2000).value


def times(instance):
    return [[list(part.times) for part in product.components] for product in instance.products]


@pytest.mark.parametrize(
    ("table", "stages"),
    [("stage-after-assembly.csv", "saw paint"), ("assembly-in-the-middle.csv", "cutting painting")],
)
def test_a_stage_after_assembly_is_refused_with_the_advice_to_rename(read, table, stages):
    with pytest.raises(InputError, match="rename"):
        read(table, stages)


def test_renamed_that_assembly_is_the_second_of_three_stages(read, tmp_path):
    text = (TABLES / "assembly-in-the-middle.csv").read_text().replace("assembly", "joining")
    (tmp_path / "renamed.csv").write_text(text)
    instance = read(tmp_path / "renamed.csv", "cutting joining painting")
    assert (times(instance), optimum(instance)) == ([[[1, 9, 1]], [[1, 1, 9]]], 12)


def test_only_the_shops_stages_are_scheduled(read):
    assert times(read("changeover-column.csv", "saw paint")) == [[[10, 20]]]
    numbered = read("numbered-attributes.csv", "saw paint")
    assert (times(numbered), optimum(numbered)) == ([[[3, 4]], [[5, 6]]], 14)


def test_symbols_are_read_by_the_roles_that_the_user_names(read):
    column = {"release": "r_j", "due": "d_j", "weight": "w_j"}
    instance = read("symbols.csv", "p1 p2", column=column)
    assert [(p.release, p.due, p.weight) for p in instance.products] == [(0, 20, 1), (5, 15, 3)]
    assert optimum(instance) == 0
    assert optimum(read("symbols.csv", "p1 p2", column=column, objective="makespan")) == 13


def test_an_order_line_is_one_lot(read):
    assert times(read("two-colours.csv", "saw paint")) == [[[6, 8], [4, 6]]] * 2
    assert times(read("two-orders.csv", "saw paint", factories=2)) == [[[6, 12]]] * 2


def test_a_row_for_each_operation(read):
    column = {"product": "job_id", "stage": "stage_id", "time": "processing_time"}
    instance = read("row-per-operation.csv", "S1 S2", column=column)
    assert (times(instance), optimum(instance)) == ([[[4, 6]], [[3, 2]]], 12)


def test_due_dates_may_be_numbers(read):
    assert [product.due for product in read("due-as-number.csv", "p1 p2").products] == [30, 12]
