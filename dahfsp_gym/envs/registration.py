"""The environment ids. A change to spaces, rewards or dynamics takes a new version."""

import gymnasium as gym

# Each names a package that exports the class, and ``make_vector`` for ``gym.make_vec``.
ENTRY_POINTS = {
    "DAHFSP-MPMA-v0": "dahfsp_gym.envs.mpma:MpmaEnv",
    "DAHFSP-Allocate-v0": "dahfsp_gym.envs.allocate:AllocateEnv",
    "DAHFSP-Anneal-v0": "dahfsp_gym.envs.anneal:AnnealEnv",
    "DAHFSP-Dispatch-v0": "dahfsp_gym.envs.dispatch:DispatchEnv",
    "DAHFSP-Online-v0": "dahfsp_gym.envs.online:OnlineEnv",
}


def package_name(env_id: str) -> str:
    """Such as ``mpma``. The environment's rules are in the module of that name."""
    return ENTRY_POINTS[env_id].partition(":")[0].rpartition(".")[2]


def register_environments() -> None:
    for env_id, entry_point in ENTRY_POINTS.items():
        if env_id not in gym.registry:
            # Text and not a function, so that the spec can be written as JSON.
            vector = f"{entry_point.partition(':')[0]}:make_vector"
            gym.register(env_id, entry_point, vector_entry_point=vector)
