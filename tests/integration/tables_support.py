"""Tables in NumPy, written from hdf5-schemas/ alone: the independent side of the tests."""

import ctypes
import ctypes.util
import hashlib
import struct

import h5py
import numpy as np
from support import P, maverick

_xxh3 = ctypes.CDLL(ctypes.util.find_library("xxhash")).XXH3_64bits
_xxh3.restype = ctypes.c_uint64
_xxh3.argtypes = [ctypes.c_void_p, ctypes.c_size_t]


def import_matrix(folder, rows, cols, bound=128):
    """The model file of a random matrix that has both extremes of [-bound, bound)."""
    kind = np.int8 if bound <= 128 else np.int32
    matrix = np.random.default_rng(rows).integers(-bound, bound, (rows, cols), dtype=kind)
    matrix[0, :2] = -bound, bound - 1
    source, model = folder / "matrix.npy", folder / f"{rows}x{cols}.h5"
    np.save(source, matrix)
    maverick("import", source, "-o", model)
    source.unlink()
    return model


def tensors(path):
    """The paths of a file's datasets, without the checksums."""
    found = []
    with h5py.File(path) as file:
        file.visit(found.append)
        datasets = [name for name in found if isinstance(file[name], h5py.Dataset)]
    return ["/" + name for name in datasets if not name.startswith("checksums/")]


def checksums(file, name):
    """What /checksums/NAME should hold."""
    stored = file["/checksums" + name]
    block = int(stored.attrs["block"])
    segments = file[name][...].reshape(stored.shape[0], -1)
    runs = [[s[i : i + block] for i in range(0, len(s), block)] for s in segments]
    return np.array([[_xxh3(r.ctypes.data, r.nbytes) for r in row] for row in runs], np.uint64)


def reseal(file, name):
    """Makes a dataset's checksums match its contents, in a file that is open for writing."""
    file["/checksums" + name][...] = checksums(file, name)


def flip_bit(path, offset, bit=0):
    with open(path, "r+b") as file:
        file.seek(offset)
        byte = file.read(1)[0]
        file.seek(offset)
        file.write(bytes([byte ^ 1 << bit]))


def chacha20(key, blocks):
    """The first words of the original ChaCha20 with a nonce of zero."""
    start = np.zeros((16, blocks), np.uint32)
    start[:12] = np.frombuffer(b"expand 32-byte k" + key, "<u4")[:, None]
    start[12] = np.arange(blocks)
    a, b, c, d = start.reshape(4, 4, blocks).copy()
    for turn in [1, -1] * 10:
        for x, y, z, bits in (a, b, d, 16), (c, d, b, 12), (a, b, d, 8), (c, d, b, 7):
            x += y
            z ^= x
            z[...] = z << bits | z >> 32 - bits
        b, c, d = (np.roll(rows, -turn * k, 0) for k, rows in enumerate((b, c, d), 1))
    return (np.concatenate((a, b, c, d)) + start).T.ravel()


def stream(label, seed, a, b, draws):
    """Enough words of a public stream for that many draws."""
    text = label.encode() + b"\0" + struct.pack("<3Q", seed, a, b)
    words = chacha20(hashlib.blake2b(text, digest_size=32).digest(), draws // 6 + 16)
    return iter(words.tolist())


def below(words, bound):
    mask = (1 << (bound - 1).bit_length()) - 1
    return next(word & mask for word in words if word & mask < bound)


def systematic_code(seed, n, columns):
    """Those columns of T."""
    streams = (stream("systematic/mask", seed, n, s, n) for s in columns)
    return np.array([[below(words, P) for _ in range(n)] for words in streams])


def raa_code(seed, role, n):
    lines = []
    for s in range(4):
        words = stream("raa/" + role, seed, n, s, 8 * n)
        if s % 2:
            lines.append([1 + below(words, P - 1) for _ in range(8 * n)])
            continue
        pi = list(range(8 * n))
        for j in range(8 * n):
            other = below(words, j + 1)
            pi[j], pi[other] = pi[other], pi[j]
        lines.append(pi)
    return np.array(lines)


def raa_encode(code, x):
    """G^T x, for x[n][vectors]."""
    pi_1, v_1, pi_2, v_2 = code.astype(np.int64)
    middle = np.cumsum(v_1[:, None] * (x[pi_1 // 8] % P) % P, axis=0) % P
    return np.cumsum(v_2[:, None] * middle[pi_2] % P, axis=0) % P


def product(a, b):
    """a b mod p, in limbs that float64 multiplies exactly."""
    a, b = (np.asarray(x, np.int64) % P for x in (a, b))
    total = 0
    for i in 0, 16:
        for j in 0, 16:
            part = (a >> i & 0xFFFF).astype(float) @ (b >> j & 0xFFFF).astype(float)
            total += part.astype(np.int64) % P * pow(2, i + j, P) % P
    return total % P


def parity_entry(x, j):
    """Entry j of the Reed-Solomon parity of each row of x, by Lagrange's formula."""
    n = x.shape[1]
    size = max(32, 1 << (n - 1).bit_length())
    w = pow(31, (P - 1) // size, P)
    z = 31 * pow(w, j, P) % P
    nodes = [pow(w, i, P) for i in range(n)]
    basis = [(pow(z, size, P) - 1) * node * pow(size * (z - node), -1, P) % P for node in nodes]
    return product(x, basis)


def lines(dataset, width):
    """A table's lines. Its padding must be zero."""
    joined = dataset[...].transpose(1, 0, 2).reshape(dataset.shape[1], -1)
    assert not joined[:, width:].any()
    return joined[:, :width]


def from_planes(planes):
    return sum(plane.astype(np.int64) << 8 * k for k, plane in enumerate(planes))
