import os
import signal
import sys
import time
import traceback
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import d2dsim
from common import CELL, NETWORK, PACKETS, assert_same, run_schemes, shell, succeed, values, write_comings_and_goings

PAIRING = 'TwoTimescale(pairing: Custom(name: "mine"))'
POLICY = 'TwoTimescale(policy: Custom(name: "mine"))'
SCHEME = 'Custom(name: "mine")'
RATES = ["d2d_sum_rate", "cu_rate", "outage", "signaling_bits", "csi_reports"]
STALE = {"signaling": "(charge: true, csi_delay_subframes: 2, quantize: true, report_loss: 0.1, header_bits: 8)"}


def with_scipy(payoffs):
    rows, columns = linear_sum_assignment(payoffs.clip(0), maximize=True)
    partners = np.full(len(payoffs), -1)
    partners[rows] = np.where(payoffs[rows, columns] >= 0, columns, -1)
    return partners


def threshold(turns):
    return turns.d2d_rate > turns.threshold * turns.cu_rate


def run_mine(scheme, part, **options):
    return run_schemes({"mine": scheme}, {"mine": part}, **options)


@pytest.fixture(params=["plain", "stale", "more_cus", "trace", "packets", "network"])
def settings(request):
    choices = {"stale": STALE, "more_cus": {"d2d.count": 3}, "packets": PACKETS, "network": NETWORK}
    return write_comings_and_goings() if request.param == "trace" else choices.get(request.param, {})


class TestAgainstTheBuiltInParts:
    @pytest.mark.parametrize("family", ["TwoTimescale", "PerSubframe"])
    @pytest.mark.parametrize("rule", [with_scipy, lambda payoffs: payoffs], ids=["scipy", "scores"])
    def test_a_solver_gives_optimal(self, family, rule, settings):
        if family == "PerSubframe" and settings is PACKETS:
            # A pair with little to send has the same payoff with many CUs, and solvers break ties differently.
            settings = {"cellular.traffic": PACKETS["cellular.traffic"]}
        schemes = {"rust": f"{family}(pairing: Optimal)", "python": f'{family}(pairing: Custom(name: "mine"))'}
        assert_same(run_schemes(schemes, {"mine": d2dsim.Pairing(rule)}, settings), "rust", "python")

    def test_a_threshold_gives_threshold(self, settings):
        schemes = {"rust": "TwoTimescale(policy: Threshold)", "python": POLICY}
        assert_same(run_schemes(schemes, {"mine": d2dsim.Policy(threshold)}, settings), "rust", "python")

    @pytest.mark.parametrize("period", [1, 4])
    def test_a_whole_scheme_gives_two_timescales(self, settings, period):
        class Paper:
            def start_frame(self, frame):
                frame.pair_up(frame.report_payoffs())

            def share_subframe(self, subframe):
                if subframe.has_reports:
                    subframe.share_couples(threshold(subframe.report_couples()))

        schemes = {"rust": f"TwoTimescale(pairing: Optimal, report_every: {period})", "python": SCHEME}
        parts = {"mine": d2dsim.Scheme(Paper, report_every=period)}
        assert_same(run_schemes(schemes, parts, settings), "rust", "python", RATES)


@pytest.mark.parametrize("signaling", [{}, STALE])
def test_a_policy_that_reads_the_queues_gives_deadline(signaling):
    def deadline(turns):
        queue = turns.cu_queue
        subframes = (queue.deadline_s - queue.oldest_age_s) / turns.subframe_s - 1 - turns.coherence_subframes
        reach = turns.mean_cu_rate * turns.symbols * subframes
        has_slack = (queue.backlog_bits > 0) & (queue.backlog_bits < reach)
        slack = 1 - queue.backlog_bits / np.where(has_slack, reach, 1)
        return has_slack & (turns.d2d_rate * slack > turns.threshold * turns.cu_rate)

    schemes = {"rust": "TwoTimescale(policy: Deadline(gain: 1, reserve: 1))", "python": POLICY}
    settings = {**PACKETS, **signaling, "channel.fading": "Jakes(ambient_doppler_hz: 100)"}
    assert_same(run_schemes(schemes, {"mine": d2dsim.Policy(deadline)}, settings), "rust", "python")


