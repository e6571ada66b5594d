//! `cut-tree`: `tree` with its adders cut into bands, so that long carry chains do not hold the clock
//! back. It is what a conventional datapath with `--fast` makes of one product.

use super::{baseline, signature};
use crate::arithmetic::words::{
    Goal, Number, OutputWord, Pipeline, Product, Rules, Terms, WordNode, Words,
};
use crate::number::rational::{minus, power};
use crate::number::{Digits, Fixed, Fraction};
use crate::operators::prelude::*;

pub(crate) const CUT_TREE: Definition =
    baseline(&[Io::Binary, Io::Axis], |options| Ok(Box::new(CutTree::new(options.n))));

#[derive(Debug)]
struct CutTree {
    n: usize,
    pipeline: Pipeline,
    latency: usize,
    bound: ErrorBound,
}

impl CutTree {
    fn new(n: usize) -> Self {
        let (mut words, places) =
            (Words::new(Rules { cuts_adders: true, ..Rules::PIPELINE }), n as i32);
        let format = Fixed { signed: true, width: n, fraction: places };
        let [a, b] = [0, 1].map(|index| {
            Number::Word(words.insert(WordNode::input(index, format, format.range(), 0..=0)))
        });
        let tolerance = minus(&power(-places), &power(-2 * places));
        let reach = format.range().times(&format.range()).widened(&tolerance);
        let terms = Terms {
            products: vec![Product { negative: false, shift: 0, a, b }],
            ..Terms::default()
        };
        let (word, error) =
            words.sum(&Goal { places, tolerance, reach, least_cut: places }, &terms);
        let word = words.registered(word);
        let latency = words[word].from;
        let pipeline = words.finish(vec![OutputWord { word, width: n, cycle: latency }]);
        Self { n, pipeline, latency, bound: ErrorBound::around(&error) }
    }
}

impl Computation for CutTree {
    fn signature(&self) -> Signature {
        signature(self.n, self.latency, self.bound.clone())
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        self.pipeline.place(b, start, &operands.concat()).swap_remove(0).into()
    }

    fn model(&self, operands: Operands) -> Modelled {
        let inputs = [0, 1].map(|at| operands[at][0].value().scaled(self.n as i32).floor());
        let units = self.pipeline.model(&inputs, &mut Vec::new()).swap_remove(0);
        Digits::word(&Fraction::new(units, -(self.n as i32)), self.n).into()
    }
}
