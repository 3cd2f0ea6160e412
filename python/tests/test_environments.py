import copy
import pickle
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from pettingzoo.test import parallel_api_test, parallel_seed_test

import d2dsim
from common import CELL, NETWORK, PACKETS, run_schemes, values, write_comings_and_goings
from d2dsim import scenario as sc
from d2dsim.envs import parallel_env

ALL = PAIRING, SHARING, UNDERLAY = "d2dsim/Pairing-v0", "d2dsim/Sharing-v0", "d2dsim/Underlay-v0"
# Where a trained agent goes in a study.
PLACE = {
    PAIRING: 'TwoTimescale(pairing: Custom(name: "agent"))',
    SHARING: 'TwoTimescale(policy: Custom(name: "agent"))',
    UNDERLAY: 'Custom(name: "agent")',
}


def make(name, **options):
    return gymnasium.make(name, **{"scenario": CELL, **options})


def episode(env, act, seed=None):
    """Each observation before a step, with what the step returns."""
    observation, _ = env.reset(seed=seed)
    steps, truncated = [], False
    while not truncated:
        before = observation
        observation, reward, terminated, truncated, info = env.step(act(observation))
        assert observation in env.observation_space and not terminated
        steps.append((before, reward, info))
    return steps


def arbitrary(name):
    """An agent that uses all of its observation, and is otherwise of no use."""

    def act(observation):
        values = np.sin(37.0 * observation.sum(axis=-1, dtype=float)) + 0.3
        return np.c_[values, values.min(axis=1) + 0.7] if name == UNDERLAY else values

    return act


def assert_same_metrics(found, expected):
    assert expected["d2d_sum_rate"] > 0
    assert found == expected.dropna().to_dict()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ALL)
def test_the_checkers_pass_without_warnings(name):
    check_env(gymnasium.make(name).unwrapped)
    parallel_api_test(parallel_env(name), num_cycles=1001)
    parallel_seed_test(lambda: parallel_env(name, scenario=CELL))


@pytest.mark.parametrize("name", ALL)
def test_a_seed_repeats_its_episodes_exactly(name):
    def two_episodes(seed):
        env = make(name)
        steps = episode(env, arbitrary(name), seed) + episode(env, arbitrary(name))
        return [observation.tobytes() + np.float64(reward).tobytes() for observation, reward, _ in steps]

    first = two_episodes(5)
    assert first == two_episodes(5)
    assert len(set(first + two_episodes(6) + two_episodes(None) + two_episodes(None))) == 4 * len(first)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("name", ALL)
def test_the_vector_form_is_gymnasiums_own_over_single_cells(name, threads):
    options = {"num_envs": 4, "scenario": CELL, "set": {"time": "(duration_s: 0.03, subframes_per_frame: 10)"}}
    native = gymnasium.make_vec(name, **options, threads=threads)
    reference = gymnasium.make_vec(name, **options, vectorization_mode="sync")
    assert type(native).__module__.startswith("d2dsim") and native.action_space == reference.action_space
    np.testing.assert_array_equal(native.reset(seed=11)[0], reference.reset(seed=11)[0])
    native.action_space.seed(0)
    endings = 0
    for _ in range(70):
        actions = native.action_space.sample()
        *found, info = native.step(actions)
        *expected, expected_info = reference.step(actions)
        assert data_equivalence(tuple(found), tuple(expected), exact=True)
        expected_info.pop("replication", None), expected_info.pop("_replication", None)
        # Under a mask, Gymnasium has 0 where the native form has NaN.
        info["metrics"] = {key: np.nan_to_num(each) for key, each in info.get("metrics", {}).items()}
        np.testing.assert_equal({key: info[key] for key in expected_info}, expected_info)
        endings += found[3].all()
    assert endings >= 2


@pytest.mark.parametrize("name", ALL)
def test_the_agents_of_the_parallel_form_add_up_to_the_single_one(name):
    team = parallel_env(name, scenario=CELL)
    observations, _ = team.reset(seed=3)
    for observation, reward, _ in episode(make(name), arbitrary(name), 3):
        np.testing.assert_array_equal(list(observations.values()), observation)
        np.testing.assert_array_equal(team.state(), observation)
        actions = dict(zip(team.agents, arbitrary(name)(observation), strict=True))
        observations, rewards, *_ = team.step(actions)
        assert sum(rewards.values()) == pytest.approx(reward)
    assert team.agents == []


