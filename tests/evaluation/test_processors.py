"""Every engine gives the same runs, to the bit, however its kernels are executed."""

from dahfsp_gym.experiments import solve
from tests.search.iterated_greedy.shops import drawn_times, flow_shop_of
from tests.support import ROOT, random_shop, run_python

ENGINES = ("mpma-ql", "anneal", "dispatch", "sfla", "abc", "iterated-greedy")


def runs(evaluations, *names):
    """One line a run. A float's repr keeps every bit."""
    shops, flow_shops = [random_shop(2), *names], [flow_shop_of(drawn_times(9, 3), 2)]
    results = [
        solve(shop, engine, evaluations=evaluations)
        for engine in ENGINES
        for shop in (flow_shops if engine == "iterated-greedy" else shops)
    ]
    return [repr((result.trace, result.actions, result.schedule.operations)) for result in results]


def runs_elsewhere(*arguments, **environment):
    code = f"from tests.evaluation.test_processors import runs; print(*runs{arguments}, sep='\\n')"
    return run_python(code, cwd=ROOT, **environment).stdout.splitlines()


def test_a_generic_processor_gives_the_same_runs():
    arguments = 30_000, "10x2x4", "30x4x6"
    generic = runs_elsewhere(*arguments, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert generic == runs(*arguments)


def test_python_without_the_compiler_gives_the_same_runs():
    strict = "error::RuntimeWarning"
    assert runs_elsewhere(300, NUMBA_DISABLE_JIT="1", PYTHONWARNINGS=strict) == runs(300)
