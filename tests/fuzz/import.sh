#!/bin/bash
# Fuzzes the parsers of src/import under AddressSanitizer and UBSan. Needs Clang with libFuzzer,
# and a Python (PYTHON) with the packages of tests/requirements.txt.
# usage: tests/fuzz/import.sh BUILD_DIR SECONDS [gguf|safetensors|config|tokenizer|npy]...
# BUILD_DIR is a finished build. Inputs and findings stay in BUILD_DIR/fuzz.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
build=$(cd "${1:?give a build folder}" && pwd)
seconds=${2:?give the seconds for each target}
shift 2
[ $# -gt 0 ] || set -- gguf safetensors config tokenizer npy

mkdir -p "$build"/fuzz/{gguf,safetensors,config,tokenizer,npy}
cd "$build/fuzz"
read -ra libraries <<<"$(pkg-config --libs hdf5-openmpi jansson libsodium libpcre2-8 libutf8proc libxxhash)"
clang -std=c11 -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -D_GNU_SOURCE -include "$build/config.h" -I"$root/include" -I"$root/src" -o import \
  "$root"/tests/fuzz/import.c "$root"/src/import/*.c "$root"/src/model/{text,tokenizer,vocabulary}.c \
  "$build"/.libs/libapp.a "${libraries[@]}" -l:libgomp.so.1 -lm

PYTHONPATH=$root/tests/integration "${PYTHON:-python3}" - <<'SEEDS'
import shutil
from pathlib import Path
import numpy as np
from checkpoint_files import CHECKPOINTS, as_gguf, write_gguf
for name in "llama3", "qwen2", "qwen3", "qwen3-yarn", "qwen3-fp8":
    for target in "safetensors", "config", "tokenizer":
        for file in (CHECKPOINTS / name).glob("*." + target if target[0] == "s" else target + ".json"):
            shutil.copy(file, f"{target}/{name}-{file.name}")
for name in "llama3", "qwen3-yarn":
    write_gguf(Path("gguf", name), *as_gguf(name))
np.save("npy/c", np.arange(6, dtype="<i8").reshape(2, 3))
np.save("npy/fortran", np.arange(6, dtype=">u2").reshape(2, 3).T)
SEEDS

for target; do
  FUZZ_TARGET=$target ./import -max_total_time="$seconds" -timeout=5 -malloc_limit_mb=1024 \
    -close_fd_mask=2 -artifact_prefix="$target-" "$target"
done
