//! A node of a graph, and its attributes.

use super::outcome::{Outcome, broken, demand};
use super::proto::{self, Attribute};
use super::tensor::Tensor;
use crate::error::quoted;
use prost::Message;
use std::fmt;

/// No operator defines this many attributes.
const MOST_ATTRIBUTES: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct OnnxNode {
    pub name: String,
    pub operator: String,
    pub domain: String,
    /// The names of the input tensors. An optional input that is left out has an empty name.
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub attributes: Vec<Attribute>,
    /// The version of the model's standard operators.
    pub opset: i64,
}

impl OnnxNode {
    pub fn decode(bytes: &[u8], opset: i64) -> Outcome<Self> {
        let node = proto::Node::decode(bytes).map_err(broken)?;
        demand!(node.attribute.len() <= MOST_ATTRIBUTES, "a node has too many attributes");
        let attributes = node.attribute.iter().map(|bytes| Attribute::decode(&bytes[..]));
        Ok(Self {
            attributes: attributes.collect::<Result<_, _>>().map_err(broken)?,
            name: node.name,
            operator: node.op_type,
            domain: node.domain,
            inputs: node.input,
            outputs: node.output,
            opset,
        })
    }

    pub fn encode(&self) -> Vec<u8> {
        let node = proto::Node {
            input: self.inputs.clone(),
            output: self.outputs.clone(),
            name: self.name.clone(),
            op_type: self.operator.clone(),
            attribute: self.attributes.iter().map(Message::encode_to_vec).collect(),
            domain: self.domain.clone(),
        };
        node.encode_to_vec()
    }

    /// Returns the node's name, or else its output's, since many exporters name only that.
    pub fn label(&self) -> &str {
        if self.name.is_empty() { self.output() } else { &self.name }
    }

    pub fn output(&self) -> &str {
        self.outputs.first().map_or("", String::as_str)
    }

    pub fn attribute(&self, name: &str, kind: i32) -> Outcome<Option<&Attribute>> {
        let found = self.attributes.iter().find(|attribute| attribute.name == name);
        demand!(found.is_none_or(|it| it.kind == kind), "its attribute {name} has the wrong type");
        Ok(found)
    }

    pub fn int(&self, name: &str, default: i64) -> Outcome<i64> {
        Ok(self.attribute(name, Attribute::INT)?.map_or(default, Attribute::i))
    }

    pub fn flag(&self, name: &str, default: bool) -> Outcome<bool> {
        Ok(self.int(name, default.into())? != 0)
    }

    pub fn float(&self, name: &str, default: f32) -> Outcome<f64> {
        Ok(self.attribute(name, Attribute::FLOAT)?.map_or(default, Attribute::f).into())
    }

    pub fn ints(&self, name: &str) -> Outcome<Option<Vec<i64>>> {
        Ok(self.attribute(name, Attribute::INTS)?.map(|attribute| attribute.ints.clone()))
    }

    pub fn floats(&self, name: &str) -> Outcome<Option<Vec<f64>>> {
        let widened = |it: &Attribute| it.floats.iter().map(|&value| value.into()).collect();
        Ok(self.attribute(name, Attribute::FLOATS)?.map(widened))
    }

    /// Returns a list that older versions of the operator have as an attribute, and newer ones as
    /// an input.
    pub fn list(&self, name: &str, input: Option<&Tensor>) -> Outcome<Option<Vec<i64>>> {
        Ok(self.ints(name)?.or(input.map(Tensor::integers)))
    }

    /// Refuses any value of the attribute but its default.
    pub fn only_default(&self, name: &str, default: i64) -> Outcome<()> {
        let value = self.int(name, default)?;
        demand!(value == default, "{name} = {value} is not supported, only {default}");
        Ok(())
    }
}

impl fmt::Display for OnnxNode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", quoted(self.label()), quoted(&self.operator).trim_matches('"'))
    }
}
