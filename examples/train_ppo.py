"""Trains a sharing agent with Stable-Baselines3's PPO, and puts it in a study: python examples/train_ppo.py

On `Sharing-v0` as it comes, a short run of PPO learns next to nothing. Three things change that:

1. One reward would judge 15 decisions. Here each couple is an environment of its own, for one shared network.
2. The observations range from 0 to 1,000. Here they are scaled to about 1.
3. A CU that is ahead earns nothing by getting further ahead, until a fade comes many steps later. Here its shortfall
   is smoothed, so that the worth shows at once. Over an episode the rewards add up to the same, but for a constant.
"""

import argparse
from typing import Any

import gymnasium
import numpy as np
import pandas as pd
import torch
from numpy.typing import NDArray
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv

import d2dsim
from d2dsim import scenario as sc

ENVIRONMENT = "d2dsim/Sharing-v0"
CELLS = 8
STEPS = 3_000_000
SUBFRAMES = 1000
# The study at the end has replications 0 to 99. Training on those would flatter the agent.
FIRST_SEED = 1000
# The environment's own.
SHORTFALL_WEIGHT = 20
# How far fading may yet move a CU's debt, in bit/s/Hz for each square root of the subframes that are left.
DRIFT = 4.0

Array = NDArray[Any]


def by_name(observation: Array, features: list[str]) -> dict[str, Array]:
    """Each feature, and the CU's debt in this outage window, with a value for each couple."""
    seen = dict(zip(features, observation.reshape(-1, len(features)).T, strict=True))
    return seen | {"debt": (seen["needed_rate"] - seen["min_rate"]) * seen["remaining"]}


def scaled(seen: dict[str, Array]) -> Array:
    minimum, threshold = seen["min_rate"].clip(0.1), seen["threshold"].clip(0.1)
    inputs = [
        seen["cu_rate"] / minimum - 1,
        seen["d2d_rate"] / 5 - 2,
        np.log(threshold) - 2,
        np.log((seen["d2d_rate"] + 0.1) / (threshold * seen["cu_rate"] + 0.1)) * 2,
        seen["payoff"] / 3 - 2,
        (seen["needed_rate"] / minimum - 1) * 3,
        np.arcsinh(seen["debt"] / minimum / 10) / 2,
        seen["remaining"] / SUBFRAMES * 2 - 1,
    ]
    return np.stack(inputs, axis=1).clip(-3, 3).astype(np.float32)


def smooth_shortfall(debt: Array, remaining: Array) -> Array:
    """With no subframes left, it is the debt or 0, whichever is more."""
    width = DRIFT * np.sqrt(remaining.clip(0)) + 1e-6
    return width * np.logaddexp(0, debt / width)


class Couples(VecEnv):
    """Every couple of several cells, as the environments that Stable-Baselines3 steps together.

    An action gives the whole subframe to the CU or to the pair, which costs one bit to signal.
    """

    def __init__(self, seed: int) -> None:
        self.cells: Any = gymnasium.make_vec(ENVIRONMENT, CELLS)
        couples, inputs = self.see(self.cells.reset(seed=FIRST_SEED + CELLS * seed)[0]).shape
        super().__init__(couples, gymnasium.spaces.Box(-3, 3, (inputs,)), gymnasium.spaces.Discrete(2))

    def see(self, observation: Array) -> Array:
        self.seen = by_name(observation, self.cells.features)
        return scaled(self.seen)

    def reset(self) -> Array:
        return self.see(self.cells.reset()[0])

    def step_async(self, actions: Array) -> None:
        self.actions = actions

    def step_wait(self) -> tuple[Array, Array, Array, list[dict[str, Any]]]:
        observation, _, _, truncated, info = self.cells.step(self.actions.reshape(CELLS, -1))
        debt, remaining = self.seen["debt"], self.seen["remaining"]
        new_debt = debt + self.seen["min_rate"] - info["cu_rates"].ravel()
        growth = smooth_shortfall(new_debt, remaining - 1) - smooth_shortfall(debt, remaining)
        rewards = self.seen["mask"] * (info["d2d_rates"].ravel() - SHORTFALL_WEIGHT * growth)
        # All cells end together, with their outage window. Nothing is owed after that, so the end is a true one.
        has_ended = truncated[0]
        inputs = self.reset() if has_ended else self.see(observation)
        return inputs, rewards / 10, np.full(self.num_envs, has_ended), [{} for _ in rewards]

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
        n_steps=250,
        batch_size=1000,
        n_epochs=2,
        # The smoothing carries the future, and looking further ahead only adds the noise of fading.
        gamma=0.5,
        gae_lambda=0.5,
        learning_rate=lambda share_left: 2e-3 * share_left,
        policy_kwargs={"net_arch": [32, 32]},
        seed=seed,
        device="cpu",
    )
    return model.learn(steps)


def compare(model: PPO, replications: int = 100) -> d2dsim.Result:
    """A study of the environment's own cell."""
    env: Any = gymnasium.make(ENVIRONMENT).unwrapped
    features = env.features

    def act(observation: Array) -> Any:
        return model.predict(scaled(by_name(observation, features)), deterministic=True)[0]

    cell = env.scenario
    cell.replications = replications
    policies = {"threshold": sc.Threshold(), "tracking": sc.Tracking(), "agent": env.as_part(act)}
    cell.schemes = {name: sc.TwoTimescale(pairing=sc.Optimal(), policy=policy) for name, policy in policies.items()}
    return d2dsim.run(cell)


def rewards(result: d2dsim.Result) -> pd.DataFrame:
    """The environment's own mean reward, without smoothing: a row for each replication, a column for each scheme."""
    users = result.users
    shortfall = (sc.load(result.scenario).radio.min_rate_bps_hz - users["rate"]).clip(lower=0)
    terms = users["rate"].where(users["role"] == "d2d", -SHORTFALL_WEIGHT * shortfall)
    return terms.groupby([users["replication"], users["scheme"]]).sum().unstack()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    result = compare(train(arguments.steps, arguments.seed))
    means = result.wide()[["d2d_sum_rate", "cu_rate", "outage", "signaling_bits"]]
    print(means.assign(reward=rewards(result).mean()).round(2))
