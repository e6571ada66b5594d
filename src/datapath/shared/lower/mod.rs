//! Turns a graph into a [`Procedure`].

mod fusion;
mod links;
mod recurrences;

use super::procedure::{Effect, Expression, Pass, Procedure, Source, Tap, Value, ValueId};
use crate::datapath::jump::{readable, table_places};
use crate::datapath::rational::{compare, floor_at, floor_log2, integer, minus, plus, power};
use crate::datapath::rational::{scaled, times, units};
use crate::datapath::{Fixed, Graph, Interval, Jump, Node, NodeId, Op, PerNode, Rational};
use index_vec::index_vec;
use links::Link;
pub(super) use links::constant_of;
use num_traits::{Signed, Zero};

struct Lowering<'g> {
    graph: &'g Graph,
    links: PerNode<Option<Link>>,
    /// For each node, how often the outputs and the nodes that they need read it.
    readers: PerNode<usize>,
    places: PerNode<i32>,
    /// For each node, the node that it delays, or itself, and the samples between them.
    origins: PerNode<(NodeId, usize)>,
    fused_into: PerNode<Option<NodeId>>,
    /// The node that is being lowered, and its statements so far.
    present: NodeId,
    statements: Vec<Vec<Pass>>,
    procedure: Procedure,
}

/// Whether a machine can work out `graph`. All its addresses come from its program, so it cannot
/// delay by a signal.
pub(super) fn suits_a_machine(graph: &Graph) -> bool {
    !graph.nodes.iter().any(|node| matches!(node.op, Op::Jump(Jump::Delay(_), _)))
}

/// Returns the procedure of `graph`. Its first values are those of the nodes, in their order.
pub(super) fn lower(graph: &Graph) -> Procedure {
    let (links, count) = (links::links(graph), graph.nodes.len());
    let mut lowering = Lowering {
        graph,
        readers: readers(graph, &links),
        links,
        places: places_of(graph),
        origins: origins(graph),
        fused_into: index_vec![None; count],
        present: NodeId::new(0),
        statements: Vec::new(),
        procedure: Procedure {
            errors: index_vec![Rational::zero(); count],
            ..Procedure::default()
        },
    };
    lowering.declare();
    // A node is lowered before its operands, since it decides whether they are fused into it.
    let mut backwards = Vec::new();
    for (element, (port, node)) in graph.output_elements().enumerate() {
        lowering.present = node;
        lowering.emit(element, port.format);
    }
    backwards.push(std::mem::take(&mut lowering.statements));
    for node in graph.nodes.indices().rev() {
        let is_fused = lowering.fused_into[node].is_some() && !lowering.is_exact_constant(node);
        if lowering.readers[node] > 0 && !is_fused {
            lowering.present = node;
            lowering.node();
            backwards.push(std::mem::take(&mut lowering.statements));
        }
    }
    lowering.finish(backwards.into_iter().rev().flatten())
}

fn value_of(node: NodeId) -> ValueId {
    ValueId::new(node.index())
}

fn readers(graph: &Graph, links: &PerNode<Option<Link>>) -> PerNode<usize> {
    let mut readers = index_vec![0; graph.nodes.len()];
    let mut waiting: Vec<NodeId> = graph.output_elements().map(|(_, node)| node).collect();
    while let Some(node) = waiting.pop() {
        readers[node] += 1;
        match &links[node] {
            _ if readers[node] > 1 => {}
            Some(link) => waiting.push(link.of),
            None => waiting.extend(graph.nodes[node].op.operands()),
        }
    }
    readers
}

pub(super) fn origins(graph: &Graph) -> PerNode<(NodeId, usize)> {
    let mut origins = PerNode::<(NodeId, usize)>::new();
    for (index, node) in graph.nodes.iter_enumerated() {
        origins.push(match node.op {
            Op::Delay(a) | Op::LongDelay(a, _) => {
                let (origin, lag) = origins.get(a).copied().unwrap_or((a, 0));
                (origin, lag + node.op.lag())
            }
            _ => (index, 0),
        });
    }
    origins
}

/// Returns the fewest fraction bits of each node. A sum that is rounded to the nearest there has an
/// eighth of its tolerance left for its weights.
pub(super) fn places_of(graph: &Graph) -> PerNode<i32> {
    let own = |node: &Node| match node.op {
        Op::Input { input, .. } => Some(graph.inputs[input].format.fraction),
        _ if node.is_bit_true && node.op.lag() == 0 => node.places,
        Op::Sum { .. } => {
            let rounding = times(&node.tolerance, &scaled(&integer(7), -2));
            Some(node.grid.unwrap_or_else(|| -floor_log2(&rounding).unwrap_or(0)))
        }
        Op::Divide(..) | Op::Sqrt(_) => Some(-floor_log2(&node.tolerance).unwrap_or(0)),
        Op::Jump(Jump::Lookup(_), _) => Some(table_places(node.grid, &node.tolerance)),
        Op::Jump(Jump::Floor(places) | Jump::Round(places), _) => Some(places),
        Op::Jump(Jump::Wrap(format), _) => Some(format.fraction),
        _ => None,
    };
    let mut places = PerNode::new();
    for node in &graph.nodes {
        let skipped = usize::from(matches!(node.op, Op::Jump(Jump::Select | Jump::Delay(_), _)));
        let operands = node.op.operands().into_iter().skip(skipped);
        let of = |a: NodeId| places.get(a).copied().or_else(|| own(&graph.nodes[a]));
        let found = own(node).or_else(|| operands.filter_map(of).max());
        places.push(found.unwrap_or(0));
    }
    places
}

