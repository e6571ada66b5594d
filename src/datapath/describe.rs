//! A graph as text.

use super::graph::{Graph, Op, Role};
use super::node_id::NodeId;
use super::rational::{Rational, shown};
use super::shape::Shape;
use crate::error::counted;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeSet;
use std::fmt;

/// These limits cut short the equations that are shown for a datapath that was built in Rust.
const MOST_EQUATIONS: usize = 24;
const MOST_TERMS: usize = 8;
const MOST_ELEMENTS: usize = 4;

impl Graph {
    /// Returns a text that is the same for equal datapaths, whatever their comments, spacing and
    /// inner names. Flashed boards carry its hash, so it must never change.
    pub fn digest_text(&self) -> String {
        let inputs = self.inputs.iter().map(|input| {
            let (name, low, high) = (&input.name, &input.range.low, &input.range.high);
            let initial: String = input.initial_integers().map(|raw| format!(" {raw}")).collect();
            format!(
                "{} {name} {} {} {} {low} {high}{initial}\n",
                input.kind(),
                digest_word(input.shape),
                input.length,
                input.format
            )
        });
        let nodes = self.nodes.iter().map(|node| {
            render(&node.op, &|node| format!("#{}", node.index()), Rational::to_string, usize::MAX)
                + "\n"
        });
        let outputs = self.outputs.iter().map(|output| {
            let (name, vector) = (&output.name, digest_word(output.shape));
            let numbers = Vec::from_iter(output.nodes.iter().map(|node| node.index()));
            format!("output {name} {vector} {} {:?}\n", output.format, numbers)
        });
        inputs.chain(nodes).chain(outputs).collect()
    }

    /// Returns the user's statements, each on one line, or a short rendering if there was no text.
    pub fn equations(&self) -> Vec<String> {
        if !self.statements.is_empty() {
            return self.statements.clone();
        }
        let spelled_out = |node: &NodeId| match self.nodes[*node].op {
            _ if matches!(self.nodes[*node].role, Role::Inner) => false,
            Op::Input { .. } => false,
            Op::Delay(_) | Op::LongDelay(..) => !self.nodes[*node].label.starts_with("delay("),
            _ => true,
        };
        let nodes: Vec<NodeId> = self.nodes.indices().filter(spelled_out).collect();
        let equation =
            |node: &NodeId| format!("{} = {}", self.nodes[*node].label, self.formula(*node));
        let mut lines: Vec<String> = nodes.iter().take(MOST_EQUATIONS).map(equation).collect();
        if nodes.len() > MOST_EQUATIONS {
            lines.push(format!("... and {} more", nodes.len() - MOST_EQUATIONS));
        }
        lines
    }

    /// Says what the errors are measured against, if the datapath has an `approx`.
    pub fn proviso(&self) -> Option<&'static str> {
        self.approximations().next().map(|_| {
            "Each approx is within one of its units, and exact values follow the values that this design's took."
        })
    }

    /// Returns remarks on what the user may not have meant.
    pub fn notes(&self) -> Vec<String> {
        let inputs = self.inputs.iter().map(|port| port.format);
        let formats = inputs.chain(self.outputs.iter().map(|port| port.format));
        let formats: BTreeSet<String> = formats.filter_map(|format| format.q_notation()).collect();
        let unread = self.unread_inputs().map(|what| format!("no output depends on {what}"));
        self.file_notes.iter().cloned().chain(formats).chain(unread).collect()
    }

    /// Names each input that no node reads, or the unread elements of a vector.
    fn unread_inputs(&self) -> impl Iterator<Item = String> {
        let mut unread: Vec<BTreeSet<usize>> =
            self.inputs.iter().map(|input| (0..input.length).collect()).collect();
        for node in &self.nodes {
            if let Op::Input { input, element } = node.op {
                unread[input].remove(&element);
            }
        }
        let inputs = self.inputs.iter().zip(unread).filter(|(_, unread)| !unread.is_empty());
        inputs.map(|(input, unread)| {
            let name = &input.name;
            let first = unread.iter().take(MOST_ELEMENTS).map(|it| input.element_name(*it));
            let first = first.collect::<Vec<_>>().join(", ");
            match unread.len().saturating_sub(MOST_ELEMENTS) {
                _ if unread.len() == input.length => format!("the {} {name}", input.kind()),
                0 => first,
                more => format!("{first} and {}", counted(more, "more element")),
            }
        })
    }

    /// Says in a few words what `node` computes, using the labels of its operands.
    pub fn formula(&self, node: NodeId) -> String {
        let label = |node: NodeId| self.nodes[node].label.clone();
        let Role::Function(function) = &self.nodes[node].role else {
            return render(&self.nodes[node].op, &label, shown, MOST_TERMS);
        };
        let operands = Vec::from_iter(function.operands.iter().copied().map(label));
        format!("{}, by {}", function.curve.formula(&operands), function.method)
    }
}