@pytest.mark.parametrize("cell", ["plain", "stale", "trace", "packets", "network"])
@pytest.mark.parametrize("name", ALL)
def test_an_agent_gets_in_a_study_what_it_got_in_its_environment(name, cell):
    stale = "(charge: true, csi_delay_subframes: 2, report_loss: 0.1, round_subframes: 3)"
    settings = {
        "stale": {"signaling": stale},
        "trace": write_comings_and_goings(),
        "packets": PACKETS,
        "network": NETWORK,
    }.get(cell, {})
    env, act = make(name, set=settings), arbitrary(name)
    study = run_schemes({"mine": PLACE[name]}, {"agent": env.unwrapped.as_part(act)}, settings)
    assert_same_metrics(episode(env, act, 2)[-1][2]["metrics"], values(study, "mine").iloc[2])


def test_scores_that_are_the_payoffs_give_optimal():
    expected = values(run_schemes({"rust": "TwoTimescale(pairing: Optimal)"}), "rust").iloc[1]
    steps = episode(make(PAIRING), lambda observation: observation[..., 1], 1)
    assert len(steps) == 3
    assert_same_metrics(steps[-1][2]["metrics"], expected)


@pytest.mark.parametrize("period", [1, 5])
def test_shares_by_the_threshold_give_threshold_and_its_ledger(period):
    schemes = {"rust": f"TwoTimescale(report_every: {period})"}
    env = make(SHARING, set={"schemes": schemes})

    def act(observation):
        row = dict(zip(env.unwrapped.features, observation.T.astype(float), strict=True))
        return (row["threshold"] >= 0) & (row["d2d_rate"] > row["threshold"] * row["cu_rate"])

    steps = episode(env, act, 1)
    assert len(steps) == 300 / period
    assert_same_metrics(steps[-1][2]["metrics"], values(run_schemes(schemes), "rust").iloc[1])


@pytest.mark.parametrize("period", [1, 4])
def test_underlay_gives_the_rates_of_the_observed_snrs_and_pays_for_them(period):
    # Pairs 0 and 1 each get a channel of their own, and the rest stay silent.
    action = np.zeros((7, 6))
    action[0, [3, 5]], action[1, [2, 5]] = (1, 0.25), (0.5, 1)
    settings = {"channel.fading": "Jakes()" if period == 1 else "Off"}
    env = make(UNDERLAY, set=settings, report_every=period)
    steps = episode(env, lambda _: action, 0)
    assert len(steps) == 300 / period
    for observation, _, info in steps[::10]:
        cu_bs, dt_bs, dt_dr, cu_dr = 10 ** (observation[[0, 1], [3, 2], 1:5].T.astype(float) / 10)
        powers = np.array([0.25, 1])
        np.testing.assert_allclose(info["cu_rates"][[3, 2]], np.log2(1 + cu_bs / (1 + powers * dt_bs)), rtol=1e-4)
        np.testing.assert_allclose(info["d2d_rates"][[3, 2]], np.log2(1 + powers * dt_dr / (1 + cu_dr)), rtol=1e-4)
    metrics = steps[-1][2]["metrics"]
    assert metrics["csi_reports"] * period == 5 + 3 * 5 * 7 and metrics["other_bits"] * period == 7 * 3
    study = run_schemes({"mine": PLACE[UNDERLAY]}, {"agent": env.unwrapped.as_part(lambda _: action)}, settings)
    assert_same_metrics(metrics, values(study, "mine").iloc[0])


def test_a_pair_answers_for_the_cu_that_it_disturbs():
    team = parallel_env(UNDERLAY, scenario=CELL, set={"channel.fading": "Off", "radio.min_rate_bps_hz": 1})
    team.reset(seed=0)
    actions = {name: np.zeros(6) for name in team.agents} | {"pair_4": [0, 1, 0, 0, 0, 1]}
    infos = team.step(actions)[-1]
    assert [name for name, info in infos.items() if info["shortfall"] > 0 or info["d2d_rate"] > 0] == ["pair_4"]


@pytest.mark.parametrize("name", ALL)
def test_in_a_network_the_reward_is_for_one_cell_as_in_the_tables(name):
    infos = [info for *_, info in episode(make(name, set=NETWORK), arbitrary(name), 0)]
    assert infos[-1]["metrics"]["handovers"] > 0
    assert np.mean([info["d2d_sum_rate"] for info in infos]) == pytest.approx(infos[-1]["metrics"]["d2d_sum_rate"])


