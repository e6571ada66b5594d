"""Holds random networks against onnxruntime: against_onnxruntime.py PROGRAM FIRST_SEED COUNT"""

import copy
import json
import logging
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from odd_networks import as_pytorch_writes, odd_network
from onnx import numpy_helper
from onnx.utils import Extractor
from onnxruntime import quantization
from random_networks import random_network

PROGRAM = sys.argv[1]
MEANS = {"AveragePool", "GlobalAveragePool", "ReduceMean"}
LAYERS = MEANS | {
    "Conv",
    "Gemm",
    "MatMul",
    "MaxPool",
    "BatchNormalization",
    "Relu",
    "Clip",
}
LAYERS |= {"Add", "Mul", "Sub", "Div"}
checked = Counter()


def runner(model, fused=False):
    """Loads a model in onnxruntime. Unless `fused`, it computes what QDQ defines."""
    options = onnxruntime.SessionOptions()
    if not fused:
        options.graph_optimization_level = (
            onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
        )
    options.log_severity_level, options.intra_op_num_threads = 3, 1
    session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    (port,) = session.get_inputs()
    return lambda batch: session.run(None, {port.name: batch})[0]


def reference(model, samples, fused=False):
    batches = samples.reshape(-1, batch_of(model), *samples.shape[1:])
    return np.concatenate(list(map(runner(model, fused), batches)))


def batch_of(model):
    return model.graph.input[0].type.tensor_type.shape.dim[0].dim_value or 1


