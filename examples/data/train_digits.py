"""Trains digits.onnx, a small convolutional network. Needs numpy, onnx and scikit-learn."""

from pathlib import Path

import numpy as np
import onnx
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper
from sklearn.datasets import load_digits

Floats = NDArray[np.float64]

HELD_OUT = 200
FULL_INK = 16
SHAPES = {"conv1": (8, 1, 3, 3), "conv2": (16, 8, 3, 3), "dense": (10, 64)}


def windows(pictures: Floats) -> Floats:
    """The 3 x 3 neighbours of each pixel, on two more axes."""
    padded = np.pad(pictures, [(0, 0), (0, 0), (1, 1), (1, 1)])
    return sliding_window_view(padded, (3, 3), axis=(2, 3))


def convolve(pictures: Floats, weights: Floats) -> Floats:
    return np.asarray(
        np.einsum("ncyxij,ocij->noyx", windows(pictures), weights, optimize=True)
    )


def pool(pictures: Floats) -> Floats:
    return np.asarray(
        sliding_window_view(pictures, (2, 2), (2, 3))[:, :, ::2, ::2].max((4, 5))
    )


def unpool(pictures: Floats) -> Floats:
    return pictures.repeat(2, axis=2).repeat(2, axis=3)


def gradients(
    net: dict[str, Floats], images: Floats, targets: Floats
) -> dict[str, Floats]:
    """Of the cross-entropy, by backpropagation."""
    inputs, sums = [images], []
    for name in ["conv1", "conv2"]:
        sums.append(
            convolve(inputs[-1], net[name]) + net[f"{name}_bias"][:, None, None]
        )
        inputs.append(pool(np.maximum(sums[-1], 0)))
    features = inputs[-1].reshape(len(images), -1)
    scores = features @ net["dense"].T + net["dense_bias"]
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    slope = (odds / odds.sum(axis=1, keepdims=True) - targets) / len(images)
    found = {"dense": slope.T @ features, "dense_bias": slope.sum(axis=0)}
    slope = (slope @ net["dense"]).reshape(inputs[-1].shape)
    for layer, name in [(1, "conv2"), (0, "conv1")]:
        slope = unpool(slope) * (sums[layer] == unpool(inputs[layer + 1]))
        found[name] = np.einsum(
            "ncyxij,noyx->ocij", windows(inputs[layer]), slope, optimize=True
        )
        found[f"{name}_bias"] = slope.sum(axis=(0, 2, 3))
        slope = convolve(slope, net[name].swapaxes(0, 1)[:, :, ::-1, ::-1])
    return found


def train(images: Floats, targets: Floats) -> dict[str, Floats]:
    """By stochastic gradient descent with momentum."""
    random = np.random.default_rng(0)
    net = {}
    for name, shape in SHAPES.items():
        net[name] = random.normal(0, np.sqrt(2 / np.prod(shape[1:])), shape)
        net[f"{name}_bias"] = np.zeros(shape[0])
    speed = {name: np.zeros_like(values) for name, values in net.items()}
    for rate in np.linspace(0.05, 0, 3000):
        batch = random.choice(len(images), 32)
        for name, slope in gradients(net, images[batch], targets[batch]).items():
            speed[name] = 0.9 * speed[name] - rate * (slope + 1e-3 * net[name])
            net[name] += speed[name]
    return net


def export(net: dict[str, Floats]) -> onnx.ModelProto:
    nodes = [helper.make_node("Div", ["pixels", "full_ink"], ["pool0"])]
    for layer in [1, 2]:
        conv, relu = f"conv{layer}", f"relu{layer}"
        inputs = [f"pool{layer - 1}", conv, f"{conv}_bias"]
        nodes += [
            helper.make_node("Conv", inputs, [f"sums{layer}"], conv, pads=[1, 1, 1, 1]),
            helper.make_node("Relu", [f"sums{layer}"], [relu]),
            helper.make_node(
                "MaxPool", [relu], [f"pool{layer}"], kernel_shape=[2, 2], strides=[2, 2]
            ),
        ]
    nodes += [
        helper.make_node("Flatten", ["pool2"], ["features"]),
        helper.make_node(
            "Gemm", ["features", "dense", "dense_bias"], ["scores"], "dense", transB=1
        ),
        helper.make_node("Softmax", ["scores"], ["chances"]),
    ]
    stored = {**net, "full_ink": np.array(FULL_INK)}
    graph = helper.make_graph(
        nodes,
        "digits",
        [
            helper.make_tensor_value_info(
                "pixels", TensorProto.FLOAT, ["batch", 1, 8, 8]
            )
        ],
        [helper.make_tensor_value_info("chances", TensorProto.FLOAT, ["batch", 10])],
        [
            numpy_helper.from_array(it.astype(np.float32), name)
            for name, it in stored.items()
        ],
    )
    return helper.make_model(
        graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=7
    )


def main() -> None:
    images, labels = load_digits(return_X_y=True)
    pictures = images[:-HELD_OUT].reshape(-1, 1, 8, 8)
    net = train(pictures / FULL_INK, np.eye(10)[labels[:-HELD_OUT]])
    folder = Path(__file__).parent
    onnx.save(export(net), folder / "digits.onnx")
    np.save(folder / "calibration.npy", pictures[:200].astype(np.uint8))


if __name__ == "__main__":
    main()
