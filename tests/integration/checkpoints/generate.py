"""Makes the checkpoints in this folder: small random models, saved by transformers.

Each gets expected.npy, the float32 logits that transformers gives after each of prompts.json.
Needs torch, transformers 5 and tokenizers 0.23. The tests that read the results need no PyTorch.
"""

import json
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors.torch import load_file, save_file
from tokenizers import Regex, Tokenizer, decoders, models, normalizers, processors, trainers
from tokenizers.pre_tokenizers import ByteLevel, Sequence, Split
from transformers import AutoConfig, AutoModelForCausalLM, PreTrainedTokenizerFast

HERE = Path(__file__).parent
VOCAB = 288
SIZES = {
    "vocab_size": VOCAB,
    "hidden_size": 32,
    "intermediate_size": 72,
    "num_hidden_layers": 2,
    "num_attention_heads": 4,
    "num_key_value_heads": 2,
    "max_position_embeddings": 128,
    "bos_token_id": 0,
    "eos_token_id": 1,
}
LLAMA3 = {
    "rope_type": "llama3",
    "factor": 8.0,
    "low_freq_factor": 1.0,
    "high_freq_factor": 4.0,
    "original_max_position_embeddings": 32,
}
YARN = {"rope_type": "yarn", "factor": 4.0, "original_max_position_embeddings": 32}
FP8_BLOCK = (24, 20)  # divides no side, so edge blocks are partial


@dataclass
class Case:
    architecture: str
    dtype: torch.dtype
    settings: dict[str, Any]
    rope: dict[str, Any] = field(default_factory=lambda: {"rope_type": "default"})
    shard_size: str = "1MB"
    tokenizer: bool = False


TIED = {"head_dim": 16, "tie_word_embeddings": True}
CASES = {
    "llama": Case("llama", torch.float32, {"attention_bias": True, "mlp_bias": True}),
    "llama3": Case("llama", torch.bfloat16, TIED, LLAMA3, tokenizer=True),
    "qwen2": Case("qwen2", torch.float16, {}, shard_size="30KB"),
    "qwen3": Case("qwen3", torch.bfloat16, TIED, tokenizer=True),
    "qwen3-yarn": Case("qwen3", torch.bfloat16, {"head_dim": 16}, YARN),
    "qwen3-fp8": Case("qwen3", torch.float8_e4m3fn, TIED),
}


def random_model(case: Case) -> Any:
    """Norms and biases are far from their defaults, so that leaving one out shows."""
    rope = {**case.rope, "rope_theta": 200.0}
    config = AutoConfig.for_model(case.architecture, **SIZES, **case.settings, rope_parameters=rope)
    model = AutoModelForCausalLM.from_config(config)
    for name, values in model.named_parameters():
        if "norm" in name:
            values.uniform_(0.5, 1.5)
        else:
            values.normal_(0, 0.5 if name.endswith("bias") else values.shape[1] ** -0.5)
    return model


def save_fp8(model: Any, folder: Path) -> None:
    """Transformers quantises only on a GPU, so this rewrites the projections that it saved, and
    leaves in the model the values that they then stand for."""
    model.to(torch.bfloat16)
    model.config.quantization_config = {
        "quant_method": "fp8",
        "fmt": "e4m3",
        "activation_scheme": "dynamic",
        "weight_block_size": list(FP8_BLOCK),
    }
    model.save_pretrained(folder)
    tensors = load_file(folder / "model.safetensors")
    for name, values in model.to(torch.float32).named_parameters():
        if not name.endswith("_proj.weight"):
            continue
        rows, cols = values.shape
        blocks = (-(-rows // FP8_BLOCK[0]), -(-cols // FP8_BLOCK[1]))
        # Scales differ from block to block, and are exact in BF16 and F16 too.
        scales = torch.randint(8, 64, blocks) / 4096
        spread = scales.repeat_interleave(FP8_BLOCK[0], 0).repeat_interleave(FP8_BLOCK[1], 1)
        tensors[name] = (values / spread[:rows, :cols]).to(torch.float8_e4m3fn)
        tensors[name + "_scale_inv"] = scales
        values.copy_(tensors[name].float() * spread[:rows, :cols])
    save_file(tensors, folder / "model.safetensors", metadata={"format": "pt"})


def save_tokenizer(architecture: str, folder: Path) -> None:
    """A few merges, under the rules and control tokens of Llama 3 or of Qwen."""
    llama = architecture == "llama"
    controls = (
        ["<|begin_of_text|>", "<|eot_id|>", "<|start_header_id|>", "<|end_header_id|>"]
        if llama
        else ["<|endoftext|>", "<|im_end|>", "<|im_start|>"]
    )
    digits = r"\p{N}{1,3}" if llama else r"\p{N}"
    pattern = (
        rf"(?i:'s|'t|'re|'ve|'m|'ll|'d)|[^\r\n\p{{L}}\p{{N}}]?\p{{L}}+|{digits}|"
        r" ?[^\s\p{L}\p{N}]+[\r\n]*|\s*[\r\n]+|\s+(?!\S)|\s+"
    )
    tokenizer = Tokenizer(models.BPE(ignore_merges=llama))
    tokenizer.pre_tokenizer = Sequence(
        [Split(Regex(pattern), "isolated"), ByteLevel(add_prefix_space=False, use_regex=False)]
    )
    tokenizer.decoder = decoders.ByteLevel()
    trainer = trainers.BpeTrainer(
        vocab_size=VOCAB - 6, special_tokens=controls, initial_alphabet=ByteLevel.alphabet()
    )
    tokenizer.train_from_iterator(
        ["the café in the other town serves 2024 teas, then 2025"], trainer
    )
    tokenizer.add_tokens(["<think>"])
    if llama:
        first = processors.TemplateProcessing(
            f"{controls[0]} $A", special_tokens=[(controls[0], 0)]
        )
        tokenizer.post_processor = processors.Sequence([processors.ByteLevel(), first])
        opening, closing = "<|start_header_id|>{}<|end_header_id|>\n\n", "<|eot_id|>"
    else:
        tokenizer.normalizer = normalizers.NFC()
        opening, closing = "<|im_start|>{}\n", "<|im_end|>\n"
    turn = opening.format("{{ m.role }}") + "{{ m.content }}" + closing
    template = "{% for m in messages %}" + turn + "{% endfor %}" + opening.format("assistant")
    PreTrainedTokenizerFast(
        tokenizer_object=tokenizer, eos_token=controls[1], chat_template=template
    ).save_pretrained(folder)


def main() -> None:
    torch.set_grad_enabled(False)
    torch.manual_seed(0)
    prompts = [torch.randint(VOCAB, (length,)) for length in (3, 17, 40, 90)]
    (HERE / "prompts.json").write_text(json.dumps([p.tolist() for p in prompts]) + "\n")
    for name, case in CASES.items():
        folder = HERE / name
        shutil.rmtree(folder, ignore_errors=True)
        model = random_model(case)
        if case.dtype == torch.float8_e4m3fn:
            save_fp8(model, folder)
            exact = AutoModelForCausalLM.from_config(random_model(case).config, dtype=torch.float32)
            exact.load_state_dict(model.state_dict())
        else:
            model.to(case.dtype).save_pretrained(folder, max_shard_size=case.shard_size)
            exact = AutoModelForCausalLM.from_pretrained(folder, dtype=torch.float32)
        if case.tokenizer:
            save_tokenizer(case.architecture, folder)
        logits = [exact.eval()(prompt[None]).logits[0, -1].numpy() for prompt in prompts]
        np.save(folder / "expected.npy", np.stack(logits))


if __name__ == "__main__":
    main()
