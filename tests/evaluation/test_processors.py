from tests.support import ROOT, run_python

RUNS = """
    from dahfsp_gym.experiments import solve
    for name in ("10x2x4", "30x4x6"):
        result = solve(name, "mpma-ql", evaluations=30_000)
        print([(count, makespan.hex()) for count, makespan in result.trace], result.actions)
"""


def test_a_generic_processor_gives_the_same_runs_to_the_bit():
    generic = run_python(RUNS, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    assert generic.stdout.count("0x1.") > 10
    assert generic.stdout == run_python(RUNS).stdout


def test_without_the_compiler_the_runs_are_the_same_to_the_bit():
    runs = """
        from dahfsp_gym.experiments import solve
        from tests.support import random_shop
        for name in ("anneal", "mpma"):
            result = solve(random_shop(2), name, evaluations=300)
            print(result.trace, result.schedule.operations)
    """
    interpreted = run_python(
        runs, cwd=ROOT, NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error::RuntimeWarning"
    )
    assert interpreted.stdout.count("Operation") > 10
    assert interpreted.stdout == run_python(runs, cwd=ROOT).stdout
