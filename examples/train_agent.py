"""Trains a pairing agent with NumPy alone, and puts it in a study: python examples/train_agent.py

A small network scores each couple. It learns by the cross-entropy method: try many sets of weights on the same
cells, keep the best, and draw the next sets around those.
"""

import gymnasium
import numpy as np
from numpy.typing import NDArray

import d2dsim
from d2dsim import scenario as sc

INPUTS = 4
HIDDEN = 6
CANDIDATES = 32
KEPT = 6
GENERATIONS = 25
CELLS_PER_GENERATION = 4
# The study at the end has replications 0 to 19. Training on those would flatter the agent.
FIRST_SEED = 1000

Array = NDArray[np.floating]


def scores(weights: Array, observation: Array) -> Array:
    """The action of each network in its cell. Both arguments have a first axis for the networks."""
    mask, payoff = observation[..., 0], observation[..., 1] / 10
    best_for_cu, best_for_pair = payoff.max(axis=2, keepdims=True), payoff.max(axis=1, keepdims=True)
    inputs = np.stack([mask, payoff, best_for_cu - payoff, best_for_pair - payoff], axis=-1)
    layers = weights.reshape(len(weights), 1, INPUTS + 1, HIDDEN)
    hidden = np.tanh(inputs @ layers[:, :, :INPUTS])
    return np.tanh((hidden * layers[:, :, INPUTS:]).mean(axis=-1))


def train() -> Array:
    # Nobody walks far in an episode, so many short ones teach more than a few long ones.
    short = {"time": sc.Time(duration_s=0.2, subframes_per_frame=200), "channel.fading": sc.Iid()}
    envs = gymnasium.make_vec("d2dsim/Pairing-v0", num_envs=CANDIDATES, set=short)
    rng = np.random.default_rng(0)
    mean, spread = np.zeros((INPUTS + 1) * HIDDEN), np.ones((INPUTS + 1) * HIDDEN)
    for generation in range(GENERATIONS):
        weights = rng.normal(mean, spread, (CANDIDATES, len(mean)))
        returns = np.zeros(CANDIDATES)
        for cell in range(CELLS_PER_GENERATION):
            # All candidates meet the same users and fading, so luck does not choose among them.
            seed = FIRST_SEED + generation * CELLS_PER_GENERATION + cell
            observation, _ = envs.reset(seed=[seed] * CANDIDATES)  # type: ignore[arg-type]
            _, rewards, *_ = envs.step(scores(weights, observation))
            returns += rewards / CELLS_PER_GENERATION
        best = weights[np.argsort(returns)[-KEPT:]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 0.1
        if generation % 4 == 0:
            print(f"generation {generation:2}: mean reward {returns.mean():6.1f}")
    return mean


def compare(weights: Array) -> d2dsim.Result:
    def act(observation: Array) -> Array:
        return scores(weights[None], observation[None])[0]

    rules = {"random": sc.Random(), "agent": d2dsim.agent("d2dsim/Pairing-v0", act), "optimal": sc.Optimal()}
    schemes = {name: sc.TwoTimescale(pairing=rule) for name, rule in rules.items()}
    return d2dsim.run("pedestrian", set={"schemes": schemes, "time.duration_s": 5})


if __name__ == "__main__":
    print(compare(train()))
