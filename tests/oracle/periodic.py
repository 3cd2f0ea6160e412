"""Independent reference for schemes that report and pair less often than each subframe, on ideal and stepped links.

The cell is the paper's, at rest, with Doppler 9.34 Hz on every link. Fading is filtered Gaussian noise, not rays.
"""

import numba as nb
import numpy as np
from scipy import fft

import fast
import radio
from model import LN2, drop

M, N, TICKS, WARMUP = 15, 20, 16384, 8000
DOPPLER = 9.34e-3  # cycles a subframe
STEPS, LEVELS = radio.STEPS, radio.thresholds()


def fading(shape, rng):
    edges = np.clip((np.arange(-200, 202) - 0.5) / TICKS / DOPPLER, -1, 1)
    power = np.diff(np.arcsin(edges)) / np.pi
    spectrum = np.zeros((*shape, TICKS), np.complex64)
    noise = rng.standard_normal((2, *shape, len(power)))
    spectrum[..., np.arange(-200, 201)] = np.sqrt(power / 2) * (noise[0] + 1j * noise[1])
    return np.ascontiguousarray(np.moveaxis(np.abs(fft.fft(spectrum)) ** 2, -1, 0))


@nb.njit(cache=True)
def assign(worth, partner):
    """The Hungarian method; couples of negative worth stay apart."""
    rows, columns = worth.shape
    u, v = np.zeros(rows + 1), np.zeros(columns + 1)
    owner, way = np.zeros(columns + 1, np.int64), np.zeros(columns + 1, np.int64)
    for row in range(1, rows + 1):
        owner[0], at = row, 0
        slack, seen = np.full(columns + 1, np.inf), np.zeros(columns + 1, np.bool_)
        while owner[at]:
            seen[at], i, least, following = True, owner[at], np.inf, 0
            for j in range(1, columns + 1):
                if not seen[j]:
                    cost = -max(worth[i - 1, j - 1], 0.0) - u[i] - v[j]
                    if cost < slack[j]:
                        slack[j], way[j] = cost, at
                    if slack[j] < least:
                        least, following = slack[j], j
            for j in range(columns + 1):
                if seen[j]:
                    u[owner[j]] += least
                    v[j] -= least
                else:
                    slack[j] -= least
            at = following
        while at:
            owner[at], at = owner[way[at]], way[at]
    partner[:] = -1
    for j in range(1, columns + 1):
        if owner[j] and worth[owner[j] - 1, j - 1] >= 0:
            partner[owner[j] - 1] = j - 1


@nb.njit(cache=True, inline="always")
def rate(snr, stepped):
    return STEPS[np.searchsorted(LEVELS, snr, side="right") - 1] if stepped else np.log2(1 + snr)


@nb.njit(cache=True, inline="always")
def chosen(snr, scale, stepped):
    """The rate that is sent on a report. The margin never takes away the lowest step."""
    lowered = rate(snr * scale, stepped)
    return STEPS[1] if stepped and lowered == 0 and rate(snr, True) > 0 else lowered