/// The text of `explain --dump graph`, and of the passes' tests. The line
/// `n2 is y: [0, 3] = 0.2 * n1; tolerance 0.1, grid 2` gives a node's number, its label, its range,
/// its operation, and those other fields of [`Node`](super::Node) that are set.
impl fmt::Display for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "sizing {:?}, within {}", self.sizing, shown(&self.within))?;
        for (id, node) in self.nodes.iter_enumerated() {
            let set =
                |name, it: &Rational| (!it.is_zero()).then(|| format!("{name} {}", shown(it)));
            let facts = [
                node.places.map(|places| format!("places {places}")),
                set("tolerance", &node.tolerance),
                set("guard", &node.guard),
                node.grid.map(|grid| format!("grid {grid}")),
                node.is_bit_true.then(|| "bit-true".into()),
            ];
            let facts = Vec::from_iter(facts.into_iter().flatten()).join(", ");
            let op = render(&node.op, &|operand| operand.to_string(), shown, usize::MAX);
            let separator = if facts.is_empty() { "" } else { "; " };
            writeln!(f, "{id} is {}: {} = {op}{separator}{facts}", node.label, node.range)?;
        }
        let linear = self.loops.iter().map(|found| ("linear", &found.nodes));
        for (kind, run) in linear.chain(self.bit_true_loops.iter().map(|run| ("bit-true", run))) {
            writeln!(f, "{kind} loop from {} to {}", run.start, run.end - 1)?;
        }
        self.outputs.iter().try_for_each(|output| {
            let nodes = Vec::from_iter(output.nodes.iter().map(NodeId::to_string)).join(", ");
            writeln!(f, "output {}: {} = {nodes}", output.name, output.format)
        })
    }
}

/// Returns how the digest spells a port's shape. Flashed boards have only said whether it is a vector.
fn digest_word(shape: Shape) -> String {
    if shape.is_matrix() { shape.brackets() } else { (!shape.is_single()).to_string() }
}

fn render(
    op: &Op,
    name: &dyn Fn(NodeId) -> String,
    number: fn(&Rational) -> String,
    most_terms: usize,
) -> String {
    let (constant, linear, products) = match op {
        Op::Sum { constant, linear, products } => (constant, linear, products),
        Op::Input { input, element } => return format!("input {input}[{element}]"),
        Op::Relu(a) => return format!("relu({})", name(*a)),
        Op::Abs(a) => return format!("abs({})", name(*a)),
        Op::Delay(a) => return format!("delay({})", name(*a)),
        Op::LongDelay(a, samples) => return format!("delay({}, {samples})", name(*a)),
        Op::Jump(jump, operands) => {
            return jump.formula(
                &Vec::from_iter(operands.iter().map(|a| name(*a))),
                number,
                most_terms,
            );
        }
        Op::Sqrt(a) => return format!("sqrt({})", name(*a)),
        Op::Divide(a, b) => return format!("{} / {}", name(*a), name(*b)),
    };
    let has_constant = !constant.is_zero() || linear.len() + products.len() == 0;
    let count = linear.len() + products.len() + usize::from(has_constant);
    let terms =
        (products.iter().map(|it| (it.weight(), format!("{} * {}", name(it.a), name(it.b)))))
            .chain(linear.iter().map(|(weight, node)| (weight.clone(), name(*node))))
            .chain(has_constant.then(|| (constant.clone(), String::new())));
    let mut text = String::new();
    for (weight, factors) in terms.take(most_terms) {
        text += match (text.is_empty(), weight.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &match weight.abs() {
            size if factors.is_empty() => number(&size),
            size if size.is_one() => factors,
            size => format!("{} * {factors}", number(&size)),
        };
    }
    if count > most_terms { format!("{text} + ... ({count} terms)") } else { text }
}
