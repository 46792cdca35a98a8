"""Weak generators, written from their published descriptions, as functions of a count of values.

`WEAK[name](seed)` gives one. Outputs of fewer than 32 bits are packed into words.
"""

import numba
import numpy as np

import vrkit

U = np.uint64
M32, M16 = U(0xFFFFFFFF), U(0xFFFF)
WEAK = {}


def stepped(bits, size=4):
    """Register `step(state, i)`, which gives the i-th output of so many bits."""

    def register(step):
        def make(seed):
            return _reader(step, bits, size, seed)

        WEAK[step.__name__] = make
        return step

    return register


def _reader(step, bits, size, seed):
    state = np.random.default_rng(seed).integers(2**64, size=size, dtype=U)
    step, done = numba.njit(step), 0

    def read(n):
        nonlocal done
        out = np.empty(n * max(32 // bits, 1), f"<u{bits // 8}")
        _fill(step, state, done, out)
        done += len(out)
        return out if bits == 64 else out.view("<u4")

    return read


@numba.njit
def _fill(step, state, done, out):
    for i in range(len(out)):
        out[i] = step(state, done + i)


def built_in(name, spec=None, wide=False):
    def make(seed):
        generator = vrkit.generator(spec or name, seed)
        return generator.words64 if wide else generator.words

    WEAK[name] = make


def ranlux(level):
    """All 24 bits of each output, four outputs to three words."""

    def make(seed):
        generator = vrkit.generator(f"ranlux:level={level}", seed)

        def read(n):
            outputs = (generator.random(4 * -(-n // 3)) * 2**24).astype(">u4")
            return outputs.view(np.uint8).reshape(-1, 4)[:, 1:].ravel().view(">u4").astype("=u4")

        return read

    WEAK[f"ranlux{level}"] = make


for _name in ("xoshiro128p", "mulberry32", "mt19937", "xoroshiro64s", "lagged-fibonacci"):
    built_in(_name)
for _name in ("xoroshiro128p", "xoshiro256p", "xorshift128p"):
    built_in(_name, wide=True)
built_in("subtract-with-borrow")
ranlux(0)
ranlux(1)


@numba.njit
def rotl(x, k, bits):
    return (x << U(k) | (x & ~U(0) >> U(64 - bits)) >> U(bits - k)) & ~U(0) >> U(64 - bits)


@numba.njit
def high_product(a, b):
    middle = (a >> U(32)) * (b & M32) + ((a & M32) * (b & M32) >> U(32))
    other = (a & M32) * (b >> U(32)) + (middle & M32)
    return (a >> U(32)) * (b >> U(32)) + (middle >> U(32)) + (other >> U(32))


@numba.njit
def lcg128(s):
    """PCG64's multiplier. The state is s[1] * 2^64 + s[0]."""
    low, high = U(0x4385DF649FCCF645), U(0x2360ED051FC65DA4)
    s[1] = s[1] * low + s[0] * high + high_product(s[0], low)
    s[0] = s[0] * low + U(1)
    s[1] += U(s[0] == 0)


@stepped(32)
def lcg64_top32(s, i):
    s[0] = s[0] * U(6364136223846793005) + U(1442695040888963407)
    return s[0] >> U(32)


@stepped(32)
def lcg96_top32(s, i):
    lcg128(s)
    return s[1] & M32


@stepped(64)
def lcg128_top64(s, i):
    lcg128(s)
    return s[1]


@stepped(32)
def lcg128_top32(s, i):
    lcg128(s)
    return s[1] >> U(32)


@stepped(8)
def lcg64_top8(s, i):
    s[0] = s[0] * U(6364136223846793005) + U(1)
    return s[0] >> U(56)


@stepped(32)
def lcg64_xorshifted(s, i):
    s[0] = s[0] * U(6364136223846793005) + U(1)
    return (s[0] ^ s[0] >> U(22)) >> U(22) & M32


@stepped(32, 6)
def xorwow(s, i):
    t = (s[0] ^ (s[0] & M32) >> U(2)) & M32
    s[0], s[1], s[2], s[3] = s[1], s[2], s[3], s[4]
    s[4] = (s[4] ^ s[4] << U(4) ^ t ^ t << U(1)) & M32
    s[5] += U(362437)
    return (s[4] + s[5]) & M32


@numba.njit
def murmur(x):
    x = (x ^ x >> U(16)) * U(0x85EBCA6B) & M32
    x = (x ^ x >> U(13)) * U(0xC2B2AE35) & M32
    return x ^ x >> U(16)


@stepped(32)
def murmur_counter(s, i):
    return murmur(U(i) & M32)


@stepped(32)
def splitmix32(s, i):
    return murmur((s[0] + U(i) * U(0x9E3779B9)) & M32)


@stepped(64)
def murmur64_counter(s, i):
    x = U(i)
    x = (x ^ x >> U(33)) * U(0xFF51AFD7ED558CCD)
    x = (x ^ x >> U(33)) * U(0xC4CEB9FE1A85EC53)
    return x ^ x >> U(33)


@stepped(64)
def one_round_weyl(s, i):
    x = s[0] + U(i) * U(0x9E3779B97F4A7C15)
    x = (x ^ x >> U(32)) * U(0xD6E8FEB86659FD93)
    return x ^ x >> U(32)


@stepped(32)
def mwc1616(s, i):
    s[0] = U(36969) * (s[0] & M16) + (s[0] >> U(16) & M16)
    s[1] = U(18000) * (s[1] & M16) + (s[1] >> U(16) & M16)
    return ((s[0] << U(16)) + (s[1] & M16)) & M32


@stepped(32)
def mwc64(s, i):
    s[0] = U(4294957665) * (s[0] & M32) + (s[0] >> U(32))
    return s[0] & M32


@numba.njit
def tausworthe(z, q, k, shift):
    z &= M32
    return ((z >> U(32 - k) << U(32 - k + shift)) ^ ((z << U(q) ^ z) & M32) >> U(k - shift)) & M32


@stepped(32)
def lfsr113(s, i):
    s[0], s[1] = tausworthe(s[0], 6, 31, 18), tausworthe(s[1], 2, 29, 2)
    s[2], s[3] = tausworthe(s[2], 13, 28, 7), tausworthe(s[3], 3, 25, 13)
    return s[0] ^ s[1] ^ s[2] ^ s[3]


@numba.njit
def xorshift64star(s):
    s[0] ^= s[0] >> U(12)
    s[0] ^= s[0] << U(25)
    s[0] ^= s[0] >> U(27)
    return s[0] * U(0x2545F4914F6CDD1D)


@stepped(64)
def xorshift64s(s, i):
    return xorshift64star(s)


@stepped(64)
def xorshift64s_rotated(s, i):
    return rotl(xorshift64star(s), 19, 64)


@stepped(32)
def lcg_plus_xorshift32(s, i):
    s[0] = (U(69069) * s[0] + U(12345)) & M32
    x = s[1] & M32
    x ^= x << U(13) & M32
    x ^= x >> U(17)
    s[1] = x ^ x << U(5) & M32
    return (s[0] + s[1]) & M32


@stepped(32, 1024)
def fibonacci607_top32(s, i):
    s[i & 1023] = s[(i - 607) & 1023] + s[(i - 273) & 1023]
    return s[i & 1023] >> U(32)


@stepped(32, 64)
def fibonacci_multiplicative(s, i):
    s[i & 63] = (s[(i - 17) & 63] | U(1)) * (s[(i - 5) & 63] | U(1))
    return s[i & 63] >> U(32)


@stepped(32, 32)
def ranrot(s, i):
    s[i & 31] = (rotl(s[(i - 17) & 31], 9, 32) + rotl(s[(i - 10) & 31], 13, 32)) & M32
    return s[i & 31]


@stepped(32, 34)
def minstd_shuffled(s, i):
    """Bays and Durham's shuffle of 32 places, with two 16-bit outputs to a word."""
    word = U(0)
    for _ in range(2):
        s[32] = (s[32] & M32) * U(16807) % U(2147483647)
        place = s[33] >> U(26) & U(31)
        s[33], s[place] = s[place], s[32]
        word = word << U(16) | s[33] >> U(15) & M16
    return word


@numba.njit
def sfc(s, bits, barrel, right, left):
    mask = ~U(0) >> U(64 - bits)
    out = (s[0] + s[1] + s[3]) & mask
    s[0], s[1] = s[1] ^ (s[1] & mask) >> U(right), s[2] + (s[2] << U(left))
    s[2] = rotl(s[2], barrel, bits) + out
    s[3] += U(1)
    return out


@stepped(16)
def sfc16(s, i):
    return sfc(s, 16, 6, 5, 3)


@stepped(8)
def sfc8(s, i):
    return sfc(s, 8, 3, 2, 1)


@numba.njit
def jsf(s, bits, p, q):
    e = s[0] - rotl(s[1], p, bits)
    s[0] = s[1] ^ rotl(s[2], q, bits)
    s[1], s[2] = s[2] + s[3], s[3] + e
    s[3] = e + s[0]
    return s[3] & ~U(0) >> U(64 - bits)


@stepped(8)
def jsf8(s, i):
    return jsf(s, 8, 1, 4)


@stepped(32)
def jsf32_poor_rotations(s, i):
    return jsf(s, 32, 1, 2)


@stepped(32)
def add_rotate_xor(s, i):
    s[0] = (s[0] + rotl(s[1], 7, 32)) & M32
    s[1] = (s[1] ^ rotl(s[2], 13, 32)) & M32
    s[2] = (s[2] + s[0]) & M32
    return s[1]


@stepped(16)
def romu_mono(s, i):
    out = s[0] >> U(16) & M16
    s[0] = rotl((s[0] | U(i == 0)) * U(3611795771), 12, 32)
    return out


@stepped(8, 258)
def rc4(s, i):
    if i == 0:  # a random permutation, in place of the key schedule
        s[:256] = np.argsort(s[:256])
    a = (i + 1) & 255
    s[256] = b = (s[256] + s[a]) & U(255)
    s[a], s[b] = s[b], s[a]
    return s[(s[a] + s[b]) & U(255)]


@stepped(32)
def flea32(s, i):
    e, s[0] = s[0], rotl(s[1], 15, 32)
    s[1] = s[2] + rotl(s[3], 27, 32)
    s[2] = s[3] + s[0]
    s[3] = e + s[2]
    return s[2] & M32


@stepped(32)
def ara32(s, i):
    s[0] += rotl(s[1] + s[2], 7, 32)
    s[1] += rotl(s[2] + s[0], 11, 32)
    s[2] += rotl(s[0] + s[1], 15, 32)
    return s[2] & M32


@stepped(32)
def coveyou64(s, i):
    x = s[0] >> U(2) << U(2) | U(2)
    s[0] = x * (x + U(1))
    return s[0] >> U(32)


@stepped(32)
def inversive64(s, i):
    x = inverse = s[0] | U(1)
    for _ in range(5):
        inverse *= U(2) - x * inverse
    s[0] = U(6364136223846793005) * inverse + U(1442695040888963406)
    return s[0] >> U(32)


@stepped(32)
def lcg32_prime(s, i):
    s[0] = (s[0] & M32) * U(1588635695) % U(4294967291)
    return s[0]


@stepped(64)
def splitmix64_gamma1(s, i):
    x = s[0] + U(i)
    x = (x ^ x >> U(30)) * U(0xBF58476D1CE4E5B9)
    x = (x ^ x >> U(27)) * U(0x94D049BB133111EB)
    return x ^ x >> U(31)


@stepped(32)
def xorshift128p_top32(s, i):
    t = s[0] ^ s[0] << U(23)
    s[0], s[1] = s[1], t ^ s[1] ^ t >> U(17) ^ s[1] >> U(26)
    return (s[0] + s[1]) >> U(32)


@stepped(32, 64)
def fibonacci55_skipping(s, i):
    """Lags 55 and 24; of every 110 numbers, 55 are kept."""
    k = i // 55 * 110 + i % 55
    for j in range(k - 55 * (i % 55 == 0), k + 1):
        s[j & 63] = s[(j - 55) & 63] + s[(j - 24) & 63]
    return s[k & 63] >> U(32)


@stepped(64)
def ranq2(s, i):
    s[0] ^= s[0] >> U(17)
    s[0] ^= s[0] << U(31)
    s[0] ^= s[0] >> U(8)
    s[1] = U(4294957665) * (s[1] & M32) + (s[1] >> U(32))
    return s[0] ^ s[1]


@stepped(32, 4692)
def mwc4691(s, i):
    t = U(8193) * (s[i % 4691] & M32) + (s[4691] >> U(32) & U(0x3FFF))
    s[i % 4691] = s[4691] = t
    return t & M32


@stepped(16)
def mwc32x(s, i):
    out = s[0] ^ s[0] >> U(16)
    s[0] = U(63885) * (s[0] & M16) + (s[0] >> U(16) & M16)
    return out & M16


@stepped(16)
def xoroshiro32pp(s, i):
    out, t = rotl(s[0] + s[1], 9, 16) + s[0], s[0] ^ s[1]
    s[0], s[1] = rotl(s[0], 13, 16) ^ t ^ t << U(5), rotl(t, 10, 16)
    return out & M16


@stepped(32)
def sapparot(s, i):
    a = rotl(s[0] + U(0x9E3779B9), 7, 32)
    b = rotl(s[1] ^ ~a ^ a << U(3), 7, 32)
    s[0], s[1] = b, a
    return a ^ b
