//! Writes what follows the last layer: the float model's own tensors, and the host's nodes.

use super::writer::{Writer, open_shape};
use crate::network::graph::Exit;
use crate::network::host::HostNode;
use crate::network::onnx::proto::{self, Attribute};
use crate::network::onnx::{Element, OnnxNode, Outcome, Role, Tensor, demand, role};
use prost::Message;
use std::collections::{BTreeSet, HashSet};

/// The operators whose attributes have become inputs by the oldest opset that we write. Each has
/// the opset in which that happened, and the attributes' names in the order of the inputs.
const MOVED_ATTRIBUTES: [(&str, i64, &[&str]); 3] = [
    ("Slice", 10, &["starts", "ends", "axes"]),
    ("Clip", 11, &["min", "max"]),
    ("ReduceSum", 13, &["axes"]),
];

impl Writer<'_> {
    pub fn finish(mut self) -> Outcome<Vec<u8>> {
        let (graph, last) =
            (self.graph, (self.tensor.clone(), self.shape.clone(), self.places.clone()));
        for exit in &graph.exits {
            (self.tensor, self.shape, self.places) = last.clone();
            self.exit(exit)?;
        }
        graph.host.nodes.iter().try_for_each(|hosted| self.host_node(hosted))?;

        // onnxruntime refuses two nodes of one name, and a layer may be named after a tensor.
        let mut names = HashSet::new();
        for node in self.draft.nodes.iter_mut().rev().filter(|it| !names.insert(it.name.clone())) {
            node.name.clear();
        }
        let read = self.draft.nodes.iter().flat_map(|node| &node.inputs);
        let read: BTreeSet<_> = read.chain(graph.outputs.iter().map(|it| &it.name)).collect();
        let stored = |name: &String| {
            let text = graph.host.texts.iter().find(|text| text.name == *name).cloned();
            text.or(graph.host.constants.get(name).map(|it| proto::Tensor::of(name, it)))
        };
        self.draft.stored.extend(read.into_iter().filter_map(stored).map(|it| it.encode_to_vec()));
        let outputs = Vec::from_iter(graph.outputs.iter().map(|output| self.declared(output)));
        Ok(self.draft.encode(&graph.input, &outputs))
    }

    fn exit(&mut self, exit: &Exit) -> Outcome<()> {
        demand!(!exit.is_coded, "it is quantised in part; give the float model");
        let (shape, count) = (&exit.places.shape, exit.places.values.len());
        self.move_to(&exit.places.places())?;
        match exit.batch.filter(|batch| batch.axis > 0 || shape[0] > 1) {
            // The layers keep the batch on a first axis of its own, and the model has it elsewhere.
            Some(batch) => {
                let run = batch.run(shape);
                self.reshape(&[count / run, run]);
                self.scale(&exit.scaling, &[count / run, run]);
                self.apply("Transpose", &[], vec![Attribute::ints("perm", [1, 0, 2])]);
                self.apply_with("Reshape", &open_shape(shape, exit.batch));
            }
            None => {
                if *shape != [&[1], &self.shape[..]].concat() {
                    self.apply_with("Reshape", &open_shape(shape, None));
                }
                self.scale(&exit.scaling, shape);
            }
        }
        if exit.element != Element::Float {
            self.apply("Cast", &[], vec![Attribute::int("to", exit.element as i64)]);
        } else if self.graph.exits.len() > 1 {
            self.apply("Identity", &[], Vec::new());
        }
        self.draft.rename_newest(&exit.name);
        Ok(())
    }

    /// Writes a node of the host with the meaning that it had, in the opset of the new file.
    fn host_node(&mut self, hosted: &HostNode) -> Outcome<()> {
        let HostNode { node, shape, batch } = hosted;
        let mut new = OnnxNode { outputs: vec![node.output().into()], ..node.clone() };
        let operator = node.operator.as_str();
        if operator == "Dropout" {
            (new.operator, new.attributes) = ("Identity".into(), Vec::new());
            new.inputs.truncate(1);
        } else if role(node)? == Role::Layout && !matches!(operator, "Identity" | "Transpose") {
            // The model may have worked out this shape from a tensor that the new file lacks.
            new = self.reshaping(new, &node.inputs[0], hosted);
        } else if operator.ends_with("Softmax") && node.opset < OnnxNode::ONE_AXIS_SOFTMAX {
            let axes = node.softmax_axes(&Tensor::new(Element::Float, shape, Vec::new()))?;
            let long = Vec::from_iter(axes.clone().filter(|&axis| shape[axis] > 1));
            let axis = if let [only] = long[..] { only } else { axes.start };
            new.attributes = vec![Attribute::int("axis", axis as i64)];
            if long.len() > 1 {
                let merged = [&shape[..axis], &[shape[axes].iter().product()]].concat();
                self.tensor = node.inputs[0].clone();
                self.apply_with("Reshape", &open_shape(&merged, *batch));
                self.draft.name_next(&std::mem::take(&mut new.name));
                self.apply(operator, &[], new.attributes.clone());
                new = self.reshaping(new, &self.tensor.clone(), hosted);
            }
        } else if let Some((_, _, names)) =
            MOVED_ATTRIBUTES.iter().find(|it| it.0 == operator && node.opset < it.1)
        {
            for name in *names {
                let taken = new.attributes.extract_if(.., |it| it.name == *name).next();
                let tensor = taken.map(|attribute| match attribute.f {
                    Some(value) => Tensor::new(Element::Float, &[], vec![value.into()]),
                    None => {
                        Tensor::list(Element::Int64, attribute.ints.iter().map(|&it| it as f64))
                    }
                });
                new.inputs.push(tensor.map(|it| self.draft.constant(&it)).unwrap_or_default());
            }
        }
        self.draft.nodes.push(new);
        Ok(())
    }

    /// Changes the node to a Reshape of `input` to the shape of `hosted`.
    fn reshaping(&mut self, node: OnnxNode, input: &str, hosted: &HostNode) -> OnnxNode {
        let inputs =
            vec![input.into(), self.draft.constant(&open_shape(&hosted.shape, hosted.batch))];
        OnnxNode { operator: "Reshape".into(), inputs, attributes: Vec::new(), ..node }
    }

    /// Returns the output as the float model declares it, but leaves open every size that is wrong.
    /// ONNX's shape inference counts a pool's last window even where the runtimes drop it.
    fn declared(&self, output: &proto::ValueInfo) -> proto::ValueInfo {
        let exits = self.graph.exits.iter().map(|it| (&it.name[..], &it.places.shape, it.batch));
        let hosted = self.graph.host.nodes.iter().map(|it| (it.node.output(), &it.shape, it.batch));
        let found = exits.chain(hosted).find(|it| it.0 == output.name);
        let mut stated = proto::Type::decode(&output.of_type[..]).unwrap_or_default();
        let sizes = stated.tensor_type.iter_mut().flat_map(|it| &mut it.shape);
        let mut output = output.clone();
        let Some((_, shape, batch)) = found else { return output };
        let mut is_wrong = false;
        for (axis, (size, &due)) in sizes.flat_map(|it| &mut it.dim).zip(shape).enumerate() {
            let is_batch = axis == batch.map_or(0, |batch| batch.axis);
            is_wrong |= size.dim_value.take_if(|it| !is_batch && *it != due as i64).is_some();
        }
        if is_wrong {
            output.of_type = stated.encode_to_vec();
        }
        output
    }
}