def test_a_scheme_knows_only_the_queues_that_were_reported():
    backlogs = []

    def listen(subframe):
        if subframe.index == 50:
            subframe.report([0], [3])
        backlogs.append(subframe.pair_queues.backlog_bits)
        assert np.isinf(subframe.cu_queues.backlog_bits).all()

    settings = {"d2d.traffic": "Periodic(packet_bytes: 100, period_ms: 10)", "replications": 1}
    run_mine(SCHEME, d2dsim.Scheme(listen), set=settings)
    expected = np.zeros((300, 7))
    expected[50:, 3] = 5 * 800
    np.testing.assert_array_equal(backlogs, expected)


def test_a_scheme_that_pairs_in_every_subframe_pays_for_every_gain():
    def instant(subframe):
        cu_rates, d2d_rates = subframe.report_candidates()
        shares = 1 - subframe.min_rate / cu_rates
        subframe.pair_up(shares * d2d_rates)
        cus, pairs = subframe.couples
        np.testing.assert_array_equal(subframe.report(cus, pairs)[0], cu_rates[cus, pairs])
        subframe.decide(cus, pairs, shares[cus, pairs])

    result = run_schemes({"rust": "PerSubframe(pairing: Optimal)", "python": SCHEME}, {"mine": d2dsim.Scheme(instant)})
    assert (values(result, "python")["csi_reports"] == 5 + 3 * 5 * 7).all()
    np.testing.assert_allclose(values(result, "python")["d2d_sum_rate"], values(result, "rust")["d2d_sum_rate"], 1e-6)


def test_pairs_under_one_channel_get_the_rates_of_their_sinrs():
    powers = np.array([0.1, 1, 0.5])
    cu_rates, d2d_rates = [], []

    def crowd(subframe):
        if subframe.index:
            assert subframe.last_rates[2] == pytest.approx(cu_rates[-1], rel=1e-4)
        cu_bs, dt_bs, dt_dr, cu_dr = subframe.report_underlay([2, 2, 2], [1, 4, 5]).T
        between = subframe.report_between_pairs(2, [1, 4, 5])
        np.testing.assert_array_equal(between.diagonal(), dt_dr)
        subframe.underlay([2, 2, 2], [1, 4, 5], powers)
        others = powers @ (between - np.diag(dt_dr))
        cu_rates.append(np.log2(1 + cu_bs[0] / (1 + powers @ dt_bs)))
        d2d_rates.append(np.log2(1 + powers * dt_dr / (1 + cu_dr + others)))

    result = run_mine(SCHEME, d2dsim.Scheme(crowd), set={"replications": 1})
    found = result.users.query("role == 'd2d'")["rate"].to_numpy()
    np.testing.assert_allclose(found[[1, 4, 5]], np.mean(d2d_rates, axis=0), rtol=1e-5)
    assert values(result, "mine")["csi_reports"].item() == 5 + 3 * 3 + 6


def test_huge_scores_give_the_same_assignment():
    schemes = {"rust": "TwoTimescale(pairing: Optimal)", "python": PAIRING}
    assert_same(run_schemes(schemes, {"mine": d2dsim.Pairing(lambda payoffs: 1e30 * payoffs)}), "rust", "python")


def test_a_matching_books_its_prices_and_messages():
    def bargain(payoffs):
        return d2dsim.Matching(with_scipy(payoffs), [0.5] * 5, rounds=[(5, 2), (3, 1)], bits=40, announce=False)

    found = values(run_mine(PAIRING, d2dsim.Pairing(bargain)), "mine").iloc[0]
    # A frame has 100 subframes, and a price 8 bits.
    assert found[["price_bits", "answer_bits", "other_bits"]].tolist() == pytest.approx([0.64, 0.03, 0.4])
    assert found[["matching_rounds", "assignment_bits", "cu_utility"]].tolist() == [2, 0, 0.5]


def test_a_blind_rule_sees_nothing_and_pays_only_for_its_couples():
    def in_order(payoffs):
        assert not payoffs.any()
        return np.arange(5)

    found = values(run_mine(PAIRING, d2dsim.Pairing(in_order, blind=True)), "mine")
    np.testing.assert_allclose(found["mean_gain_bits"], 4 * 5 * 8 / 100)


