import numpy as np

from hystnet.neurons.noise import Noise, stream_states


def stream(state, count):
    """Bytes of the recurrence of x^31 + x^3 + 1, made one bit at a time."""
    bits = [state >> k & 1 for k in range(31)]
    while len(bits) < 8 * count:
        bits.append(bits[-31] ^ bits[-28])
    return np.packbits(bits, bitorder="little")


def test_draws_follow_their_definition():
    r, s, g = (stream(state, 20) for state in stream_states(99))
    noise = Noise(99, 3, 5)
    for t in range(10):
        assert noise.draw().tolist() == [[r[t + i] ^ s[t + j] ^ g[t] for j in range(5)] for i in range(3)]


def test_draws_are_uniform_and_uncorrelated():
    noise = Noise(0, 3, 3)
    draws = np.array([noise.draw().ravel() for _ in range(8000)])
    counts = np.bincount(draws[:, 0], minlength=256)
    assert ((counts - counts.mean()) ** 2 / counts.mean()).sum() < 330  # chi-squared, 255 degrees, p = 0.001
    now_and_next = np.corrcoef(np.hstack([draws[:-1], draws[1:]]).T)
    assert np.abs(now_and_next - np.eye(18)).max() < 0.05


def test_neighbouring_seeds_differ_in_half_their_bits():
    states = [stream_states(seed)[0] for seed in range(501)]
    assert 14 < np.mean([(states[seed] ^ states[seed + 1]).bit_count() for seed in range(500)]) < 16
