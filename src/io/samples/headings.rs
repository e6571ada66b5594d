//! Which input a column's heading names.

use crate::io::rows::split_range;
use std::collections::HashMap;

/// Every way to write each input's name.
pub(super) struct Spellings {
    exact: HashMap<String, usize>,
    /// The input of each spelling in lower case, or `None` where two names differ only in case.
    in_any_case: HashMap<String, Option<usize>>,
    count: usize,
}

impl Spellings {
    /// Collects the spellings of `names`. `x[3]` may also be written `x_3` or `x3`.
    pub fn new(names: &[String]) -> Self {
        let mut exact = HashMap::new();
        for opening in [None, Some("_"), Some("")] {
            for (index, name) in names.iter().enumerate() {
                let respelled = opening.map(|opening| name.replace('[', opening).replace(']', ""));
                exact.entry(respelled.unwrap_or(name.clone())).or_insert(index);
            }
        }
        let mut in_any_case: HashMap<String, Option<usize>> = HashMap::new();
        for (spelled, &index) in &exact {
            let known = in_any_case.entry(spelled.to_lowercase()).or_insert(Some(index));
            *known = known.filter(|&known| known == index);
        }
        Self { exact, in_any_case, count: names.len() }
    }

    pub fn find(&self, text: &str) -> Option<usize> {
        self.exact.get(text).copied().or_else(|| *self.in_any_case.get(&text.to_lowercase())?)
    }

    /// Returns, for each name, the columns that it heads. `dut/x` counts only where no column is
    /// `x`.
    pub fn columns_in(&self, headings: &[String]) -> Vec<Vec<usize>> {
        let (mut plain, mut by_path) = (vec![Vec::new(); self.count], vec![Vec::new(); self.count]);
        for (column, heading) in headings.iter().enumerate() {
            let bare = without_remark(heading);
            if let Some(index) = self.find(heading.trim()).or_else(|| self.find(bare)) {
                plain[index].push(column);
            } else if let Some(index) = signal_name(heading).and_then(|name| self.find(name)) {
                by_path[index].push(column);
            }
        }
        let best = |(plain, by_path): (Vec<_>, _)| if plain.is_empty() { by_path } else { plain };
        plain.into_iter().zip(by_path).map(best).collect()
    }
}

/// Returns the heading without a closing `(V)` or `[7:0]`. An element's `[3]` stays.
fn without_remark(heading: &str) -> &str {
    let is_remark = |&at: &usize| {
        !heading[at + 1..].trim_end_matches([')', ']']).bytes().all(|byte| byte.is_ascii_digit())
    };
    heading[..heading.rfind(['(', '[']).filter(is_remark).unwrap_or(heading.len())].trim()
}

/// Returns the last part of a bus's path, as Vivado, Quartus and simulators write it. Without a
/// range of bits, `m/s` would be a path too.
fn signal_name(heading: &str) -> Option<&str> {
    let (path, ..) = split_range(heading)?;
    path.rsplit(['/', '|', '.']).next()
}

/// Returns the columns that `wanted` names: by the whole heading, or else by a part of it.
pub(super) fn columns_called(wanted: &str, headings: &[String]) -> Vec<usize> {
    let readings: [&dyn Fn(&str) -> bool; 4] = [
        &|heading| heading == wanted,
        &|heading| heading.eq_ignore_ascii_case(wanted),
        &|heading| without_remark(heading).eq_ignore_ascii_case(wanted),
        &|heading| {
            let last = heading.rsplit(['/', '|']).next();
            [signal_name(heading), last]
                .iter()
                .flatten()
                .any(|name| name.eq_ignore_ascii_case(wanted))
        },
    ];
    let found = |fits: &&dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..headings.len()).filter(|&column| fits(&headings[column])).collect()
    };
    readings.iter().map(found).find(|columns| !columns.is_empty()).unwrap_or_default()
}
