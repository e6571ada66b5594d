//! Fills in `template.v`, the one bench of every design.

use crate::unit::export::name::ModuleName;
use crate::unit::{Contract, Direction, Port};
use std::collections::HashMap;

/// The bench's constants: each one's name, its value where a design gives none, and its meaning.
const PARAMETERS: [(&str, usize, &str); 34] = [
    ("LATENCY", 1, "cycle of the first result digit"),
    ("SPAN", 1, "cycles of one operation"),
    ("INTERVAL", 1, "cycles between starts"),
    ("DEPTH", 4, "cycles of history that the bench keeps"),
    ("SERIAL", 0, "the design takes one digit a cycle"),
    ("UNFLAGGED", 0, "last cycle in which a new start cancels the result's flag"),
    ("STOPS", 0, "ready rises early after a negative sum"),
    ("PLACES", 0, "fraction bits of the first result's exact value"),
    ("DIGIT_BITS", 0, "bits that one digit of the first result settles"),
    ("AXIS", 0, "the ports are AXI4-Stream"),
    ("PATIENCE", 0, "cycles that all results may take, where they have no fixed time"),
    ("BEATS_IN", 1, "operations in a frame"),
    ("BEATS_OUT", 1, "beats of a frame's results"),
    ("ENABLE", 0, "the design has a clock enable, ce"),
    ("OPERANDS", 1, "named operands"),
    ("TERMS", 1, "numbers in all operands"),
    ("RESULTS", 1, "numbers in the results"),
    ("IN_BITS", 1, "wires of the operands"),
    ("OUT_BITS", 1, "wires of the results"),
    ("BUS", 1, "wires of the widest number's bus"),
    ("W", 1, "bits of an exact value"),
    ("CORNERS", 1, "corner cases"),
    ("OPERATIONS", 0, "operations in the whole test"),
    ("LISTED", 0, "operations come from a list, in three runs"),
    ("ANSWERS", 1, "numbers in the list's results"),
    ("FIRST_RUN", 0, "operations before the second run's reset"),
    ("TWO_RUNS", 0, "operations before the third run's reset"),
    ("WAKING", 0, "cycles after a reset in which ready is low"),
    ("PACED", 0, "a start counts only while ready is high"),
    ("STORES", 0, "the design has parameters"),
    ("ADDRESS_BITS", 1, "wires of a parameter's address"),
    ("DATA_BITS", 1, "wires of a parameter's data"),
    ("FIRST_WRITE", 1, "first cycle of an operation in which a write is taken"),
    ("WRITES", 0, "writes in the whole test"),
];

/// What a design puts into the template. Each list of lines fills the blank of its name.
#[derive(Default)]
pub(super) struct Blanks {
    pub parameters: Vec<(&'static str, usize)>,
    pub corners: Vec<String>,
    pub make: Vec<String>,
    pub drive: Vec<String>,
    pub judge: Vec<String>,
    pub ranges: Vec<String>,
}

/// How a design's ports meet the bench's signals.
pub(super) struct Wiring {
    /// The bit at which each data port begins in `data_in` or `data_out`.
    pub offsets: HashMap<&'static str, usize>,
    /// The widths of `data_in` and `data_out`.
    pub data_bits: [usize; 2],
    connections: Vec<String>,
}

impl Wiring {
    pub fn new(ports: &[Port], Contract { samples, results, .. }: &Contract) -> Self {
        let (mut offsets, mut data_bits, mut connections) = (HashMap::new(), [0; 2], Vec::new());
        let controls = [
            (Some(samples.valid), "offered | pushing"),
            (samples.ready, "ready"),
            (samples.last, "last_in"),
            (Some(results.valid), "answered"),
            (results.ready, "taking"),
            (results.last, "last_out"),
        ];
        for (index, &Port { name, direction, width, .. }) in ports.iter().enumerate() {
            let side = usize::from(direction == Direction::Output);
            let signal = match controls.iter().find(|(port, _)| *port == Some(name)) {
                Some((_, signal)) => signal.to_string(),
                None if [samples, results][side].data.contains(&name) => {
                    let low = *offsets.entry(name).or_insert(data_bits[side]);
                    data_bits[side] += width;
                    format!("data_{}[{low} +: {width}]", ["in", "out"][side])
                }
                None => name.into(),
            };
            let comma = if index + 1 < ports.len() { "," } else { "" };
            connections.push(format!(".{name}({signal}){comma}"));
        }
        Self { offsets, data_bits, connections }
    }
}

pub(super) fn filled(title: &str, name: &ModuleName, wiring: &Wiring, blanks: Blanks) -> String {
    let widths = ["IN_BITS", "OUT_BITS"].into_iter().zip(wiring.data_bits);
    let mut given: HashMap<&str, usize> = blanks.parameters.into_iter().chain(widths).collect();
    let parameters = PARAMETERS.map(|(name, usual, meaning)| {
        format!("localparam {name} = {}; // {meaning}", given.remove(name).unwrap_or(usual))
    });
    assert!(given.is_empty(), "the bench has no parameters {given:?}");
    let blanks = [
        ("@PARAMETERS@", parameters.into()),
        ("@CONNECTIONS@", wiring.connections.clone()),
        ("@CORNERS@", blanks.corners),
        ("@MAKE@", blanks.make),
        ("@DRIVE@", blanks.drive),
        ("@JUDGE@", blanks.judge),
        ("@RANGES@", blanks.ranges),
    ];
    let template = include_str!("template.v").replace("@NAME@", name.as_str());
    let text = blanks.iter().fold(template, |text, (blank, lines)| {
        let indent = text.lines().find_map(|line| line.strip_suffix(blank)).unwrap_or_default();
        text.replace(blank, &lines.join(&format!("\n{indent}")))
    });
    // The title goes in last, because a file's name may look like a blank.
    text.replacen("@DESIGN@", title, 1)
}
