//! The shape of the source: each layer uses only those below it, and no two files import each other.
//!
//! The source is read as text, which is enough because rustfmt has laid it out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The top-level modules, from the lowest. docs/internals.md says what each is for.
const LAYERS: [&str; 13] = [
    "error",
    "number",
    "rtl",
    "arithmetic",
    "unit",
    "operators",
    "datapath",
    "network",
    "embed",
    "target",
    "io",
    "tools",
    "cli",
];
/// Modules of these names hold tests, which may use any layer.
const TESTS: [&str; 3] = ["tests", "testing", "mutants"];

/// A path from the crate's root, such as that of a module or of an item in one.
type ItemPath = Vec<String>;

/// The code of each module, without its comments and tests.
struct Source(BTreeMap<ItemPath, String>);

impl Source {
    fn read() -> Self {
        let mut source = Self(BTreeMap::new());
        source.add_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
        source
    }

    fn add_folder(&mut self, folder: &Path, module: &[String]) {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_string_lossy().into_owned();
            let inner = [module, std::slice::from_ref(&name)].concat();
            if TESTS.contains(&&name[..]) || name == "main" {
                continue;
            } else if path.is_dir() {
                self.add_folder(&path, &inner);
            } else if path.extension().is_some_and(|ending| ending == "rs") {
                let text = std::fs::read_to_string(&path).unwrap();
                let code = text.lines().take_while(|line| *line != "mod tests {");
                let code = code.map(|line| line.split("//").next().unwrap_or_default());
                let own = if name == "mod" || name == "lib" { module.to_vec() } else { inner };
                self.0.insert(own, code.collect::<Vec<_>>().join("\n"));
            }
        }
    }

    /// Returns the paths into this crate that `module` names: in its `use` statements, and elsewhere.
    fn paths(&self, module: &ItemPath) -> (Vec<ItemPath>, String) {
        let (mut paths, mut rest, mut lines) = (Vec::new(), String::new(), self.0[module].lines());
        while let Some(line) = lines.next() {
            let is_visibility =
                |before: &str| before.split_whitespace().all(|it| it.starts_with("pub"));
            let Some((_, tree)) =
                line.split_once("use ").filter(|(before, _)| is_visibility(before))
            else {
                rest += &format!("{line}\n");
                continue;
            };
            let mut tree = tree.to_owned();
            while !tree.contains(';') {
                tree += lines.next().unwrap();
            }
            paths
                .extend(expanded(&tree).into_iter().filter_map(|path| self.absolute(module, path)));
        }
        (paths, rest)
    }

    /// Returns `None` for a path into another crate.
    fn absolute(&self, module: &[String], path: ItemPath) -> Option<ItemPath> {
        let ups = path.iter().take_while(|name| *name == "super").count();
        match &path[0][..] {
            "crate" => Some(path[1..].to_vec()),
            "super" => Some([&module[..module.len() - ups], &path[ups..]].concat()),
            _ => self
                .0
                .contains_key(&[module, &path[..1]].concat())
                .then(|| [module, &path].concat()),
        }
    }

    /// Returns, for each module, the modules that define what it uses. A bare re-export is no use.
    fn imports(&self) -> BTreeMap<&ItemPath, BTreeSet<ItemPath>> {
        let all: BTreeMap<_, _> =
            self.0.keys().map(|module| (module, self.paths(module))).collect();
        let home = |mut path: ItemPath| loop {
            let depth =
                (0..=path.len()).rfind(|&depth| self.0.contains_key(&path[..depth])).unwrap();
            let module = path[..depth].to_vec();
            match all[&module].0.iter().find(|import| import.last() == path.get(depth)) {
                Some(import) if **import != path => path = import.clone(),
                _ => return module,
            }
        };
        let of = |module: &ItemPath| {
            let (uses, code) = &all[module];
            let words =
                || code.split(|symbol: char| !symbol.is_alphanumeric() && !"_:".contains(symbol));
            let names: BTreeSet<&str> = words().filter_map(|word| word.split(':').next()).collect();
            let used = uses
                .iter()
                .filter(|path| path.last().is_some_and(|it| it == "*" || names.contains(&it[..])));
            let inline =
                words().filter(|word| word.starts_with("crate::") || word.starts_with("super::"));
            let inline = inline.filter_map(|word| self.absolute(module, expanded(word).remove(0)));
            used.cloned().chain(inline).map(home).filter(|other| other != module).collect()
        };
        self.0.keys().map(|module| (module, of(module))).collect()
    }
}

/// Returns each path of a `use` tree such as `a::{b, c::{self, d}}`.
fn expanded(tree: &str) -> Vec<ItemPath> {
    let (mut paths, mut path, mut depths) = (Vec::new(), Vec::new(), vec![0]);
    for piece in tree.split_inclusive(['{', '}', ',', ';']) {
        let text =
            piece.trim_end_matches(['{', '}', ',', ';']).split(" as ").next().unwrap_or_default();
        let names = text.split("::").map(str::trim).filter(|name| !["", "self"].contains(name));
        path.extend(names.map(String::from));
        if piece.ends_with('{') {
            depths.push(path.len());
            continue;
        }
        paths.extend((!text.trim().is_empty()).then(|| path.clone()));
        if piece.ends_with('}') {
            depths.pop();
        }
        path.truncate(depths[depths.len() - 1]);
    }
    paths
}

fn upward_imports(source: &Source) -> Vec<String> {
    let layer = |module: &ItemPath| {
        let name = module.first()?;
        Some(
            LAYERS.iter().position(|it| it == name).unwrap_or_else(|| panic!("{name} is no layer")),
        )
    };
    let mut found = Vec::new();
    for (module, others) in source.imports().into_iter().filter(|(module, _)| !module.is_empty()) {
        let above = others.iter().filter(|other| layer(other) > layer(module));
        found.extend(above.map(|other| format!("{} uses {}", module.join("::"), other.join("::"))));
    }
    found
}

fn mutual_imports(source: &Source) -> Vec<String> {
    let (imports, mut found) = (source.imports(), Vec::new());
    for (&module, others) in &imports {
        let mutual =
            others.iter().filter(|&other| module < other && imports[other].contains(module));
        found.extend(mutual.map(|other| format!("{} and {}", module.join("::"), other.join("::"))));
    }
    found
}

#[test]
fn each_layer_uses_only_those_below_it() {
    assert_eq!(upward_imports(&Source::read()), [""; 0]);
}

#[test]
fn no_two_files_import_each_other() {
    assert_eq!(mutual_imports(&Source::read()), [""; 0]);
}

#[test]
fn both_checks_see_through_re_exports() {
    let files = [
        ("", "pub use unit::Port;"),
        ("number", "use crate::{Port, error::Error};\nfn f(_: Port) {}"),
        ("unit", "pub use ports::Port;"),
        ("unit ports", "fn g() { crate::number::f() }"),
    ];
    let file = |(path, code): (&str, &str)| {
        (path.split_whitespace().map(String::from).collect(), code.into())
    };
    let source = Source(files.map(file).into());
    assert_eq!(upward_imports(&source), ["number uses unit::ports"]);
    assert_eq!(mutual_imports(&source), ["number and unit::ports"]);
}
