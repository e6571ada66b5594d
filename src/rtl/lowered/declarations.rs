//! What RustHDL's probes find inside a part.

use crate::rtl::hdl::{Part, Style, Word};
use rust_hdl::prelude::{Atom, AtomKind, Block, Probe};
use std::any::{Any, TypeId};

/// A signal or constant of a part, or an output of one just inside it.
pub(super) struct Declared {
    /// Its name in the syntax tree.
    pub key: String,
    pub kind: AtomKind,
    pub width: usize,
    pub is_bool: bool,
    pub constant: Option<Word>,
}

pub(super) fn declarations(part: &dyn Part) -> Vec<Declared> {
    let mut finder = Finder::default();
    part.accept("part", &mut finder);
    finder.found
}

#[derive(Default)]
struct Finder {
    /// The instances that the probe is inside, from the part itself down.
    path: Vec<String>,
    found: Vec<Declared>,
}

impl Probe for Finder {
    fn visit_start_scope(&mut self, name: &str, _: &dyn Block) {
        self.path.push(name.into());
    }

    fn visit_end_scope(&mut self, _: &str, _: &dyn Block) {
        self.path.pop();
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        let key = match (&self.path[1..], atom.kind()) {
            ([], _) => name.to_owned(),
            ([child], AtomKind::OutputParameter) => format!("{child}${name}"),
            _ => return,
        };
        self.found.push(Declared {
            key,
            kind: atom.kind(),
            width: atom.bits(),
            is_bool: atom.descriptor().name == "Bit",
            constant: (atom.kind() == AtomKind::Constant).then(|| Word::from_vcd(&atom.vcd())),
        });
    }
}

/// All that a part's logic depends on. Lowering a body takes far longer than reading this.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Build {
    of: TypeId,
    /// Every name, width and constant inside.
    fields: Vec<u8>,
    styles: Vec<Style>,
}

impl Build {
    pub fn of(part: &dyn Part) -> Self {
        let of = (part as &dyn Any).type_id();
        let mut build = Self { of, fields: Vec::new(), styles: Vec::new() };
        part.accept("", &mut build);
        build.add_styles(part);
        build
    }

    fn add_styles(&mut self, part: &dyn Part) {
        self.styles.push(part.style());
        part.children().into_iter().for_each(|(_, child)| self.add_styles(child));
    }
}

impl Probe for Build {
    fn visit_start_scope(&mut self, name: &str, _: &dyn Block) {
        self.fields.extend(name.bytes().chain([b'{']));
    }

    fn visit_end_scope(&mut self, _: &str, _: &dyn Block) {
        self.fields.push(b'}');
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        self.fields.extend(name.bytes().chain([b':', atom.bits() as u8]));
        if atom.kind() == AtomKind::Constant {
            self.fields.extend(Word::from_vcd(&atom.vcd()).0.to_le_bytes::<{ Word::BITS / 8 }>());
        }
    }
}
