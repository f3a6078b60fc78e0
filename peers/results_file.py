"""Reads and writes Maverick's results files, as hdf5-schemas/results.json describes them."""

import ctypes
import ctypes.util
import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Results = dict[str, list[dict[str, Any]]]

FORMAT_VERSION = 1
MODULUS = 15 * 2**27 + 1


def checksum(data: bytes) -> int:
    """XXH3, from the library that Maverick itself links."""
    xxh3 = ctypes.CDLL(ctypes.util.find_library("xxhash") or "libxxhash.so.0").XXH3_64bits
    xxh3.restype = ctypes.c_uint64
    return int(xxh3(data, ctypes.c_size_t(len(data))))


def load(file: h5py.File, name: str) -> NDArray[Any]:
    """Verifies the checksums: writing damaged values back would give them valid ones."""
    array: NDArray[Any] = file[name][:]
    stored = file[f"checksums/{name}"]
    block = int(stored.attrs["block"])
    sums = [checksum(array[at : at + block].tobytes()) for at in range(0, array.size, block)]
    if sums != stored[:].ravel().tolist():
        raise ValueError(f"{file.filename}: /{name} does not match its checksums")
    return array


@contextmanager
def claim(path: Path) -> Iterator[None]:
    """Takes the lock that `maverick bench` holds on the file that it writes."""
    name = path.with_name(f"{path.name}.lock")
    with name.open("ab") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            held = os.path.samestat(os.fstat(lock.fileno()), name.stat())
        except (BlockingIOError, FileNotFoundError):
            held = False
        if not held:
            raise ValueError(f"{path}: another process is writing it")
        try:
            yield
        finally:
            name.unlink(missing_ok=True)


def read(path: Path) -> Results:
    """The runs and the points, with each point's samples as a dictionary of lists."""
    with h5py.File(path, "r") as file:
        if file.attrs.get("kind") != b"results" or file.attrs["format_version"] != FORMAT_VERSION:
            raise ValueError(f"{path} is not a results file of version {FORMAT_VERSION}")
        results = {name: json.loads(load(file, name).tobytes()) for name in ("runs", "points")}
        values = iter(load(file, "samples").tolist())
    for point in results["points"]:
        point["samples"] = {
            metric: [next(values) for _ in range(count)] for metric, count in point["samples"]
        }
    return results


def write(path: Path, results: Results) -> None:
    """Replaces the file in one step."""
    points = [
        {**point, "samples": [[metric, len(each)] for metric, each in point["samples"].items()]}
        for point in results["points"]
    ]
    values = [x for point in results["points"] for each in point["samples"].values() for x in each]
    arrays = {
        "runs": np.frombuffer(json.dumps(results["runs"]).encode(), np.uint8),
        "points": np.frombuffer(json.dumps(points).encode(), np.uint8),
        "samples": np.array(values, "<f8"),
    }
    partial = path.with_name(f"{path.name}.{os.getpid()}")
    try:
        with h5py.File(partial, "w") as file:
            file.attrs["kind"] = np.bytes_("results")
            file.attrs["format_version"] = np.uint64(FORMAT_VERSION)
            file.attrs["modulus"] = np.uint64(MODULUS)
            for name, array in arrays.items():
                file[name] = array
                sums = [checksum(array.tobytes())] if array.size else []
                file[f"checksums/{name}"] = np.array(sums, "<u8").reshape(-1, 1)
                file[f"checksums/{name}"].attrs["block"] = np.uint64(max(array.size, 1))
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
