//! Skewing and deskewing registers, between whole words and the digits of an array: the staircase
//! shifter of the paper's Fig. 6, and its mirror.

use crate::rtl::hdl::{Builder, Wire};

/// Delays digit i, counted from 1 at the top, by i - 1 cycles. A digit has `bits` wires.
pub(crate) fn skew(b: &mut Builder, name: &str, word: &Wire, bits: usize) -> Wire {
    let about = "A staircase of registers: each digit comes one cycle after the one above it.";
    staircase(b, name, ("skew", about), word, |bit| (word.width() - 1 - bit) / bits)
}

/// Delays each digit until the last one has come.
pub(crate) fn deskew(b: &mut Builder, name: &str, word: &Wire, bits: usize) -> Wire {
    let about = "A staircase of registers: each digit waits until the last one has come.";
    staircase(b, name, ("deskew", about), word, |bit| bit / bits)
}

fn staircase(
    b: &mut Builder,
    name: &str,
    (role, about): (&str, &str),
    word: &Wire,
    delay: impl Fn(usize) -> usize,
) -> Wire {
    let varying = (0..word.width()).filter(|&bit| !word.bit(bit).is_constant());
    let levels = varying.map(&delay).max().unwrap_or(0);
    if levels == 0 {
        return word.clone();
    }
    b.module(name, &format!("{role}_{}", levels + 1), about, |b| {
        let mut leads = b.import("word", word).leads().to_vec();
        for level in 1..=levels {
            let waiting: Vec<usize> =
                (0..word.width()).filter(|&bit| delay(bit) >= level).collect();
            let delayed = b.register(
                &format!("level_{level}"),
                &waiting.iter().map(|&bit| leads[bit]).collect(),
            );
            for (bit, lead) in waiting.into_iter().zip(delayed.leads()) {
                leads[bit] = *lead;
            }
        }
        b.export("delayed", &leads.into_iter().collect())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::Circuit;

    #[test]
    fn the_staircase_skews_a_word_and_its_mirror_restores_it() {
        let mut b = Builder::new();
        let word = b.input("word", 4);
        let skewed = skew(&mut b, "down", &word, 1);
        let restored = deskew(&mut b, "up", &skewed, 1);
        b.output("skewed", &skewed);
        b.output("restored", &restored);
        let mut circuit = Circuit::new(b.finish());

        let seen = [0b1011, 0, 0, 0, 0].map(|word| {
            let mut outputs = [0; 2];
            circuit.inputs_mut()[1] = word;
            circuit.read_outputs(&mut outputs);
            circuit.tick();
            outputs
        });
        assert_eq!(seen, [[0b1000, 0], [0, 0], [0b0010, 0], [0b0001, 0b1011], [0, 0]]);
    }
}