def test_parameters_are_swept_and_keep_their_types():
    def first(payoffs, count=5, *, switch=False, label="not a parameter"):
        assert type(count) is int and switch is True
        return np.where(np.arange(5) < count, np.arange(5), -1)

    scheme = 'TwoTimescale(pairing: Custom(name: "mine", parameters: {"switch": 1}))'
    result = run_mine(scheme, d2dsim.Pairing(first), sweep={"schemes.mine.pairing.parameters.count": [1, 3]})
    assert list(result.wide()["decision_bits"]) == [1, 3]
    with pytest.raises(d2dsim.InputError, match="did you mean `switch`"):
        run_mine(scheme.replace("switch", "swich"), d2dsim.Pairing(first))


def coin(turns, rng):
    return rng.random(len(turns)) < 0.5


def shuffled(payoffs, rng):
    return rng.permutation(7)[:5]


def gambler(subframe, rng):
    subframe.decide([0], [rng.integers(7)], [0.5])


@pytest.mark.parametrize(
    ("scheme", "part"),
    [(POLICY, d2dsim.Policy(coin)), (PAIRING, d2dsim.Pairing(shuffled)), (SCHEME, d2dsim.Scheme(gambler))],
)
def test_random_parts_repeat_on_any_number_of_threads(scheme, part):
    assert run_mine(scheme, part, threads=1).csv("users") == run_mine(scheme, part, threads=3).csv("users")


def test_each_replication_and_seed_has_its_own_generator_and_state():
    draws = []

    class Counter:
        calls = 0

        def __call__(self, turns, rng, state):
            self.calls += 1
            state["calls"] = state.get("calls", 0) + 1
            assert self.calls == state["calls"]
            draws.append(rng.random())
            return threshold(turns)

    run_mine(POLICY, d2dsim.Policy(Counter))
    run_mine(POLICY, d2dsim.Policy(Counter()), set={"seed": 2})
    assert len(set(draws)) == len(draws) == 2 * 3 * 300


@pytest.mark.parametrize("kind", ["pairing", "policy", "scheme"])
def test_state_and_the_generator_survive_ctrl_c(kind, monkeypatch):
    class Drifting:
        def __init__(self, step=0.01):
            self.level, self.step, self.squash = 0.0, step, lambda value: np.tanh(value + self.level) ** 2

        def next(self, rng, state):
            self.level += rng.normal(0, self.step)
            state["calls"] = state.get("calls", 0) + 1
            if state["calls"] == 1:
                os.mkdir(f"started-{time.monotonic_ns()}")
            if state["calls"] == 5 and os.environ.pop("INTERRUPT", None):
                os.kill(os.getpid(), signal.SIGINT)
                time.sleep(0.05)
            return self.squash(state["calls"] / 100)

    class Rule(Drifting):
        def __call__(self, payoffs, rng, state):
            return payoffs - 10 * self.next(rng, state)

    class Shares(Drifting):
        def __call__(self, turns, rng, state):
            return np.full(len(turns), self.next(rng, state))

    class Whole(Drifting):
        def share_subframe(self, subframe, rng, state):
            subframe.decide([0], [0], [self.next(rng, state)])

    scheme, part = {
        "pairing": (PAIRING, d2dsim.Pairing(Rule)),
        "policy": (POLICY, d2dsim.Policy(Shares)),
        "scheme": (SCHEME, d2dsim.Scheme(Whole)),
    }[kind]
    settings = {"replications": 1, "time.duration_s": 200 if kind == "pairing" else 10}
    monkeypatch.setenv("INTERRUPT", "yes")
    with pytest.raises(KeyboardInterrupt):
        run_mine(scheme, part, set=settings, out="out")
    assert list(Path("out/checkpoint").glob("*.state"))
    resumed = run_mine(scheme, part, set=settings, out="out", resume=True)
    assert len(list(Path().glob("started-*"))) == 1
    assert resumed.csv("users") == run_mine(scheme, part, set=settings).csv("users")


def test_state_that_cannot_be_saved_matters_only_with_a_folder():
    def lazy(turns, state):
        state["generator"] = (each for each in range(3))
        return threshold(turns)

    run_mine(POLICY, d2dsim.Policy(lazy), checkpoint_every_s=0)
    with pytest.raises(d2dsim.RunError, match="cannot save") as caught:
        run_mine(POLICY, d2dsim.Policy(lazy), checkpoint_every_s=0, out="out", set={"time.duration_s": 10})
    assert "pickle 'generator'" in str(caught.value.__cause__)


