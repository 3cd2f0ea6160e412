"""Tests with the real Stable-Baselines3. Since PyTorch is large, only `tests/system/learning.sh` runs them."""

import gc
import runpy
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import gymnasium
import pytest
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import SubprocVecEnv

import d2dsim
from common import PROJECT

SHARING = "d2dsim/Sharing-v0"


def users(act, **options):
    env = gymnasium.make(SHARING).unwrapped
    cell = env.scenario
    cell.replications, cell.time.duration_s = 4, 0.3
    cell.schemes["agent"].policy = env.as_part(act)
    return d2dsim.run(cell, **options).csv("users")


def test_the_manuals_recipe_gives_the_numbers_of_one_thread():
    env = gymnasium.make(SHARING)
    model = PPO("MlpPolicy", env, seed=0, policy_kwargs={"net_arch": []})
    with torch.no_grad():
        weights = model.policy.action_net.weight.zero_().view(15, 15, -1).diagonal()
        weights[env.unwrapped.features.index("d2d_rate")] = 10
        weights[env.unwrapped.features.index("cu_rate")] = -100

    def act(observation):
        return model.predict(observation, deterministic=True)[0]

    expected = users(act, threads=1)
    assert users(act, threads=4) == users(act, threads=4) == expected
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert users(act, executor=pool) == expected
    with pytest.warns(d2dsim.StudyWarning, match="PyTorch's global generator"):
        users(lambda observation: model.predict(observation)[0])


@pytest.mark.parametrize("name", ["d2dsim/Pairing-v0", SHARING, "d2dsim/Underlay-v0"])
def test_an_environments_id_is_enough(name):
    envs = make_vec_env(name, 2)
    envs.reset()
    assert envs.render().shape == (960, 480, 3)
    assert PPO("MlpPolicy", name, n_steps=4, batch_size=4, n_epochs=1).learn(4).num_timesteps == 4


class Agent:
    def __init__(self, model):
        self.model = model

    def act(self, observation):
        return self.model.predict(observation, deterministic=True)[0]


def test_training_goes_on_after_a_study_of_the_live_model():
    envs = make_vec_env(SHARING, 2, vec_env_cls=SubprocVecEnv, vec_env_kwargs={"start_method": "fork"})
    agent = Agent(PPO("MlpPolicy", envs, n_steps=64, n_epochs=1).learn(128))
    assert users(agent.act) == users(lambda observation: agent.act(observation))
    gc.collect()
    assert agent.model.learn(128).num_timesteps == 128
    envs.close()


def test_the_examples_agent_learns():
    example = runpy.run_path(str(PROJECT / "examples/train_ppo.py"))
    rewards = example["rewards"](example["compare"](example["train"](1_500_000), 20))
    lead = rewards["agent"] - rewards["threshold"]
    assert lead.mean() > 2 * lead.sem()


def test_the_examples_reward_is_the_environments():
    example = runpy.run_path(str(PROJECT / "examples/train_ppo.py"))
    model = example["train"](1)
    env = gymnasium.make(SHARING)
    observation, total = env.reset(seed=1)[0], 0
    for _ in range(1000):
        inputs = example["scaled"](example["by_name"](observation, env.unwrapped.features))
        observation, reward, *_ = env.step(model.predict(inputs, deterministic=True)[0])
        total += reward
    assert example["rewards"](example["compare"](model, 2))["agent"][1] == pytest.approx(total / 1000, abs=1e-3)
