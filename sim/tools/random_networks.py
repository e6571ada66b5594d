"""Seeded float models, in the forms that exporters write."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper


class Builder:
    """A chain of nodes. `shape` is that of the newest tensor, without the batch."""

    input_type = output_type = TensorProto.FLOAT

    def __init__(self, seed, opsets=(11, 13, 18, 19)):
        self.random = np.random.default_rng(seed)
        self.opset = self.pick(*opsets)
        self.batch = self.pick("batch", 1, 3)
        self.nodes, self.stored, self.tensor = [], [], "x"
        sizes = self.random.integers(5, 12, self.pick(1, 2, 2))
        self.shape = [self.pick(1, 2, 3, 4), *map(int, sizes)]
        self.input = self.shape
        if len(self.shape) == 3 and self.pick(True, False):
            self.input = [*self.shape[1:], self.shape[0]]
            self.apply("Transpose", perm=[0, 3, 1, 2])

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def constant(self, values, dtype=np.float32):
        name = f"constant{len(self.stored)}"
        self.stored.append(numpy_helper.from_array(np.asarray(values, dtype), name))
        return name

    def noise(self, *shape):
        return self.constant(self.random.normal(0, 0.5, shape))

    def positive(self, *shape):
        return self.constant(self.random.uniform(0.5, 2, shape))

    def node(self, operator, inputs, **attributes):
        output = f"{operator}{len(self.nodes)}"
        self.nodes.append(
            helper.make_node(operator, inputs, [output], output, **attributes)
        )
        return output

    def apply(self, operator, *others, **attributes):
        self.tensor = self.node(operator, [self.tensor, *others], **attributes)

    def with_axes(self, operator, tensor, axes, since, **attributes):
        if self.opset < since:
            return self.node(operator, [tensor], axes=axes, **attributes)
        return self.node(
            operator, [tensor, self.constant(axes, np.int64)], **attributes
        )

    def window(self, may_dilate):
        sizes = self.shape[1:]
        kernel = [int(self.random.integers(1, min(size, 3) + 1)) for size in sizes]
        attributes = {
            "kernel_shape": kernel,
            "strides": [self.pick(1, 2, it) for it in kernel],
        }
        form = self.pick("plain", "pads", "pads", "auto", "dilated")
        if form == "pads":
            attributes["pads"] = [int(self.random.integers(it)) for it in kernel * 2]
        elif form == "auto":
            attributes["strides"] = [min(it, 2) for it in kernel]
            attributes["auto_pad"] = self.pick("SAME_UPPER", "SAME_LOWER", "VALID")
        elif form == "dilated" and may_dilate:
            attributes["dilations"] = [2 if size >= 5 else 1 for size in sizes]
        return attributes

    def convolution(self):
        channels, window = self.shape[0], self.window(may_dilate=True)
        group = self.pick(1, 1, channels, 2 - channels % 2)
        count = group * int(self.random.integers(1, 3 if group > 1 else 20))
        weights = self.noise(count, channels // group, *window["kernel_shape"])
        self.apply(
            "Conv", weights, *self.pick([], [self.noise(count)]), group=group, **window
        )
        self.shape = [count]

    def pool(self):
        operator = self.pick("MaxPool", "MaxPool", "AveragePool")
        window = self.window(may_dilate=operator == "MaxPool")
        if operator == "AveragePool":
            window["count_include_pad"] = self.pick(0, 1)
        # Shape inference and onnxruntime differ on a last window that begins after the picture.
        if "auto_pad" not in window and "pads" not in window:
            window["strides"] = list(
                map(min, window["strides"], window["kernel_shape"])
            )
            window["ceil_mode"] = self.pick(0, 1)
        self.apply(operator, **window)

    def normalise(self):
        count = self.shape[0]
        parameters = [
            self.noise(count),
            self.noise(count),
            self.noise(count),
            self.positive(count),
        ]
        self.apply("BatchNormalization", *parameters, epsilon=0.01)

    def activate(self):
        form = self.pick("Relu", "Relu", "Clip", "Identity")
        self.apply(
            form, *([self.constant(-0.5), self.constant(2)] if form == "Clip" else [])
        )

    def flatten(self):
        form = self.pick(
            "Flatten", "Reshape", "Shape", "GlobalAveragePool", "ReduceMean"
        )
        if form == "Reshape":
            first = 0 if self.batch == "batch" else self.batch
            self.apply("Reshape", self.constant([first, -1], np.int64))
        elif form == "Shape":
            sizes = self.node("Shape", [self.tensor])
            batch = self.node("Gather", [sizes, self.constant(0, np.int64)])
            parts = [
                self.with_axes("Unsqueeze", batch, [0], 13),
                self.constant([-1], np.int64),
            ]
            self.apply("Reshape", self.node("Concat", parts, axis=0))
        elif form == "ReduceMean":
            axes = [-1, -2][: len(self.shape) - 1]
            self.tensor = self.with_axes(form, self.tensor, axes, 18, keepdims=0)
        else:
            if form == "GlobalAveragePool":
                self.apply(form)
            self.apply("Flatten")
        is_mean = form in ["GlobalAveragePool", "ReduceMean"]
        self.shape = [self.shape[0] if is_mean else int(np.prod(self.shape))]

    def dense(self):
        features, count = self.shape[0], int(self.random.integers(2, 20))
        if self.pick(True, False):
            self.apply("MatMul", self.noise(features, count))
            self.tensor = self.node("Add", [self.noise(count), self.tensor])
        else:
            weights, bias = self.noise(count, features), self.noise(count)
            self.apply(
                "Gemm",
                weights,
                bias,
                transB=1,
                **self.pick({}, {"alpha": 0.5, "beta": 2.0}),
            )
        self.shape = [count]

    def model(self):
        graph = helper.make_graph(
            self.nodes,
            "random",
            [
                helper.make_tensor_value_info(
                    "x", self.input_type, [self.batch, *self.input]
                )
            ],
            [helper.make_tensor_value_info(self.tensor, self.output_type, None)],
            self.stored,
        )
        opsets = [helper.make_opsetid("", self.opset)]
        model = helper.make_model(graph, opset_imports=opsets, ir_version=10)
        return onnx.shape_inference.infer_shapes(model, data_prop=True)

    def measure(self):
        axes = self.model().graph.output[0].type.tensor_type.shape.dim
        self.shape = [axis.dim_value for axis in axes[1:]]


def random_network(seed):
    """Returns a random model, and twelve samples for it."""
    builder = Builder(seed)
    if builder.pick(True, False, False):
        builder.apply(
            "Sub", builder.positive(builder.shape[0], *[1] * (len(builder.shape) - 1))
        )
        builder.apply("Div", builder.positive(1))
    for _ in range(builder.pick(1, 2)):
        builder.convolution()
        orders = [[], [builder.normalise]]
        for step in [
            *builder.pick(*orders),
            builder.activate,
            *builder.pick([], *orders),
        ]:
            step()
        builder.measure()
        if builder.pick(True, True, False):
            builder.pool()
            builder.measure()
    if builder.pick(True, True, False):
        builder.flatten()
        builder.dense()
        if builder.pick(True, False):
            builder.activate()
            builder.dense()
    samples = builder.random.uniform(builder.pick(0, -1), 1, [12, *builder.input])
    return builder.model(), samples.astype(np.float32)
