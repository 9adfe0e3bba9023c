"""Usage: whisper-model.py FOLDER. Fetches OpenAI's Whisper tiny and writes it in the form that faster-whisper loads.

CTranslate2's own converter does the same, but needs PyTorch, which is gigabytes.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy
from ctranslate2.specs import WhisperSpec
from huggingface_hub import hf_hub_download
from safetensors.numpy import load_file

MODEL = "openai/whisper-tiny"
FILES = ["model.safetensors", "config.json", "generation_config.json", "tokenizer.json"]


class Weights:
    def __init__(self, tensors, path="model"):
        self.tensors, self.path = tensors, path

    def __truediv__(self, name):
        return Weights(self.tensors, f"{self.path}.{name}")

    @property
    def weight(self):
        return self.tensors[f"{self.path}.weight"]

    @property
    def bias(self):
        # Whisper's key projections have none.
        return self.tensors.get(f"{self.path}.bias", numpy.zeros(len(self.weight), self.weight.dtype))


def stack(spec, *parts):
    spec.weight = numpy.concatenate([part.weight for part in parts])
    spec.bias = numpy.concatenate([part.bias for part in parts])


def norm(spec, weights):
    spec.gamma, spec.beta = weights.weight, weights.bias


def attention(spec, layer, name, groups):
    """CTranslate2 joins the projections that read the same input."""
    norm(spec.layer_norm, layer / f"{name}_layer_norm")
    for linear, group in zip(spec.linear, [*groups, ["out"]]):
        stack(linear, *(layer / name / f"{part}_proj" for part in group))


def transformer(spec, weights):
    spec.position_encodings.encodings = (weights / "embed_positions").weight
    norm(spec.layer_norm, weights / "layer_norm")
    for number, block in enumerate(spec.layer):
        layer = weights / "layers" / number
        attention(block.self_attention, layer, "self_attn", [["q", "k", "v"]])
        if hasattr(block, "attention"):
            attention(block.attention, layer, "encoder_attn", [["q"], ["k", "v"]])
        norm(block.ffn.layer_norm, layer / "final_layer_norm")
        stack(block.ffn.linear_0, layer / "fc1")
        stack(block.ffn.linear_1, layer / "fc2")


def convert(source, target):
    config, generation, tokenizer = (json.loads((source / name).read_bytes()) for name in FILES[1:])
    model = Weights(load_file(source / FILES[0]))
    spec = WhisperSpec(*(config[f"{side}_{size}"] for side in ("encoder", "decoder") for size in ("layers", "attention_heads")))
    transformer(spec.encoder, model / "encoder")
    transformer(spec.decoder, model / "decoder")
    stack(spec.encoder.conv1, model / "encoder.conv1")
    stack(spec.encoder.conv2, model / "encoder.conv2")
    spec.decoder.embeddings.weight = spec.decoder.projection.weight = (model / "decoder.embed_tokens").weight

    ids = tokenizer["model"]["vocab"] | {token["content"]: token["id"] for token in tokenizer["added_tokens"]}
    spec.register_vocabulary(sorted(ids, key=ids.get))
    spec.config.suppress_ids = generation["suppress_tokens"]
    spec.config.suppress_ids_begin = generation["begin_suppress_tokens"]
    spec.config.lang_ids = sorted(generation["lang_to_id"].values())
    spec.config.alignment_heads = generation["alignment_heads"]
    spec.validate()
    spec.optimize(quantization="int8")
    target.mkdir(exist_ok=True)
    spec.save(str(target))
    shutil.copy(source / "tokenizer.json", target)


with tempfile.TemporaryDirectory() as downloads:
    # By name, since a snapshot first lists the repository, which not every mirror can do.
    for name in FILES:
        hf_hub_download(MODEL, name, local_dir=downloads)
    convert(Path(downloads), Path(sys.argv[1]))
