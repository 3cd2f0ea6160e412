"""Trains a sharing agent with Stable-Baselines3's PPO, and puts it in a study: python examples/train_ppo.py

PPO learns next to nothing on `Sharing-v0` as it comes, since one reward must then judge 15 decisions, on inputs
that range from 0 to 1,000. So here each couple is an environment of its own for one shared network. It gets its own
terms of the reward, sees inputs of about 1, and gives the whole subframe to one side, which costs one bit to signal.
"""

import argparse
from typing import Any

import gymnasium
import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv

import d2dsim
from d2dsim import scenario as sc

import os

X = lambda k, d: type(d)(os.environ.get(k, d))
ENVIRONMENT = "d2dsim/Sharing-v0"
CELLS = X("CELLS", 8)
STEPS = 4_000_000
SUBFRAMES = 1000
# The study at the end has replications 0 to 99. Training on those would flatter the agent.
FIRST_SEED = 1000
SHORTFALL_WEIGHT = 20
REWARD_SCALE = X("RS", 0.01)

Array = NDArray[Any]


def scaled(observation: Array, features: list[str]) -> Array:
    """A row for each couple."""
    seen = dict(zip(features, observation.reshape(-1, len(features)).T, strict=True))
    minimum, threshold = seen["min_rate"].clip(0.1), seen["threshold"].clip(0.1)
    surplus = (seen["min_rate"] - seen["needed_rate"]) * seen["remaining"] / minimum
    inputs = [
        seen["cu_rate"] / minimum - 1,
        seen["d2d_rate"] / 5 - 2,
        np.log(threshold) - 2,
        np.log((seen["d2d_rate"] + 0.1) / (threshold * seen["cu_rate"] + 0.1)) * 2,
        seen["payoff"] / 3 - 2,
        (seen["needed_rate"] / minimum - 1) * 3,
        np.arcsinh(surplus / 10) / 2,
        seen["remaining"] / SUBFRAMES * 2 - 1,
    ]
    return np.stack(inputs, axis=1).clip(-3, 3).astype(np.float32)


class Couples(VecEnv):
    """Every couple of several cells, as the environments that Stable-Baselines3 steps together."""

    def __init__(self, seed: int) -> None:
        self.cells: Any = gymnasium.make_vec(ENVIRONMENT, CELLS)
        self.observation, _ = self.cells.reset(seed=FIRST_SEED + CELLS * seed)
        couples, inputs = self.inputs().shape
        super().__init__(couples, gymnasium.spaces.Box(-3, 3, (inputs,)), gymnasium.spaces.Discrete(2))

    def inputs(self) -> Array:
        return scaled(self.observation, self.cells.features)

    def reset(self) -> Array:
        self.observation, _ = self.cells.reset()
        return self.inputs()

    def step_async(self, actions: Array) -> None:
        self.actions = actions

    def step_wait(self) -> tuple[Array, Array, Array, list[dict[str, Any]]]:
        before = self.observation
        self.observation, _, _, truncated, info = self.cells.step(self.actions.reshape(CELLS, -1))
        rewards = info["d2d_rates"] - SHORTFALL_WEIGHT * info["shortfalls"]
        if X("SHAPE", 0):
            f = self.cells.features.index
            th, m = before[..., f("threshold")].clip(0, 20), before[..., f("min_rate")]
            rewards = info["d2d_rates"] + th * (info["cu_rates"] - m) - before[..., f("payoff")]
            b0 = (m - before[..., f("needed_rate")]) * before[..., f("remaining")]
            b1 = b0 + info["cu_rates"] - m

            def phi(b, n):
                s = X("SIG", 4.0) * np.sqrt(n) + 1e-3
                return -(20 - th) * s * np.logaddexp(0, -b / s) - th * s * np.logaddexp(0, b / s) + 20 * s * np.log(2)

            n = before[..., f("remaining")].clip(1)
            rewards = (rewards + phi(b1, n - 1) - phi(b0, n)) * (before[..., f("payoff")] > 0)
        # All cells end together, with their outage window. Nothing is owed after that, so the end is a true one.
        has_ended = truncated[0]
        inputs = self.reset() if has_ended else self.inputs()
        return inputs, REWARD_SCALE * rewards.ravel(), np.full(self.num_envs, has_ended), [{}] * self.num_envs

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self.cells, attr_name)] * self.num_envs

    def close(self) -> None:
        self.cells.close()

    def unsupported(self, *arguments: Any, **options: Any) -> Any:
        raise NotImplementedError

    set_attr = env_method = env_is_wrapped = unsupported


def train(steps: int = STEPS, seed: int = 0) -> PPO:
    # The network is too small to gain from more threads.
    torch.set_num_threads(1)
    model = PPO(
        "MlpPolicy",
        Couples(seed),
        n_steps=X("N", 250),
        batch_size=X("B", 1000),
        n_epochs=X("EP", 2),
        gamma=X("G", 0.995),
        gae_lambda=X("L", 0.8),
        ent_coef=X("ENT", 0.0),
        learning_rate=lambda left: X("LR", 2e-3) * left,
        policy_kwargs={"net_arch": [32, 32]},
        seed=seed,
    )
    return model.learn(steps)


def compare(model: PPO, replications: int = 100) -> d2dsim.Result:
    env: Any = gymnasium.make(ENVIRONMENT).unwrapped
    features = env.features

    def act(observation: Array) -> Any:
        return model.predict(scaled(observation, features), deterministic=True)[0]

    cell = env.scenario
    cell.replications = replications
    cell.schemes = {
        "threshold": sc.TwoTimescale(pairing=sc.Optimal(), policy=sc.Threshold()),
        "tracking": sc.TwoTimescale(pairing=sc.Optimal(), policy=sc.Tracking()),
        "agent": sc.TwoTimescale(pairing=sc.Optimal(), policy=env.as_part(act)),
    }
    return d2dsim.run(cell)


if __name__ == "__main__":
    import time

    t = time.process_time()
    m = train(X("STEPS", 1_500_000))
    print("cpu", time.process_time() - t)
    r = compare(m, 20)
    w = r.wide()[["d2d_sum_rate", "cu_rate", "outage"]]
    u = r.users.query("role == 'cu'")
    w["reward"] = w.d2d_sum_rate - 20 * (1.8 - u.rate).clip(lower=0).groupby(u.scheme).sum() / 20
    print(w)