def command(*arguments):
    done = subprocess.run(
        [PROGRAM, *arguments], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def ours(model, samples, *options):
    onnx.save(model, "run.onnx")
    np.save("in.npy", samples)
    command("run", "run.onnx", "--input", "in.npy", "-o", "out.npy", *options)
    return np.load("out.npy")


def steps_off(model, first, second, samples):
    """Returns our error between two QuantizeLinear nodes, in steps of the grid."""
    cutter = Extractor(model)
    end = next(
        node.output[0] for node in model.graph.node if second.output[0] in node.input
    )
    piece = cutter.extract_model([first.input[0]], [end])
    if first.input[0] != "x":
        samples = reference(cutter.extract_model(["x"], [first.input[0]]), samples)
    shape = onnx.helper.make_tensor_type_proto(1, [batch_of(model), *samples.shape[1:]])
    piece.graph.input[0].type.CopyFrom(shape)
    wanted = reference(piece, samples).reshape(len(samples), -1)
    scale = next(
        tensor for tensor in model.graph.initializer if tensor.name == second.input[1]
    )
    difference = np.abs(ours(piece, samples, "--engine", "model") - wanted)
    return np.round(difference / numpy_helper.to_array(scale), 2)


def check_each_layer(model, samples, maker):
    """Checks each layer alone, on the input that onnxruntime computes for it."""
    model = onnx.shape_inference.infer_shapes(model, data_prop=True)
    stored = {tensor.name for tensor in model.graph.initializer}
    rounders, between = [], [[]]
    for node in model.graph.node:
        if node.op_type == "QuantizeLinear" and node.input[0] not in stored:
            rounders.append(node)
            between.append([])
        elif node.op_type in LAYERS:
            between[-1].append(node.op_type)
    for index, operators in enumerate(between[1:-1]):
        # Two means with no grid between them are rounded once more than the model says.
        if operators and len(MEANS.intersection(operators)) < 2:
            steps = steps_off(model, rounders[index], rounders[index + 1], samples)
            assert steps.max() <= 1, (
                f"{rounders[index + 1].input[0]} is {steps.max()} steps off"
            )
            checked.update(
                {f"{maker} layers": 1, "results": steps.size, "off": int(steps.sum())}
            )
        if between[index : index + 2] == [["MatMul"], ["Add"]]:
            steps = steps_off(model, rounders[index - 1], rounders[index + 1], samples)
            (layer,) = json.loads(command("explain", "run.onnx", "--json"))["layers"]
            assert steps.max() <= layer["steps_off"]
            checked["folded biases"] += 1


def check_whole(model, samples, exact, lanes):
    wanted = reference(model, samples).reshape(len(samples), -1)
    on_rtl = ours(model, samples, "--lanes", str(lanes))
    assert np.array_equal(on_rtl, ours(model, samples, "--engine", "model"))
    # Later layers amplify one step of the grid, as they do the model's own rounding.
    noise = np.abs(wanted - exact.reshape(wanted.shape)).max()
    assert np.abs(on_rtl - wanted).max() <= max(noise, 0.08 * np.abs(wanted).max())


class Calibration(quantization.CalibrationDataReader):
    def __init__(self, batches):
        self.batches = iter(batches)

    def get_next(self):
        return next(({"x": batch} for batch in self.batches), None)


def by_onnxruntime(seed, model, samples, batch):
    signed = seed % 2 == 0
    quantization.quantize_static(
        "float.onnx",
        "theirs.onnx",
        Calibration(samples.reshape(-1, batch, *samples.shape[1:])),
        per_channel=seed % 3 == 0 and model.opset_import[0].version >= 13,
        activation_type=quantization.QuantType.QInt8
        if signed
        else quantization.QuantType.QUInt8,
        weight_type=quantization.QuantType.QInt8
        if seed % 4 < 3
        else quantization.QuantType.QUInt8,
        extra_options={"ActivationSymmetric": seed % 4 == 0},
    )
    return onnx.load("theirs.onnx")


def check(seed):
    model, samples = random_network(seed)
    onnx.save(
        model,
        "float.onnx",
        save_as_external_data=seed % 2 == 0,
        location=f"{seed}.data",
    )
    model, _ = random_network(seed)
    np.save("samples.npy", np.asfortranarray(samples) if seed % 5 == 0 else samples)
    command("quantize", "float.onnx", "--calibrate", "samples.npy", "-o", "ours.onnx")
    quantised = onnx.load("ours.onnx")
    if model.graph.output[0].type.tensor_type.HasField("shape"):
        onnx.checker.check_model(quantised, full_check=True)
    exact = reference(model, samples)
    for fused in [False, True]:
        error = np.abs(reference(quantised, samples, fused) - exact).max()
        assert error <= 0.08 * np.abs(exact).max()
    for maker, candidate in [
        ("our", quantised),
        ("their", by_onnxruntime(seed, model, samples, batch_of(model))),
    ]:
        check_each_layer(candidate, samples, maker)
        check_whole(candidate, samples, exact, lanes=5 + seed % 23)


def by_sample(builder, model, samples, fused=False):
    """Returns a row of results for each sample, and the output's shape and type."""
    size = builder.at_once()
    batches = samples.reshape(-1, size, *samples.shape[1:])
    outputs = list(map(runner(model, fused), batches))
    rows = [np.moveaxis(it, builder.axis, 0).reshape(size, -1) for it in outputs]
    return np.concatenate(rows), (outputs[0].shape, outputs[0].dtype)


def save_externally(model, seed):
    """Saves all tensors outside the model, in one file or in one for each."""
    Path(f"{seed}").mkdir()
    onnx.save(
        copy.deepcopy(model),
        f"{seed}/float.onnx",
        save_as_external_data=seed % 3 > 0,
        all_tensors_to_one_file=seed % 3 == 1,
        size_threshold=0,
        convert_attribute=True,
    )
    return f"{seed}/float.onnx"


def check_alike(builder, model, samples, noise):
    """Checks that our results differ from onnxruntime's only as rounding `noise` does."""
    wanted, _ = by_sample(builder, model, samples)
    error = np.abs(ours(model, samples, "--engine", "model") - wanted)
    assert error.max() <= max(noise, 0.05 * np.abs(wanted).max()), error.max()
    checked.update({"odd results": error.size, "odd off": int((error > 1e-5).sum())})


def check_odd(seed):
    builder, mixes = odd_network(seed, lambda model, batch: runner(model)(batch))
    model, samples = builder.model(), builder.samples()
    exact, form = by_sample(builder, model, samples)
    np.save("samples.npy", samples)
    path = save_externally(model, seed)
    arguments = ["quantize", path, "--calibrate", "samples.npy", "-o", "ours.onnx"]
    if mixes:
        done = subprocess.run(
            [PROGRAM, *arguments], capture_output=True, text=True, check=False
        )
        if done.returncode or "Squeeze" not in builder.forms:
            assert "across the samples of a batch" in done.stderr, done.stderr
        else:
            assert "a batch of one" in done.stderr, done.stderr
        checked["mixing models"] += 1
        return
    stated = json.loads(command(*arguments, "--json"))["largest_difference"]
    quantised, bound = onnx.load("ours.onnx"), 0.02 * np.abs(exact).max()
    assert stated <= 0.2 * np.abs(exact).max(), stated
    for fused in [False, True]:
        found, found_form = by_sample(builder, quantised, samples, fused)
        assert found_form == form
        assert np.abs(found - exact).max() <= 2 * stated + bound
    check_alike(builder, quantised, samples, stated)
    if seed % 8 == 0:
        on_rtl = ours(quantised, samples[:1], "--lanes", str(3 + seed % 7))
        assert np.array_equal(on_rtl, ours(quantised, samples[:1], "--engine", "model"))
    rewritten = as_pytorch_writes(quantised.SerializeToString(), seed)
    check_alike(builder, rewritten, samples, stated)
    # onnxruntime's quantiser takes no older opset, and leaves computed weights in floating point.
    if builder.opset >= 11 and builder.has_plain_weights:
        onnx.save(model, "float.onnx")
        theirs = by_onnxruntime(seed, model, samples, builder.at_once())
        noise = np.abs(by_sample(builder, theirs, samples)[0] - exact).max()
        check_alike(builder, theirs, samples, 2 * noise)
        checked["their odd models"] += 1
    checked.update(f"form {it}" for it in builder.forms)


logging.disable(logging.WARNING)
onnxruntime.set_default_logger_severity(3)
for seed in range(int(sys.argv[2]), int(sys.argv[2]) + int(sys.argv[3])):
    print(f"seed {seed}", file=sys.stderr)
    check(seed)
    check_odd(seed)
print(dict(checked))
assert checked["our layers"] and checked["their layers"] and checked["folded biases"]
assert checked["off"] < 0.02 * checked["results"]
