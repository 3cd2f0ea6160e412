"""A program written for release 0.2.0. `earlier_program.txt` is what that release printed; change neither."""

import hashlib

import gymnasium
import numpy as np

import d2dsim

CELL = """Scenario(
    replications: 2,
    time: (duration_s: 0.2, subframes_per_frame: 100),
    cellular: (count: 4, placement: Ring(inner_m: 450, outer_m: 550), mobility: RandomDirection()),
    d2d: (count: 6),
    channel: (fading: Jakes(ambient_doppler_hz: 20)),
)"""
METRICS = ["d2d_sum_rate", "cu_rate", "outage", "signaling_bits"]


def scores(payoffs, rng, state, bonus=1.0):
    state["calls"] = state.get("calls", 0) + 1
    return payoffs - bonus * state["calls"] * rng.random(payoffs.shape)


class Noisy:
    calls = 0

    def __call__(self, turns, rng):
        self.calls += 1
        return turns.d2d_rate > turns.threshold * turns.cu_rate * (rng.random(len(turns)) + self.calls / 200)


def whole(subframe, rng):
    subframe.pair_up(subframe.report_candidates()[1] - 14)
    cus, pairs = subframe.couples
    subframe.decide(cus, pairs, rng.random(len(cus)))


def show(result):
    print(result.replications.query("metric in @METRICS")["value"].tolist())


schemes = {
    "rule": 'TwoTimescale(pairing: Custom(name: "scores", parameters: {"bonus": 2}), policy: Custom(name: "noisy"))',
    "ones": 'PerSubframe(pairing: Custom(name: "ones"))',
    "whole": 'Custom(name: "whole")',
}
parts = {
    "scores": d2dsim.Pairing(scores),
    "noisy": d2dsim.Policy(Noisy()),
    "ones": d2dsim.Pairing(lambda payoffs: np.eye(*payoffs.shape)),
    "whole": d2dsim.Scheme(whole, report_every=1),
}
settings = {"schemes": schemes, "d2d.link_m": (10, 50), "name": '"A title"', "schemes.rule.pairing.parameters": {}}
show(d2dsim.run(CELL, settings, None, 2, (), parts, sweep={"channel.fading": ["Iid", "Rician()"]}))

for name, place in [
    ("Pairing-v0", 'TwoTimescale(pairing: Custom(name: "agent"))'),
    ("Sharing-v0", 'TwoTimescale(policy: Custom(name: "agent"))'),
    ("Underlay-v0", 'Custom(name: "agent")'),
]:

    def act(observation, name=name):
        values = observation[..., 1:].max(axis=-1).astype(float) % 1
        return np.c_[values, values[:, 0]] if name == "Underlay-v0" else values

    env = gymnasium.make(f"d2dsim/{name}", scenario=CELL)
    seen = hashlib.sha256()
    for seed in 3, None:
        (observation, _), has_ended = env.reset(seed=seed), False
        while not has_ended:
            observation, reward, _, has_ended, _ = env.step(act(observation))
            seen.update(observation.tobytes() + np.float64(reward).tobytes())
    print(name, seen.hexdigest())
    show(d2dsim.run(CELL, set={"schemes": {"agent": place}}, parts={"agent": env.unwrapped.as_part(act)}))
