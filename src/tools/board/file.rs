//! Finds a board's file, and reads it.

use super::description::Board;
use crate::error::{Error, Result, quoted};
use include_dir::{Dir, include_dir};
use std::io::Read;
use std::path::Path;

static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/fpga");

/// A later format only adds fields, so one parser reads them all.
const FORMATS: [i64; 3] = [1, 2, 3];
const LARGEST_FILE: u64 = 1 << 16;

impl Board {
    pub fn built_in_names() -> Vec<&'static str> {
        let boards =
            BUILT_IN.files().filter_map(|file| file.path().to_str()?.strip_suffix(".toml"));
        boards.collect()
    }

    /// Finds a built-in board by its name, or a board file by its path.
    pub fn find(name_or_path: &Path) -> Result<Self> {
        let shown = name_or_path.display().to_string();
        if let Some(text) =
            BUILT_IN.get_file(format!("{shown}.toml")).and_then(|file| file.contents_utf8())
        {
            return Self::parse(&shown, text).map_err(Error::Data);
        }
        if name_or_path.extension().is_none() && !name_or_path.is_file() {
            let known = Self::built_in_names().join(", ");
            return Err(Error::Argument(format!(
                "there is no board {}; name one of {known}, or a .toml file",
                quoted(&shown)
            )));
        }

        let mut bytes = Vec::new();
        std::fs::File::open(name_or_path)
            .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
            .map_err(Error::at(name_or_path))?;
        if bytes.len() as u64 > LARGEST_FILE {
            return Err(Error::Data(format!(
                "{shown}: a board file has at most {LARGEST_FILE} bytes"
            )));
        }
        let name = name_or_path.file_stem().unwrap_or_default().to_string_lossy();
        Self::parse(&name, &crate::io::rows::decode(&bytes))
            .map_err(|what| Error::Data(format!("{shown}: {what}")))
    }

    fn parse(name: &str, text: &str) -> Result<Self, String> {
        let located = |cause: toml::de::Error| {
            let line = cause.span().map_or(1, |span| {
                text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() + 1
            });
            format!("line {line}: {}", cause.message().trim().replace('\n', "; "))
        };
        // The format comes first: a later one may have fields that this one does not know.
        let format = text
            .parse::<toml::Table>()
            .map_err(located)?
            .get("format")
            .and_then(toml::Value::as_integer);
        if let Some(format) = format.filter(|format| !FORMATS.contains(format)) {
            return Err(format!(
                "this is format {format}, and this version of online-arith reads formats 1 to 3"
            ));
        }
        let mut board: Self = toml::from_str(text).map_err(located)?;
        board.name = name.into();
        board.device.make_ascii_lowercase();
        board.check().map(|()| board)
    }
}