@pytest.mark.parametrize(
    ("scheme", "kind"), [(PAIRING, d2dsim.Pairing), (POLICY, d2dsim.Policy), (SCHEME, d2dsim.Scheme)]
)
def test_an_exception_arrives_with_its_traceback(scheme, kind, capfd):
    def broken(anything):
        return {}["absent"]

    with pytest.raises(KeyError, match="in the [a-z]+ `mine`") as caught:
        run_mine(scheme, kind(broken))
    assert traceback.extract_tb(caught.tb)[-1].line == 'return {}["absent"]'
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("scheme", "part", "message"),
    [
        (PAIRING, d2dsim.Pairing(lambda _: [0, 1]), "returned 2 columns for 5 rows"),
        (PAIRING, d2dsim.Pairing(lambda _: [0, 1, 2, 3, 7]), "not from -1 to 6"),
        (PAIRING, d2dsim.Pairing(lambda _: [0, 1, 2, 3, -2]), "not from -1 to 6"),
        (PAIRING, d2dsim.Pairing(lambda _: [0, 1, 2, 3, 3]), "to both row 3 and row 4"),
        (PAIRING, d2dsim.Pairing(lambda _: np.arange(5.0)), "whole numbers"),
        (PAIRING, d2dsim.Pairing(lambda _: None), "not None"),
        (PAIRING, d2dsim.Pairing(lambda payoffs: payoffs.T), r"shape \(5, 7\), not \(7, 5\)"),
        (PAIRING, d2dsim.Pairing(lambda payoffs: payoffs * np.nan), "NaN"),
        (PAIRING, d2dsim.Pairing(lambda payoffs: linear_sum_assignment(payoffs)), "not a tuple of arrays"),
        (POLICY, d2dsim.Policy(lambda _: 0.5), "must have the shape"),
        (POLICY, d2dsim.Policy(lambda turns: turns.cu + 2), "share"),
        (POLICY, d2dsim.Policy(lambda turns: turns.cu * np.nan), "NaN"),
        (SCHEME, d2dsim.Scheme(lambda subframe: subframe.decide([0, 1], [2, 2], [1, 1])), "two partners"),
        (SCHEME, d2dsim.Scheme(lambda subframe: subframe.decide([99], [2], [1])), "99"),
        (SCHEME, d2dsim.Scheme(lambda subframe: subframe.decide([0], [-1], [1])), "-1 is not a user's index"),
        (SCHEME, d2dsim.Scheme(lambda subframe: subframe.underlay([0], [1], [2])), "outside 0 to 1"),
        (SCHEME, d2dsim.Scheme(lambda subframe: subframe.cus), "returns nothing"),
        (SCHEME, d2dsim.Scheme(lambda subframe, state: state.setdefault(0, subframe).send(1)), "only in the call"),
        (SCHEME, d2dsim.Scheme(lambda _: None, report_every=0), "at least 1"),
    ],
)
def test_a_broken_rule_ends_the_run_with_its_cause(scheme, part, message):
    with pytest.raises((ValueError, TypeError, RuntimeError), match=message):
        run_mine(scheme, part)


@pytest.mark.parametrize(
    ("kind", "code", "message"),
    [
        (d2dsim.Pairing, lambda payoffs, margin: 0, "give it a number as its default"),
        (d2dsim.Pairing, lambda: 0, "must take an argument"),
        (d2dsim.Policy, 3, "neither a function"),
        (d2dsim.Policy, dict, "neither a function"),
        (d2dsim.Scheme, dict, "no method `share_subframe`"),
        (d2dsim.Part, threshold, "say what the part is"),
    ],
)
def test_code_that_cannot_be_called_is_refused_at_once(kind, code, message):
    with pytest.raises(TypeError, match=message):
        kind(code)


def test_a_part_in_the_wrong_place_is_told_the_right_one():
    with pytest.raises(d2dsim.InputError, match=r"is a policy, so it goes in TwoTimescale\(policy:"):
        run_mine(PAIRING, d2dsim.Policy(threshold))


def test_a_part_that_no_scheme_uses_earns_a_warning():
    with pytest.warns(d2dsim.StudyWarning, match="no scheme uses the part `mine`"):
        d2dsim.run(CELL, parts={"mine": d2dsim.Policy(threshold)})