def test_observations_are_as_old_as_the_reports():
    def direct_rates(delay):
        env = make(SHARING, set={"signaling.csi_delay_subframes": delay})
        return np.array([observation[:, 1] for observation, *_ in episode(env, lambda _: np.zeros(5), 0)])

    fresh, stale = direct_rates(0), direct_rates(3)
    assert fresh.any() and not np.allclose(fresh[13:90], stale[13:90], rtol=1e-2)
    np.testing.assert_allclose(stale[13:90], fresh[10:87], rtol=1e-5)


def test_observations_have_the_queues_and_a_cu_that_is_served_is_owed_nothing():
    env = make(SHARING, set={"cellular.traffic": "Periodic(packet_bytes: 100, period_ms: 10)"})
    column = env.unwrapped.features.index
    served = episode(env, lambda _: np.zeros(5), 0)
    assert np.mean([info["shortfall"] for *_, info in served]) < 0.01
    # The pairs' buffers are full, so they use all that they get, and the CUs' packets pile up.
    starved = episode(env, lambda _: np.ones(5), 0)
    first_frame = np.array([step[0] for step in starved[:100]])
    couples = first_frame[-1][first_frame[-1][:, column("mask")] == 1]
    assert len(couples) and (couples[:, column("d2d_backlog_bits")] == -1).all()
    assert set(couples[:, column("cu_backlog_bits")]) <= {9 * 800, 10 * 800}
    np.testing.assert_allclose(couples[:, column("cu_oldest_age_s")], 0.094, atol=0.0051)
    assert np.mean([info["shortfall"] for *_, info in starved]) > 0.05 * len(couples)


@pytest.mark.parametrize("name", ALL)
def test_the_rewards_terms_add_up_to_the_metrics(name):
    steps = episode(make(name, shortfall_weight=3), arbitrary(name), 0)
    infos = [info for *_, info in steps]
    for _, reward, info in steps:
        assert reward == pytest.approx(info["d2d_sum_rate"] - 3 * info["shortfall"])
    for term in "d2d_sum_rate", "signaling_bits":
        assert np.mean([info[term] for info in infos]) == pytest.approx(infos[-1]["metrics"][term])
    by_window = np.reshape([[info["cu_rates"], info["shortfalls"]] for info in infos], (3, -1, 2, 5)).mean(axis=1)
    assert by_window[:, 1].any()
    np.testing.assert_allclose(by_window[:, 1], (1.8 - by_window[:, 0]).clip(0), atol=1e-9)


def test_masks_follow_arrivals_and_departures():
    settings = write_comings_and_goings()
    frames = episode(make(PAIRING, set=settings), lambda observation: observation[..., 1], 0)
    present = [([1, 1, 0], [1, 1, 0, 0]), ([1, 1, 0], [1, 1, 1, 0]), ([1, 0, 1], [1, 1, 1, 1])]
    np.testing.assert_array_equal([step[0][..., 0] for step in frames], [np.outer(*each) for each in present])

    subframes = np.array([step[0] for step in episode(make(SHARING, set=settings), lambda _: np.ones(3), 0)])
    # CU 1 leaves at 150 ms. CU 2 arrives at 120 ms, and finds a partner when the next frame starts.
    assert subframes[:149, 1, 0].all() and not subframes[151:, 1].any()
    assert not subframes[:200, 2].any() and subframes[200:, 2, 0].all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenario": "bandwidth"}, "has a sweep"),
        ({"scheme": "per_subframe"}, "no `TwoTimescale` scheme named"),
        ({"set": {"schemes": {"alone": "Direct"}}}, "no `TwoTimescale` scheme"),
        ({"set": {"d2d.cuont": 3}}, "did you mean `count`"),
        ({"set": {"schemes": {"under": "TwoTimescale(sharing: Underlay)"}}}, "nothing to share"),
        ({"report_every": 2}, "set it in the scenario"),
        ({"shortfall_weight": np.nan}, "finite"),
    ],
)
def test_a_cell_that_cannot_be_used_is_refused(options, message):
    with pytest.raises(d2dsim.InputError, match=message):
        make(SHARING, **options)


