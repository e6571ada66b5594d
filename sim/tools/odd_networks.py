"""Seeded models in the rarer forms: other types, paddings, folded constants and endings."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper
from random_networks import Builder

LAST = np.iinfo(np.int64).max


class OddBuilder(Builder):
    """Draws rare forms, named in `forms`. `axis` is the newest tensor's batch axis."""

    def __init__(self, seed, run):
        super().__init__(seed, opsets=(9, 11, 12, 13, 17, 18, 19, 21))
        self.axis, self.forms, self.run = 0, set(), run
        self.has_plain_weights = self.pick(True, False)
        self.dtype = self.pick(*[np.float32] * 4, np.float64, np.uint8, np.int32)
        self.input_type = helper.np_dtype_to_tensor_dtype(np.dtype(self.dtype))
        if self.dtype != np.float32:
            self.apply("Cast", to=TensorProto.FLOAT)
        if np.issubdtype(self.dtype, np.integer):
            self.apply("Div", self.constant(255))

    def form(self, *choices):
        choice = self.pick(*choices)
        self.forms.add(choice)
        return choice

    def integers(self, values):
        return self.constant(values, np.int64)

    def noise(self, *shape):
        """Adds a random constant, which may be a Constant node or be computed."""
        values = self.random.normal(0, 0.5, shape).astype(np.float32)
        if self.has_plain_weights:
            return self.constant(values)
        form = self.form("stored", "Constant", "Pow", "Where", "norm", "Tile")
        if form == "Constant":
            return self.node(form, [], value=numpy_helper.from_array(values))
        stored = self.constant(values)
        if form == "Pow":
            root = self.node("Pow", [self.positive(1), self.constant(0.5)])
            return self.node("Div", [self.node("Neg", [stored]), root])
        if form == "Where":
            is_large = self.node("Greater", [stored, self.constant(-0.5)])
            half = numpy_helper.from_array(np.float32([0.5]))
            filling = self.node("ConstantOfShape", [self.integers(shape)], value=half)
            return self.node("Where", [is_large, stored, filling])
        if form == "norm":
            return self.node("Div", [stored, self.node("ReduceL2", [stored])])
        if form == "Tile":
            repeats = self.integers([shape[0], *[1] * (len(shape) - 1)])
            tiles = self.node("Tile", [self.constant(values[:1]), repeats])
            return self.node("Sum", [stored, self.node("Abs", [tiles])])
        return stored

    def pad(self):
        rank = len(self.shape) + 1
        modes = ["reflect", "edge", "wrap"][: 3 if self.opset >= 19 else 2]
        form = self.form("zeros", "zeros", "value", "crop", "channels", *modes)
        pads = np.zeros((2, rank), np.int64)
        for axis in range(1 if form == "channels" else 2, rank):
            most = min(3, self.shape[axis - 1])
            pads[:, axis] = self.random.integers(0, most, 2)
            if form == "crop" and most == 3:
                pads[self.pick(0, 1), axis] = -1
        mode, value = form if form in modes else "constant", 0.75 * (form == "value")
        if self.opset < 11:
            self.apply("Pad", pads=pads.ravel().tolist(), mode=mode, value=value)
        elif self.opset >= 18 and self.pick(True, False):
            axes = self.integers(range(1 - rank, 0))
            amounts = self.integers(pads[:, 1:].ravel())
            self.apply("Pad", amounts, self.constant(value), axes, mode=mode)
        else:
            # PyTorch lists the last axis first, and turns the list round in the graph.
            ends = map(self.integers, [[-1], [-LAST], [0], [-1]])
            turned = self.node("Slice", [self.integers(pads.T[::-1]), *ends])
            flat = [self.node("Transpose", [turned]), self.integers([-1])]
            amounts = self.node("Reshape", flat)
            self.apply("Pad", amounts, self.constant(value), mode=mode)
        self.shape = (self.shape + pads.sum(0)[1:]).tolist()

    def odd_pool(self):
        operator, sizes = self.pick("MaxPool", "AveragePool"), np.array(self.shape[1:])
        form = self.form("ceil_valid", "ceil_small", "ceil_pads", "dilated")
        kernel = np.minimum(sizes, self.random.integers(2, 4, len(sizes)))
        strides = self.random.integers(1, kernel + 1)
        window = {"ceil_mode": 1} if self.opset >= 10 else {}
        if form == "ceil_valid":
            window["auto_pad"] = "VALID"
        elif form == "ceil_small" and window:
            kernel[-1], strides[-1] = sizes[-1] + 1, 2
        elif form == "ceil_pads":
            window["pads"] = self.random.integers(0, np.tile(kernel, 2)).tolist()
        elif self.opset >= (10 if operator == "MaxPool" else 19):
            window = {"dilations": [2 if size >= 5 else 1 for size in sizes]}
        if operator == "AveragePool":
            window["count_include_pad"] = self.pick(0, 1)
        self.apply(
            operator, kernel_shape=kernel.tolist(), strides=strides.tolist(), **window
        )
        self.measure()

    def at_once(self):
        """Returns the batch size. An open batch gets several samples, to show mixing."""
        return 4 if self.batch == "batch" else self.batch

    def measure(self):
        """Shape inference may count a window that the runtime drops, so the runtime is asked."""
        zeros = np.zeros([self.at_once(), *self.input], self.dtype)
        self.shape = list(self.run(self.model(), zeros).shape[1:])

    def squeeze(self):
        self.apply("GlobalAveragePool")
        if self.batch == 1 or self.shape[0] == 1:
            self.apply("Flatten")
        else:
            self.apply(self.form("Squeeze"))
        self.shape = self.shape[:1]

    def transpose(self):
        whole = [*self.shape[: self.axis], None, *self.shape[self.axis :]]
        order = self.random.permutation(len(whole)).tolist()
        self.apply("Transpose", perm=order)
        self.axis = order.index(self.axis)
        self.shape = [whole[axis] for axis in order if whole[axis]]

    def ending(self):
        """Returns whether the model works across the samples of its batch."""
        if self.pick(True, False, False):
            self.apply("Sigmoid")
        if self.pick(True, False):
            self.transpose()
        rank = len(self.shape) + 1
        axis, sizes = int(self.random.integers(rank)), self.node("Shape", [self.tensor])
        operator = self.form("Softmax", "Softmax", "LogSoftmax", "Identity")
        worked = range(axis, rank if self.opset < 13 else axis + 1)
        mixes = operator != "Identity" and self.axis in worked and self.batch != 1
        if operator == "Identity":
            self.apply(operator)
        else:
            self.apply(operator, axis=self.pick(axis, axis - rank))
        form = self.form("Shape", "Gather", "Slice", "ReduceSum", "double", "flat", "")
        other = self.pick(*[it for it in range(rank) if it != self.axis])
        if form == "Shape":
            self.apply("Reshape", sizes)
        elif form == "double":
            self.output_type = TensorProto.DOUBLE
            self.apply("Cast", to=self.output_type)
        elif form == "flat" and self.axis == 0:
            self.apply("Reshape", self.integers([-1]))
        elif operator != "Identity" and form in ["Gather", "Slice", "ReduceSum"]:
            self.take(form, other)
        return mixes

    def take(self, form, axis):
        if form == "Slice" and self.opset < 10:
            self.apply(form, starts=[0, -1], ends=[LAST] * 2, axes=[self.axis, axis])
        elif form == "Slice":
            lists = [[0, -1], [LAST] * 2, [self.axis, axis]]
            self.apply(form, *map(self.integers, lists))
        elif form == "Gather":
            self.apply(form, self.integers(-1), axis=axis)
        else:
            self.tensor = self.with_axes(form, self.tensor, [axis], 13, keepdims=0)
        self.axis -= form != "Slice" and axis < self.axis

    def samples(self):
        shape = [12, *self.input]
        if np.issubdtype(self.dtype, np.integer):
            return self.random.integers(0, 256, shape).astype(self.dtype)
        return self.random.uniform(-1, 1, shape).astype(self.dtype)