def test_a_script_is_the_whole_command_with_shards_and_slurm():
    Path("cell.ron").write_text(CELL.replace("replications: 3", f'replications: 3, schemes: {{"mine": {POLICY}}}'))
    script = "import d2dsim\nd2dsim.main({'mine': d2dsim.Policy(lambda turns: turns.owed <= LEVEL)})\n"
    Path("study.py").write_text("LEVEL = 0\n" + script)
    succeed("python study.py run cell.ron --shard 0/2 -o a; python study.py run cell.ron --shard 1/2 -o b")
    succeed("d2dsim merge a b -o merged")
    whole = run_mine(POLICY, d2dsim.Policy(lambda turns: turns.owed <= 0))
    assert d2dsim.load("merged").csv("summary") == whole.csv("summary")
    assert f"{Path('study.py').absolute()} run " in succeed("python study.py slurm cell.ron --shards 2")
    assert f"{Path(sys.executable).parent}" in succeed("python study.py slurm cell.ron --shards 2")

    Path("study.py").write_text(script)
    done = shell("python study.py run cell.ron -o failed")
    assert done.returncode == 1 and "NameError: name 'LEVEL'" in done.stderr


@pytest.mark.parametrize(
    ("bits", "key"), [(1, "1"), ({"cu_dt": 0}, "(cu_dt: 0)"), (d2dsim.scenario.ReportBits(dt_dr=1), "(dt_dr: 1)")]
)
def test_a_whole_scheme_with_coarse_reports_and_harq_gives_the_built_in_one(bits, key):
    class Paper:
        def start_frame(self, frame):
            frame.pair_up(frame.report_payoffs())

        def share_subframe(self, subframe):
            # Coarse reports tie often, and here all ties go to the CU.
            subframe.share_couples(threshold(subframe.report_couples()))

    settings = {
        "radio": "(min_rate_bps_hz: 0.6, link: Adaptive(margin: Expected, harq: Incremental()))",
        "signaling.csi_delay_subframes": 2,
    }
    built_in = f'TwoTimescale(pairing: Optimal, policy: Custom(name: "policy"), report_bits: {key})'
    parts = {"mine": d2dsim.Scheme(Paper, report_bits=bits), "policy": d2dsim.Policy(threshold)}
    result = run_schemes({"rust": built_in, "python": SCHEME}, parts, settings)
    assert_same(result, "rust", "python", ["d2d_sum_rate", "cu_rate", "gain_bits", "cu_blocks_given_up"])


@pytest.mark.parametrize(("bits", "words"), [(5, "from 0 to 4"), ({"dtdr": 1}, "no link `dtdr`")])
def test_bad_report_bits_are_refused(bits, words):
    with pytest.raises(d2dsim.InputError, match=words):
        d2dsim.Scheme(lambda _: None, report_bits=bits)


def one_couple(payoffs):
    matrix = np.zeros(payoffs.shape, bool)
    matrix[0, payoffs[0].argmax()] = True
    return matrix


def test_a_boolean_matrix_is_an_assignment_wherever_scores_are_taken():
    class Framed:
        def start_frame(self, frame):
            frame.pair_up(one_couple(frame.report_payoffs()))

        def share_subframe(self, subframe):
            assert list(subframe.couples[0]) == [0]
            subframe.pair_up(one_couple(subframe.report_candidates()[1]))
            assert list(subframe.couples[0]) == [0]

    rules = {
        "columns": d2dsim.Pairing(lambda payoffs: [payoffs[0].argmax(), -1, -1, -1, -1]),
        "matrix": d2dsim.Pairing(one_couple),
        "lists": d2dsim.Pairing(lambda payoffs: one_couple(payoffs).tolist()),
        "agent": d2dsim.agent("Pairing-v0", lambda observation: one_couple(observation[..., 1])),
    }
    schemes = {name: d2dsim.scenario.TwoTimescale(pairing=rule) for name, rule in rules.items()}
    result = run_schemes(schemes | {"whole": d2dsim.Scheme(Framed)})
    for name in "matrix", "lists", "agent":
        assert_same(result, "columns", name)


@pytest.mark.parametrize("kind", [int, float])
def test_a_matrix_of_zeros_and_ones_stays_scores_and_earns_a_warning(kind):
    with pytest.warns(d2dsim.StudyWarning, match="the part `mine` returns a matrix of 0s and 1s"):
        result = run_mine(PAIRING, d2dsim.Pairing(lambda payoffs: one_couple(payoffs).astype(kind)))
    assert result.wide()["decision_bits"]["mine"] == 5
