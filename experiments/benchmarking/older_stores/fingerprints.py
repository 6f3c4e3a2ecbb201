"""Recognises the algorithms that release 0.1.0 stored under a fingerprint of their bytecode."""

from collections.abc import Mapping
from dataclasses import replace

from dahfsp_gym.agents.running.blueprint import blueprint_of
from dahfsp_gym.agents.running.predicting import Signature
from dahfsp_gym.agents.user_code.bytecode_fingerprint import bytecode_fingerprint
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, UserController
from dahfsp_gym.experiments.algorithms.own_controllers import started_copy
from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry
from dahfsp_gym.experiments.benchmarking.job import Job, perform
from dahfsp_gym.experiments.benchmarking.older_stores.revisions import revisions_of
from dahfsp_gym.experiments.benchmarking.setting_apart import set_apart
from dahfsp_gym.experiments.benchmarking.store import Store
from dahfsp_gym.problem.instance import Instance


def renew_fingerprints(
    store: Store,
    algorithms: Mapping[str, tuple[AlgorithmEntry, Algorithm]],
    instances: Mapping[str, Instance],
) -> None:
    """Give each such algorithm today's fingerprint, unless that release ran it in another way."""
    for label, old in store.algorithms().items():
        if label not in algorithms:
            continue
        entry, algorithm = algorithms[label]
        source = algorithm.source
        if not source or old.fingerprint in ("", entry.fingerprint):
            continue
        renewed = replace(old, fingerprint=entry.fingerprint, env_id=entry.env_id)
        if renewed.difference(entry) or old.fingerprint != _former_fingerprint(source):
            continue
        if not _surely_ran_the_same(source):
            stored = [revisions_of(one, algorithm.engines) for one in store.provenances(label)]
            if algorithm.revisions not in stored:  # so no run can be repeated, to find out
                set_apart(store, label, algorithm)
            elif not _repeats_a_run(store, label, algorithm, instances):
                continue
        store.renew(label, renewed)


def _former_fingerprint(source: UserController) -> str:
    form, controller = source
    if form == "folder":
        return str(controller.fingerprint)
    if form == "object":
        return bytecode_fingerprint(started_copy(controller))
    model = started_copy(controller.policy)
    vars(model).update(env_id=controller.env_id, env_options=controller.env_options)
    return bytecode_fingerprint(model)


def _surely_ran_the_same(source: UserController) -> bool:
    """Return False if that release may have dropped a state, a mask or a wrapper."""
    form, controller = source
    if not blueprint_of(controller).is_built_in:
        return False
    if form == "model":
        model = controller.policy
        return model.predict.__module__.startswith("stable_baselines3.") and not any(
            kind.__module__.startswith("sb3_contrib.") for kind in type(model).__mro__
        )
    takes, dropped = Signature.of(controller.predict), ("state", "episode_start", "action_masks")
    return form == "folder" or (not takes.takes_any and takes.names.isdisjoint(dropped))


def _repeats_a_run(
    store: Store, label: str, algorithm: Algorithm, instances: Mapping[str, Instance]
) -> bool:
    hashes = store.instances()
    for run in store.runs(variation=0.0):
        instance = instances.get(run.instance)
        repeatable = run.error is None and run.budget.seconds is None
        if run.algorithm == label and repeatable and instance:
            if instance.content_hash != hashes[run.instance]:
                continue
            again = perform(Job(label, run.instance, run.seed, run.budget, algorithm, instance))
            return (again.makespan, again.actions) == (run.makespan, run.actions)
    return False