@nb.njit(cache=True)
def average(x, relayed, w, allowed, match_every, report_every, r_th, stepped, delay=0, step=0.002):
    """`Average` with optimal pairing: (D2D sum rate, CU rate, share of the CUs' blocks lost)."""
    weight, partner = np.full(M, 5.0), np.full(M, -1)
    worth, margin = np.empty((M, N)), np.zeros(M)
    to_pair, via_relay, sent = np.zeros(M, np.bool_), np.zeros(M, np.bool_), np.zeros(M)
    d2d = cu = blocks = lost = 0.0
    for t in range(TICKS):
        s = t - delay
        scale = 10 ** (-margin / 10)
        if t % match_every == 0:
            worth[:] = -1.0
            for m in range(M):
                direct = chosen(x[s, m], scale[m], stepped)
                for n in range(N):
                    if allowed[m, n]:
                        best = max(direct, chosen(relayed[s, m, n], scale[m], stepped) / 2)
                        worth[m, n] = max(weight[m] * best, rate(w[s, m, n], stepped)) - weight[m] * direct
            assign(worth, partner)
        for m in range(M):
            n = partner[m]
            if t % report_every == 0 or t % match_every == 0:
                direct = chosen(x[s, m], scale[m], stepped)
                relay = chosen(relayed[s, m, n], scale[m], stepped) / 2 if n >= 0 else 0.0
                via_relay[m], sent[m] = relay > direct, max(direct, relay)
                to_pair[m] = n >= 0 and rate(w[s, m, n], stepped) > weight[m] * sent[m]
                if to_pair[m]:
                    sent[m] = rate(w[s, m, n], stepped)
            if to_pair[m]:
                able = rate(w[t, m, n], stepped)
            elif stepped:
                able = rate(relayed[t, m, n], True) / 2 if via_relay[m] else rate(x[t, m], True)
            else:
                able = max(rate(x[t, m], False), rate(relayed[t, m, n], False) / 2 if n >= 0 else 0.0)
            got = (sent[m] if able >= sent[m] else 0.0) if stepped else able
            if stepped and not to_pair[m] and sent[m] > 0:
                rise = 0.0 if sent[m] * (1 + via_relay[m]) == STEPS[1] else 0.1
                margin[m] = min(max(margin[m] + (rise if got == 0 else -0.1 / 9), 0.0), 20.0)
                blocks, lost = blocks + (t >= WARMUP), lost + (t >= WARMUP and got == 0)
            own = 0.0 if to_pair[m] else got
            push = max(step * (1 - own / r_th), -1.0)
            weight[m] = min(max((1 + weight[m]) * (2 + push) / (2 - push) - 1, 0.0), 90 / r_th)
            if t >= WARMUP:
                d2d, cu = d2d + got - own, cu + own
    return d2d / (TICKS - WARMUP), cu / (TICKS - WARMUP) / M, lost / max(blocks, 1.0)


class Cell:
    def __init__(self, rng):
        self.means = a, b, c, d = [np.float32(v) for v in drop(M, N, rng)]
        self.x, self.w = fading((M,), rng) * a, fading((M, N), rng) * d
        self.relayed = np.minimum(fading((M, N), rng) * b, self.x[..., None] + fading((M, N), rng) * c)

    def shortlists(self, size, r_th):
        """`size` disjoint best assignments on the long-run payoff, with the relay's weaker hop to break ties."""
        a, b, c, d = (np.float64(v) for v in self.means)
        score = np.maximum(fast.table(a, b, c, d, r_th * LN2, 100)[1], 0) + 0.1 * np.log1p(np.minimum(b, c))
        allowed, partner = np.full((M, N), size >= N), np.empty(M, np.int64)
        for _ in range(size if size < N else 0):
            assign(np.where(allowed, -1.0, score), partner)
            allowed[np.flatnonzero(partner >= 0), partner[partner >= 0]] = True
        return allowed

    def run(self, candidates, match_every, report_every, r_th, stepped, delay=0):
        allowed = self.shortlists(candidates, 1.8)
        return average(self.x, self.relayed, self.w, allowed, match_every, report_every, r_th, stepped, delay)


def stale_direct(mean_snr, correlation, margin_db, rng, samples=20_000_000):
    """A lone link whose step is chosen on an old gain: (mean rate, share of the blocks sent that are lost)."""
    old, new = (rng.standard_normal(samples, np.float32) + 1j * rng.standard_normal(samples, np.float32) for _ in "ab")
    now = correlation * old + np.sqrt(1 - correlation**2) * new
    sent = radio.step_rate(mean_snr / 2 * np.abs(old) ** 2 * 10 ** (-margin_db / 10))
    lost = sent > radio.step_rate(mean_snr / 2 * np.abs(now) ** 2)
    return float((sent * ~lost).mean()), float(lost.sum() / (sent > 0).sum())
