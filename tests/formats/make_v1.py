"""Made the files in v1/ with release 0.1.0. It is their record: never replace them.

Usage: tests/formats/make_v1.py FOLDER, with tests/integration in PYTHONPATH.
"""

import json
import lzma
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from checkpoint_files import CHECKPOINTS
from support import P, maverick, maverick_json

PROMPT = "the café in 2024"
PAPER = ("--profile", "paper", "--batch")
COMPACT = ("--profile", "compact")


def make_transformers():
    maverick("import", CHECKPOINTS / "qwen3", "-o", "qwen3.h5")
    maverick("import", CHECKPOINTS / "llama3", "-o", "llama3.h5", "--quant", "paper", "--layers", 1)
    maverick("import", CHECKPOINTS / "qwen2", "-o", "qwen2.h5", "--layers", 1)
    maverick("preprocess", "qwen3.h5", "-o", "qwen3.paper.h5", *PAPER)
    maverick("preprocess", "qwen3.h5", "-o", "qwen3.compact.h5", *COMPACT)
    maverick("keygen", "qwen3.h5", "-o", "key.h5")
    maverick("masks", "qwen3.h5", "--tables", "qwen3.compact.h5", "--count", 10, "-o", "masks.h5")
    run = ("run", "qwen3.h5", "--tokens", "5,6", "--max-tokens")
    maverick(*run, 1, "--mode", "boost", "--masks", "masks.h5", "--key", "key.h5")  # spends two
    for mode in "standard", "verify-only":
        options = ("--mode", mode, "--tables", "qwen3.paper.h5", "--verify", "batch")
        maverick(*run, 2, *options, "--transcript", f"transcript.{mode}.h5")


def make_matrices():
    """A side of 320 is long enough for a code: wide has those for masks, and tall for checks."""
    rng = np.random.default_rng(1)
    matrices = {
        "wide": rng.integers(-128, 128, (3, 320)),
        "tall": rng.integers(-(P // 2), P // 2, (320, 3)),
    }
    for name, matrix in matrices.items():
        np.save("matrix.npy", matrix)
        maverick("import", "matrix.npy", "-o", f"{name}.h5")
        maverick("preprocess", f"{name}.h5", "-o", f"{name}.paper.h5", *PAPER, "--seed", 7)
    maverick("preprocess", "wide.h5", "-o", "wide.compact.h5", *COMPACT, "--seed", 7)
    maverick("conceal", "tall.h5", "-o", "concealed.h5", "--trapdoor", "trapdoor.h5")
    return {name: matrix.tolist() for name, matrix in matrices.items()}


def generation(model, *prompt):
    options = ["--mode", "local", "--max-tokens", "4", "--logits", "logits.npy"]
    result = maverick_json("run", model, *prompt, *options)
    peaks = np.load("logits.npy").max(axis=1).tolist()
    return {"prompt": prompt, "tokens": result["tokens"], "text": result["text"], "peaks": peaks}


def make_results():
    options = ("--quick", "--sizes", 256, "--vectors", 1, "--repetitions", 2)
    maverick("bench", "matvec", *options, "--only", "experiment=online", "-o", "results.h5")
    table = maverick_json("report", "results.h5")["tables"][0]
    return [row["figures"]["client_ms"]["median"] for row in table["rows"]]


def make(folder):
    make_transformers()
    Path("prompt.txt").write_text(PROMPT, encoding="utf-8")
    chat = ("--chat", "--prompt-file", "prompt.txt")
    expected = {
        "prompt": PROMPT,
        "qwen3": generation("qwen3.h5", "--tokens", "5,6,7"),
        "qwen3 chat": generation("qwen3.h5", *chat),
        "llama3 chat": generation("llama3.h5", *chat),
        "qwen2": generation("qwen2.h5", "--tokens", "5,6,7"),
        "client_ms": make_results(),
        **make_matrices(),
    }
    (folder / "expected.json").write_text(json.dumps(expected) + "\n")
    for path in Path().glob("*.h5"):
        (folder / f"{path.name}.xz").write_bytes(lzma.compress(path.read_bytes()))


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    target.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        make(target)
