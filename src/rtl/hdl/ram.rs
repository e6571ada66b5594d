//! The RAM, a primitive. It has no `hdl_gen` body: the export writes its array and `always` block.

use super::net::{Bus, Pin};
use super::part::{Part, Parts, Style, part};
use super::word::Word;
use crate::error::one_line;
use rust_hdl::prelude::{In, Logic, LogicBlock, Out, block, probe};
use std::sync::Arc;

/// A memory with one read port and one write port, which synthesis puts in block RAM.
///
/// `q` takes the word at `read_address` at a clock edge with `read` high, and else stays. The reset
/// changes neither `q` nor the words. Block RAMs do not define a read of the word that is being
/// written, so that gives X in Verilog, and here a word that is sure to differ from the old one.
#[derive(LogicBlock)]
pub(crate) struct Ram {
    pub clk: Pin<In>,
    pub read: Pin<In>,
    pub read_address: Bus<In>,
    pub write: Bus<In>,
    pub write_address: Bus<In>,
    pub d: Bus<In>,
    pub q: Bus<Out>,
    _clk_was_high: bool,
    _storage: Storage,
    _depth: usize,
    _in_blocks: bool,
    _notes: Arc<[String]>,
}

impl Ram {
    /// Makes a RAM of 2^`address_bits` words, which begin as `contents` followed by zeros. With no
    /// contents the Verilog gives the words no value, so each must be written before it is used.
    pub fn new(address_bits: usize, width: usize, contents: &[Word]) -> Self {
        Self {
            write: Bus::new(1),
            write_address: Bus::new(address_bits),
            d: Bus::new(width),
            ..Self::read_only(address_bits, width, contents)
        }
    }

    /// Makes a memory with no write port, whose 2^`address_bits` words are `contents` followed by
    /// zeros.
    pub fn read_only(address_bits: usize, width: usize, contents: &[Word]) -> Self {
        assert!(address_bits > 0 && contents.len() <= 1 << address_bits, "the depth of a RAM");
        let contents = contents.iter().map(|&word| word & Word::ones(width)).collect();
        Self {
            clk: Pin::default(),
            read: Pin::default(),
            read_address: Bus::new(address_bits),
            write: Bus::new(0),
            write_address: Bus::new(0),
            d: Bus::new(0),
            q: Bus::new(width),
            _clk_was_high: false,
            _storage: Storage::new(contents),
            _depth: 1 << address_bits,
            _in_blocks: false,
            _notes: Arc::default(),
        }
    }

    /// Forces the memory into block RAM. Synthesis would otherwise build a small one from logic
    /// cells.
    pub fn in_blocks(self) -> Self {
        Self { _in_blocks: true, ..self }
    }

    /// Gives the first words a comment each in the Verilog.
    pub fn with_notes(self, notes: &[String]) -> Self {
        Self { _notes: notes.iter().map(|note| one_line(note)).collect(), ..self }
    }

    /// Cuts the memory to `depth` words, to save RAM blocks. Higher addresses read as X in Verilog.
    pub fn with_depth(self, depth: usize) -> Self {
        assert!((self._storage.initial.len()..=self._depth).contains(&depth), "the depth of a RAM");
        Self { _depth: depth, ..self }
    }
}

/// The words of one RAM, for both simulators. It takes room only for addresses that were written.
#[derive(Clone)]
pub(crate) struct Storage {
    initial: Arc<[Word]>,
    written: Vec<Word>,
}

impl Storage {
    pub fn new(initial: Arc<[Word]>) -> Self {
        Self { initial, written: Vec::new() }
    }

    pub fn word(&self, address: usize) -> Word {
        self.written.get(address).or(self.initial.get(address)).copied().unwrap_or_default()
    }

    /// Applies a clock edge. Returns the word that was read, if one was.
    pub fn tick(&mut self, read: Option<usize>, write: Option<(usize, Word)>) -> Option<Word> {
        let word = read.map(|address| self.word(address));
        let Some((address, new)) = write else { return word };
        while self.written.len() <= address {
            self.written.push(self.word(self.written.len()));
        }
        self.written[address] = new;
        word.map(|old| if read == Some(address) { !old } else { old })
    }
}

impl Logic for Ram {
    fn update(&mut self) {
        if self.clk.val() && !self._clk_was_high {
            self.tick();
        }
        self._clk_was_high = self.clk.val();
    }

    fn connect(&mut self) {
        self.q.connect();
    }
}

impl Parts for Ram {
    fn evaluate(&mut self) {}

    fn tick(&mut self) {
        let read = self.read.val().then(|| self.read_address.val().low() as usize);
        let write = (self.write_address.val().low() as usize, self.d.val());
        if let Some(word) = self._storage.tick(read, self.write.val().any().then_some(write)) {
            self.q.next = word;
        }
    }

    fn list<'a>(&'a self, name: &str, into: &mut Vec<(String, &'a dyn Part)>) {
        into.push((name.to_owned(), self));
    }

    fn is_combinational(&self) -> bool {
        false
    }
}

part!(
    @ports Ram, "ram", "A memory.", [clk, read, read_address, write, write_address, d], [q], [], true,
    fn style(&self) -> Style {
        let (contents, notes) = (self._storage.initial.clone(), self._notes.clone());
        Style::Ram { depth: self._depth, in_blocks: self._in_blocks, contents, notes }
    }
);