def odd_network(seed, run):
    """Returns a builder, and whether its model mixes samples. `run` runs a batch."""
    builder = OddBuilder(seed, run)
    for step in builder.pick([], [], [builder.odd_pool], [builder.pad]):
        step()
    for layer in range(builder.pick(1, 2)):
        if layer and builder.pick(True, False):
            builder.pad()
        builder.convolution()
        builder.apply(builder.pick("Relu", "Neg", "Identity"))
        builder.measure()
        if builder.pick(True, False):
            builder.odd_pool()
    for step in builder.pick([], [builder.flatten], [builder.squeeze]):
        step()
        builder.dense()
    return builder, builder.ending()


def as_pytorch_writes(model, seed):
    """Adds a Cast or Clip after each QuantizeLinear, and ConstantOfShape zero points."""
    random, model = np.random.default_rng(seed), onnx.ModelProto.FromString(model)
    stored = {it.name: numpy_helper.to_array(it) for it in model.graph.initializer}
    nodes = []

    def constant(name, values):
        model.graph.initializer.append(numpy_helper.from_array(values, name))
        return name

    for index, node in enumerate(model.graph.node):
        zero = stored[node.input[2]] if node.op_type.endswith("izeLinear") else None
        if node.op_type == "DequantizeLinear" and zero.dtype == np.int32:
            shape = constant(f"shape{index}", np.int64(zero.shape))
            value = numpy_helper.from_array(np.int32([0]))
            node.input[2] = f"zeros{index}"
            nodes.append(
                helper.make_node(
                    "ConstantOfShape", [shape], node.input[2:], value=value
                )
            )
        nodes.append(node)
        if node.op_type == "QuantizeLinear":
            output, node.output[0] = node.output[0], f"raw{index}"
            if random.integers(3):
                to = helper.np_dtype_to_tensor_dtype(zero.dtype)
                nodes.append(helper.make_node("Cast", node.output, [output], to=to))
            else:
                ends = [constant(f"end{index}_{it}", np.uint8(it)) for it in (20, 200)]
                nodes.append(helper.make_node("Clip", [*node.output, *ends], [output]))
    model.graph.ClearField("node")
    model.graph.node.extend(nodes)
    return model
