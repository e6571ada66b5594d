//! The modules of a file, each written once.

use super::module::ModuleText;
use std::collections::HashMap;

pub(super) struct Library {
    pub prefix: String,
    /// For each kind of module, the different texts that it has had, each with its number.
    variants: HashMap<String, HashMap<String, usize>>,
    pub text: String,
    #[cfg(test)]
    pub accidents: Vec<String>,
}

impl Library {
    pub fn new(prefix: &str) -> Self {
        Self {
            prefix: prefix.into(),
            variants: HashMap::new(),
            text: String::new(),
            #[cfg(test)]
            accidents: Vec::new(),
        }
    }

    /// Returns the name of the module with this text, and adds the module if it is new.
    pub fn add(&mut self, kind: &str, about: &str, module: ModuleText) -> String {
        #[cfg(test)]
        self.accidents.extend(module.accidents().iter().map(|bits| format!("{kind}: {bits}")));
        let (body, variants) = (module.finish(), self.variants.entry(kind.into()).or_default());
        let known = variants.get(&body).copied();
        let name = match known.unwrap_or(variants.len()) {
            0 => format!("{}_{kind}", self.prefix),
            index => format!("{}_{kind}_form{}", self.prefix, index + 1),
        };
        if known.is_none() {
            self.text += &format!("\n// {about}\nmodule {name}{body}");
            variants.insert(body, variants.len());
        }
        name
    }
}