def test_a_bad_step_is_refused_and_changes_nothing():
    env, twin = make(SHARING).unwrapped, pickle.loads(pickle.dumps(make(SHARING).unwrapped))
    with pytest.raises(d2dsim.RunError, match="call `reset` first"):
        env.step(np.zeros(5))
    env.reset(seed=1), twin.reset(seed=1)
    for action, message in (np.zeros(4), r"shape \(5,\), not \(4,\)"), (np.full(5, np.nan), "NaN"), ("a", "numbers"):
        with pytest.raises((ValueError, TypeError), match=message):
            env.step(action)
    assert data_equivalence(env.step([2, -1, 1, 0, 0.5]), twin.step(np.float32([1, 0, 1, 0, 0.5])), exact=True)
    episode(env, lambda _: np.zeros(5))
    with pytest.raises(d2dsim.RunError, match="call `reset` first"):
        env.step(np.zeros(5))


def test_the_parallel_form_names_an_agent_without_an_action():
    team = parallel_env(SHARING, scenario=CELL)
    team.reset()
    with pytest.raises(d2dsim.InputError, match="`couple_1` has no action"):
        team.step({"couple_0": 1})


def test_an_agent_with_coarse_reports_prediction_and_harq_gets_what_it_does_as_a_part():
    settings = {
        "radio": "(min_rate_bps_hz: 0.6, link: Adaptive(margin: Expected, predictor: Wiener(), harq: Chase()))",
        "channel.fading": "Jakes(ambient_doppler_hz: 30)",
        "signaling.csi_delay_subframes": 2,
    }
    env = make(SHARING, set=settings | {"schemes": {"agent": "TwoTimescale(report_bits: 2)"}})

    def act(observation):
        row = dict(zip(env.unwrapped.features, observation.T.astype(float), strict=True))
        return row["d2d_rate"] > 4 * row["cu_rate"]

    found = episode(env, act, 1)[-1][2]["metrics"]
    schemes = {"agent": 'TwoTimescale(report_bits: 2, policy: Custom(name: "mine"))'}
    expected = values(run_schemes(schemes, {"mine": env.unwrapped.as_part(act)}, settings), "agent").iloc[1]
    assert found["cu_block_errors"] > 0
    assert_same_metrics(found, expected)


def owing(turns, rng):
    return turns.owed <= rng.random()


