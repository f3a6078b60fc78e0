"""Reads and writes Maverick's results files, as hdf5-schemas/results.json describes them."""

import ctypes
import ctypes.util
import json
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

Results = dict[str, list[dict[str, Any]]]

FORMAT_VERSION = 1
MODULUS = 15 * 2**27 + 1


def checksum(data: bytes) -> int:
    """XXH3, from the library that Maverick itself links."""
    xxh3 = ctypes.CDLL(ctypes.util.find_library("xxhash") or "libxxhash.so.0").XXH3_64bits
    xxh3.restype = ctypes.c_uint64
    return int(xxh3(data, ctypes.c_size_t(len(data))))


def read(path: Path) -> Results:
    """The runs and the points, with each point's samples as a dictionary of lists."""
    with h5py.File(path, "r") as file:
        if file.attrs.get("kind") != b"results" or file.attrs["format_version"] != FORMAT_VERSION:
            raise ValueError(f"{path} is not a results file of version {FORMAT_VERSION}")
        results = {name: json.loads(file[name][:].tobytes()) for name in ("runs", "points")}
        values = iter(file["samples"][:].tolist())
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
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