impl Lowering<'_> {
    /// Gives each node a value, and lists the ports.
    fn declare(&mut self) {
        let (graph, mut firsts) = (self.graph, Vec::new());
        let mut elements = 0;
        for input in &graph.inputs {
            firsts.push((elements, self.procedure.parameters.len()));
            elements += input.length;
            let raw = |value| (input.format, floor_at(value, input.format.fraction));
            self.procedure.parameters.extend(input.initial.iter().flatten().map(raw));
        }
        self.procedure.outputs = graph.output_elements().map(|(port, _)| port.format).collect();
        for (node, &places) in graph.nodes.iter().zip(&self.places) {
            let source = match node.op {
                Op::Input { input, element } => {
                    let (port, (first, address)) = (&graph.inputs[input], firsts[input]);
                    let (format, address, element) =
                        (port.format, address + element, first + element);
                    match port.initial {
                        Some(_) => Source::Parameter { element, address, format },
                        None => Source::Input { element, format },
                    }
                }
                _ => Source::Computed,
            };
            let value = Value::new(node.label.clone(), source, &node.reach, places);
            self.procedure.values.push(value);
        }
    }

    fn tap(&self, node: NodeId) -> Tap {
        let (origin, lag) = self.origins[node];
        Tap { value: value_of(origin), lag }
    }

    /// Orders two factors so that the second has the fewer digits, or lies in the parameters' RAM.
    fn as_word_and_digits(&self, mut factors: [Tap; 2]) -> [Tap; 2] {
        factors.sort_by_key(|&factor| {
            let value = &self.procedure.values[factor.value];
            (self.procedure.as_parameter(factor).is_some(), -value.top - value.places)
        });
        factors
    }

    /// Adds a value that the present node needs on its way.
    fn helper(&mut self, role: &str, range: &Interval, places: i32) -> ValueId {
        let label = format!("{role} of {}", self.graph.nodes[self.present].label);
        self.procedure.values.push(Value::new(label, Source::Computed, range, places))
    }

    fn statement<const N: usize>(&mut self, passes: [(Expression, ValueId, Effect); N]) {
        let pass = |(expression, target, effect)| Pass { expression, target, effect };
        self.statements.push(passes.map(pass).into());
    }

    fn emit(&mut self, element: usize, format: Fixed) {
        let (node, graph) = (self.present, self.graph);
        let expression = self.port_expression(node, format.fraction);
        let target = match self.fused_into[node] {
            Some(_) if self.readers[node] == 1 && self.places[node] == format.fraction => {
                value_of(node)
            }
            _ => self.helper("port", &graph.nodes[node].reach, format.fraction),
        };
        self.statement([(expression, target, Effect::Emit(element))]);
    }

    fn node(&mut self) {
        let (index, graph) = (self.present, self.graph);
        let (target, grid) = (value_of(index), self.places[index]);
        match graph.nodes[index].op {
            Op::Input { .. } | Op::Delay(_) | Op::LongDelay(..) => {}
            Op::Abs(a) => self.statement([
                (self.copy(a, false), target, Effect::StoreAndTest),
                (self.copy(a, true), target, Effect::StoreIfNegative),
            ]),
            Op::Divide(a, b) => self.quotient(target, a, b),
            Op::Sqrt(a) => self.root(target, a),
            Op::Jump(Jump::Quotient(_), ref of) => self.quotient(target, of[0], of[1]),
            Op::Jump(Jump::Root(_), ref of) => self.root(target, of[0]),
            Op::Jump(Jump::Delay(_), _) => unreachable!("no machine is planned for it"),
            Op::Jump(Jump::Select, ref operands) if self.links[index].is_none() => {
                let (reach, places) = (&graph.nodes[operands[0]].reach, self.places[operands[0]]);
                let test = self.operand_expression(operands[0], places);
                // Rounding down keeps the sign, so only the constants of clips need fraction bits.
                let sign_only = -floor_log2(&reach.magnitude()).unwrap_or(0) - 1;
                let decider = self.helper(
                    "test",
                    reach,
                    if test.clips.is_empty() { sign_only } else { places },
                );
                let [below, otherwise] =
                    [1, 2].map(|arm| self.operand_expression(operands[arm], grid));
                self.statement([
                    (test, decider, Effect::Test),
                    (otherwise, target, Effect::Store),
                    (below, target, Effect::StoreIfNegative),
                ]);
            }
            Op::Jump(Jump::Round(_), ref operands) => self.nearest_even(target, operands[0]),
            Op::Jump(Jump::Wrap(format), ref operands) => self.wrapped(target, operands[0], format),
            Op::Jump(Jump::Lookup(ref table), ref operands) => {
                self.lookup(target, operands[0], table)
            }
            Op::Sum { .. }
            | Op::Relu(_)
            | Op::Jump(Jump::Floor(_) | Jump::Select | Jump::Approx { .. }, _) => {
                let expression = self.own_expression(index, grid);
                self.procedure.values[target].is_on_grid =
                    expression.allowance.is_none() || !expression.probes.is_empty();
                self.statement([(expression, target, Effect::Store)]);
            }
        }
    }

    /// Adds just under a half, and one unit more if the last bit that stays is odd.
    fn nearest_even(&mut self, target: ValueId, operand: NodeId) {
        let (places, own) = (self.places[self.present], self.places[operand]);
        let mut rounded = self.copy(operand, false);
        if own > places {
            let odd =
                self.helper("last bit", &Interval::point(&power(-places)).with_zero(), places);
            self.statement([(rounded.clone(), odd, Effect::StoreBelow(1 - places))]);
            rounded.linear.push((power(places - own), odd.into()));
            rounded.constant = minus(&power(-places - 1), &power(-own));
            rounded.peak = plus(&rounded.peak, &power(-places));
        }
        self.statement([(rounded, target, Effect::Store)]);
    }

    /// Masks off the upper bits. That leaves no sign, so a signed format is shifted up and back.
    fn wrapped(&mut self, target: ValueId, operand: NodeId, format: Fixed) {
        let mut whole = self.operand_expression(operand, format.fraction);
        let masked = Effect::StoreBelow(format.width as i32 - format.fraction);
        if !format.signed {
            return self.statement([(whole, target, masked)]);
        }
        let (unsigned, lowest) = (Fixed { signed: false, ..format }, format.range().low);
        let raised = self.helper("raised", &unsigned.range(), format.fraction);
        whole.add(&-&lowest);
        self.statement([(whole, raised, masked)]);
        let linear = vec![(integer(1), raised.into())];
        let lowered =
            Expression { peak: lowest.abs(), constant: lowest, linear, ..Expression::default() };
        self.statement([(lowered, target, Effect::Store)]);
    }

    fn lookup(&mut self, entry: ValueId, index: NodeId, table: &[Rational]) {
        let (places, reach) = (self.places[self.present], &self.graph.nodes[index].reach);
        let (first, last) = readable(table, reach).into_inner();
        let nearest = |exact: &Rational| (floor_at(exact, places + 1) + 1) >> 1;
        let entries: Vec<num_bigint::BigInt> = table[first..=last].iter().map(nearest).collect();
        let errors = table[first..].iter().zip(&entries);
        let errors = errors.map(|(exact, entry)| minus(exact, &units(entry.clone(), places)).abs());
        self.procedure.errors[self.present] = errors.max_by(compare).unwrap_or_default();

        let address = self.helper("index", reach, 0);
        self.procedure.values[address].source = Source::Index;
        let mut expression = self.operand_expression(index, 0);
        expression.add(&-integer(first));
        self.procedure.tables.push(entries);
        let table = self.procedure.tables.len() - 1;
        self.statement([(expression, address, Effect::Lookup { table, entry })]);
    }

    fn finish(mut self, statements: impl Iterator<Item = Vec<Pass>>) -> Procedure {
        let mut procedure = std::mem::take(&mut self.procedure);
        let statements = Vec::from_iter(statements);
        let mut readings = Vec::new();
        for Pass { expression, .. } in statements.iter().flatten() {
            let digits = expression.products.iter().map(|product| product.b);
            let digits = digits.filter(|&factor| procedure.as_parameter(factor).is_none());
            let words = expression.linear.iter().map(|term| term.1);
            let words = words.chain(expression.products.iter().map(|product| product.a));
            readings.extend(words.chain(digits).map(|tap| (tap, expression.allowance.is_none())));
        }
        for (Tap { value, lag }, is_read_exactly) in readings {
            let value = &mut procedure.values[value];
            (value.is_stored, value.history) = (true, value.history.max(lag));
            // An exact pass keeps only the fraction bits that its operands are promised.
            value.is_on_grid |= is_read_exactly;
        }
        // Every reader of a constant may have taken a copy of it.
        let is_unread =
            |pass: &Pass| pass.stored().is_some_and(|it| !procedure.values[it].is_stored);
        for passes in statements
            .into_iter()
            .filter(|passes| !passes.iter().any(is_unread))
            .collect::<Vec<_>>()
        {
            let first = procedure.passes.len();
            procedure.passes.extend(passes);
            procedure.statements.push(first..procedure.passes.len());
        }
        let home = |node: NodeId| {
            let origin = self.origins[node].0;
            value_of(self.fused_into[origin].unwrap_or(origin))
        };
        procedure.homes = self.graph.nodes.indices().map(home).collect();
        procedure
    }
}