# Long enough that a copy goes on from a saved state, and not from the episode's start.
LONG = {"time": sc.Time(duration_s=2.7, subframes_per_frame=300, outage_window_subframes=900)}
HARQ = {"radio": "(min_rate_bps_hz: 0.6, link: Adaptive(harq: Chase()))", "signaling.report_loss": 0.1}


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        (SHARING, PACKETS | HARQ),
        (SHARING, NETWORK),
        (UNDERLAY, {}),
        (PAIRING, {"schemes": {"a": sc.TwoTimescale(policy=d2dsim.Policy(owing))}}),
    ],
)
def test_a_copy_goes_on_from_the_same_step(name, settings, duplicate):
    env, act = make(name, set=LONG | settings, render_mode="rgb_array").unwrapped, arbitrary(name)
    observation, _ = env.reset(seed=3)
    length = 9 if name == PAIRING else 2700
    twins = []
    for step in range(length):
        if step in (0, 2, length * 20 // 27, length - 1):
            twins = [*twins[-1:], duplicate(twins[-1] if twins else env)]
            assert (twins[-1].render() == env.render()).all()
        action = act(observation)
        observation, *_ = outcome = env.step(action)
        assert all(data_equivalence(twin.step(action), outcome, exact=True) for twin in twins)
    assert outcome[3] and data_equivalence(duplicate(env).reset(), env.reset(), exact=True)


def test_a_copy_keeps_a_part_that_cannot_be_pickled_and_a_file_that_is_edited():
    Path("cell.ron").write_text(CELL)
    policy = d2dsim.Policy(lambda turns, rng: turns.owed <= rng.random())
    env = gymnasium.make(PAIRING, scenario="cell.ron", set=LONG | {"schemes": {"a": sc.TwoTimescale(policy=policy)}})
    env.reset(seed=1)
    for _ in range(8):
        env.step(np.ones((5, 7)))
    Path("cell.ron").write_text("()")
    assert data_equivalence(copy.deepcopy(env).step(np.ones((5, 7))), env.step(np.ones((5, 7))), exact=True)


def test_the_vector_and_parallel_forms_are_copied_too():
    envs, team = gymnasium.make_vec(SHARING, 3, scenario=CELL, max_episode_steps=4), parallel_env(scenario=CELL)
    envs.reset(seed=1), team.reset(seed=1)
    for _ in range(7):
        for env, action in (envs, np.full((3, 5), 0.5)), (team, dict.fromkeys(team.agents, 0.5)):
            assert data_equivalence(pickle.loads(pickle.dumps(env)).step(action), env.step(action), exact=True)


def test_a_pickle_of_the_last_release_still_opens():
    env = d2dsim.envs.Env.__new__(d2dsim.envs.Env)
    env.__setstate__({"_ezpickle_args": (SHARING,), "_ezpickle_kwargs": {"scenario": CELL}})
    assert data_equivalence(env.reset(seed=1), make(SHARING).reset(seed=1), exact=True)


def test_a_limit_of_steps_is_gymnasiums_own_time_limit():
    modes = "vector_entry_point", "sync"
    own, theirs = (gymnasium.make_vec(SHARING, 2, mode, scenario=CELL, max_episode_steps=3) for mode in modes)
    own.reset(seed=4), theirs.reset(seed=4)
    ends = 0
    for _ in range(9):
        found, expected = own.step(np.ones((2, 5))), theirs.step(np.ones((2, 5)))
        assert data_equivalence(found[:4], expected[:4], exact=True) and "metrics" not in found[4]
        ends += found[3].sum()
    assert ends == 4


def test_a_picture_shows_the_site_the_users_and_their_couples():
    cell = sc.load(CELL)
    cell.cellular, cell.d2d = sc.Cellular(placement=sc.At([(480, 0)])), sc.D2d(placement=sc.At([(240, 0), (0, 300)]))
    env = gymnasium.make(PAIRING, scenario=cell, render_mode="rgb_array")
    env.reset(seed=0)

    def pixels(colour):
        return np.argwhere((env.render() == colour).all(axis=2)) - 240

    site, cu, pairs, couple = (0, 0, 0), (0, 90, 160), (230, 159, 0), (140, 140, 140)
    row, column = pixels(cu).mean(axis=0)
    assert row == 0 and column > 180 and abs(pixels(site)).max() < 8 and len(pixels(couple)) == 0
    assert pixels(pairs).mean(axis=0) == pytest.approx(np.array([-150, 120]) * column / 480, abs=1)
    env.step([[True, False]])
    rows, columns = pixels(couple).T
    assert set(rows) == {0} and column / 2 < columns.min() < columns.max() < column


@pytest.mark.parametrize("name", ALL)
def test_every_form_renders_in_a_network_and_on_a_trace(name):
    for settings in NETWORK, write_comings_and_goings():
        envs = gymnasium.make_vec(name, 2, scenario=CELL, set=settings, render_mode="rgb_array")
        envs.reset(seed=0)
        while not envs.step(np.ones(envs.action_space.shape))[3].any():
            pass
        assert [(picture.shape, picture.dtype) for picture in envs.render()] == [((480, 480, 3), np.uint8)] * 2
    assert parallel_env(name, scenario=CELL).render() is None
    with pytest.raises(d2dsim.InputError, match="rgb_array"):
        parallel_env(name, render_mode="ansi")


@pytest.mark.parametrize(("name", "options"), [(PAIRING, {}), (SHARING, {}), (UNDERLAY, {"report_bits": 1})])
def test_a_study_on_an_environments_own_scenario_repeats_its_episodes(name, options):
    settings = {"time": {"duration_s": 0.2, "subframes_per_frame": 100}, "d2d.count": 4, "replications": 2}
    env = gymnasium.make(name, set=settings, **options)
    cell, agent = env.unwrapped.scenario, env.unwrapped.as_part(arbitrary(name))
    if name == UNDERLAY:
        cell.schemes = {"agent": agent}
    else:
        setattr(cell.schemes["agent"], "pairing" if name == PAIRING else "policy", agent)
    found = episode(env, arbitrary(name), 1)[-1][2]["metrics"]
    assert_same_metrics(found, values(d2dsim.run(cell), "agent").iloc[1])
    if options:
        exact = episode(gymnasium.make(name, set=settings), arbitrary(name), 1)[-1][2]["metrics"]
        assert found["gain_bits"] < exact["gain_bits"] / 3
