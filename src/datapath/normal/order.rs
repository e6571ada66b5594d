//! Puts operations in data order, finds the loops, and drops what no output depends on.

use super::{Definition, Draft, Fault};

const UNSEEN: usize = usize::MAX;

impl Draft {
    /// Puts the draft in data order. Afterwards only a delay that closes a loop points forward.
    pub fn ordered(self) -> Result<Self, Fault> {
        let operands: Vec<Vec<usize>> = self.ops.iter().map(|it| it.form.operands()).collect();
        let (mut order, mut loops) = (Vec::new(), Vec::new());
        let mut marks = vec![Mark::Waiting; operands.len()];
        for members in components(&operands, &self.outputs) {
            let start = order.len();
            for member in &members {
                self.visit(*member, &operands, &mut marks, &mut order)?;
            }
            if members.len() > 1 || operands[members[0]].contains(&members[0]) {
                loops.push(start..order.len());
            }
        }

        let mut new = vec![UNSEEN; operands.len()];
        order.iter().enumerate().for_each(|(position, old)| new[*old] = position);
        let mut old: Vec<_> = self.ops.into_iter().map(Some).collect();
        let mut ops: Vec<_> = order.iter().filter_map(|op| old[*op].take()).collect();
        ops.iter_mut().for_each(|op| op.form.renumber(|operand| new[operand]));
        let outputs = self.outputs.iter().map(|op| new[*op]).collect();
        Ok(Self {
            ops,
            outputs,
            loops,
            has_unfolded_chain: self.has_unfolded_chain,
            is_sharp: self.is_sharp,
            is_tight: self.is_tight,
        })
    }

    /// Lists `first` after all that it needs within the same sample. A row of delays keeps its order.
    fn visit(
        &self,
        first: usize,
        operands: &[Vec<usize>],
        marks: &mut [Mark],
        order: &mut Vec<usize>,
    ) -> Result<(), Fault> {
        let is_delay = |op: usize| matches!(self.ops[op].form, Definition::Delay(..));
        let mut path = if marks[first] == Mark::Listed { Vec::new() } else { vec![(first, 0)] };
        while let Some((op, next)) = path.pop() {
            marks[op] = Mark::OnPath;
            let Some(&operand) = operands[op].get(next) else {
                marks[op] = Mark::Listed;
                order.push(op);
                continue;
            };
            path.push((op, next + 1));
            match marks[operand] {
                Mark::Waiting if !is_delay(op) || is_delay(operand) => path.push((operand, 0)),
                Mark::OnPath if !is_delay(op) => {
                    let ring = path.iter().map(|entry| entry.0).skip_while(|it| *it != operand);
                    return Err(self.origin_among(ring).fault(
                        "this value depends on itself with no delay in the loop: \
                         use delay(...) to take it from the sample before",
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Waiting,
    OnPath,
    Listed,
}

/// Returns the strongly connected components below `roots`, operands first. This is Tarjan's
/// method, on a stack of its own so that a long chain cannot overflow the real one.
fn components(operands: &[Vec<usize>], roots: &[usize]) -> Vec<Vec<usize>> {
    // An operation's number is its place in `open`, for as long as it is there.
    let mut number = vec![UNSEEN; operands.len()];
    let mut lowest = vec![UNSEEN; operands.len()];
    let (mut open, mut found) = (Vec::new(), Vec::new());
    for &root in roots {
        let mut path = if number[root] == UNSEEN { vec![(root, 0)] } else { Vec::new() };
        while let Some((op, next)) = path.pop() {
            if number[op] == UNSEEN {
                (number[op], lowest[op]) = (open.len(), open.len());
                open.push(op);
            }
            match operands[op].get(next) {
                Some(&operand) if number[operand] == UNSEEN => {
                    path.extend([(op, next), (operand, 0)]);
                }
                Some(&operand) => {
                    lowest[op] = lowest[op].min(lowest[operand]);
                    path.push((op, next + 1));
                }
                None if lowest[op] == number[op] => {
                    let members = open.split_off(number[op]);
                    members.iter().for_each(|member| lowest[*member] = UNSEEN);
                    found.push(members);
                }
                None => {}
            }
        }
    }
    found
}
