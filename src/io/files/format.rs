//! The formats that the endings of file names stand for.

use crate::error::{Error, Result};
use std::fmt;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileFormat {
    /// Text for people to read. No ending asks for it.
    Text,
    Csv,
    Tsv,
    Json,
    Npy,
    Npz,
    Wav,
    Verilog,
    Vcd,
    Svg,
    /// A format that the program neither reads nor writes, with its name for messages.
    Foreign(&'static str),
}

use FileFormat::Foreign;

/// The endings of each format. Endings such as .txt, .dat and .out promise nothing, so they are not
/// here.
const ENDINGS: &[(&str, FileFormat)] = &[
    ("csv", FileFormat::Csv),
    ("tsv tab", FileFormat::Tsv),
    ("json", FileFormat::Json),
    ("npy", FileFormat::Npy),
    ("npz", FileFormat::Npz),
    ("v vh sv svh", FileFormat::Verilog),
    ("vcd", FileFormat::Vcd),
    ("xlsx xlsm xlsb xls", FileFormat::EXCEL),
    ("ods fods", FileFormat::OPEN_DOCUMENT),
    ("numbers", Foreign("an Apple Numbers spreadsheet")),
    ("mat", FileFormat::MATLAB),
    ("m", Foreign("MATLAB source")),
    ("mtx mm", FileFormat::MATRIX_MARKET),
    ("h5 hdf5 hdf", FileFormat::HDF5),
    ("nc", Foreign("NetCDF")),
    ("parquet", FileFormat::PARQUET),
    ("feather arrow", FileFormat::ARROW),
    ("pkl pickle", FileFormat::PICKLE),
    ("pt pth", FileFormat::PYTORCH),
    ("safetensors", Foreign("safetensors")),
    ("onnx", FileFormat::ONNX),
    ("rds rda rdata", Foreign("R data")),
    ("sqlite db", FileFormat::SQLITE),
    ("jsonl ndjson", Foreign("JSON Lines")),
    ("yaml yml", FileFormat::YAML),
    ("toml", Foreign("TOML")),
    ("xml html htm", FileFormat::MARKUP),
    ("md", Foreign("Markdown")),
    ("tex", Foreign("LaTeX")),
    ("pdf", FileFormat::PDF),
    ("doc docx odt rtf", FileFormat::DOCUMENT),
    ("svg", FileFormat::Svg),
    ("png jpg jpeg bmp pbm pgm ppm", FileFormat::IMAGE),
    ("wav wave", FileFormat::Wav),
    ("flac ogg opus mp3 m4a aac aif aiff", FileFormat::OTHER_AUDIO),
    ("gz tgz", FileFormat::GZIP),
    ("bz2", FileFormat::BZIP2),
    ("xz", FileFormat::XZ),
    ("zst", FileFormat::ZSTANDARD),
    ("zip", FileFormat::ZIP),
    ("tar 7z rar", Foreign("an archive")),
    ("hex memh", FileFormat::HEX_WORDS),
    ("mem vmem", FileFormat::MEMORY_IMAGE),
    ("memb", Foreign("a memory image in binary")),
    ("ihex ihx mcs", FileFormat::INTEL_HEX),
    ("srec s19", Foreign("Motorola S-records, in hex")),
    ("coe", FileFormat::COE),
    ("mif", FileFormat::MIF),
    ("bin", FileFormat::RAW_BINARY),
    ("bit svf", Foreign("a bitstream")),
    ("vhd vhdl", Foreign("VHDL")),
    ("edf edif", Foreign("an EDIF netlist")),
    ("blif", Foreign("a BLIF netlist")),
    ("il rtlil", Foreign("an RTLIL netlist")),
    ("fst", Foreign("an FST waveform")),
    ("ghw wlf fsdb lxt lxt2", Foreign("a simulator's own waveform format")),
    ("c h cc cpp hpp", Foreign("C or C++ source")),
    ("py", Foreign("Python source")),
    ("rs", Foreign("Rust source")),
];

/// These foreign formats have constants, because a file's content can reveal them as well as its
/// ending.
impl FileFormat {
    pub const ARROW: Self = Foreign("Arrow");
    pub const BZIP2: Self = Foreign("bzip2-compressed data");
    pub const COE: Self = Foreign("a Xilinx .coe memory file");
    pub const DOCUMENT: Self = Foreign("a word processor's document");
    pub const EXCEL: Self = Foreign("an Excel workbook");
    pub const GZIP: Self = Foreign("gzip-compressed data");
    pub const HDF5: Self = Foreign("HDF5");
    pub const HEX_WORDS: Self = Foreign("a memory image in hex");
    pub const IMAGE: Self = Foreign("an image");
    pub const INTEL_HEX: Self = Foreign("a memory image in Intel hex");
    pub const MARKUP: Self = Foreign("XML or HTML");
    pub const MATLAB: Self = Foreign("a MATLAB .mat file");
    pub const MATRIX_MARKET: Self = Foreign("a MatrixMarket file");
    pub const MEMORY_IMAGE: Self = Foreign("a memory image in hex or binary");
    pub const MIF: Self = Foreign("a .mif memory file");
    pub const ONNX: Self = Foreign("ONNX");
    pub const OPEN_DOCUMENT: Self = Foreign("an OpenDocument spreadsheet");
    pub const OTHER_AUDIO: Self = Foreign("audio in another format than WAV");
    pub const PARQUET: Self = Foreign("Parquet");
    pub const PDF: Self = Foreign("PDF");
    pub const PICKLE: Self = Foreign("a Python pickle");
    pub const PYTORCH: Self = Foreign("a PyTorch file");
    pub const RAW_BINARY: Self = Foreign("raw binary data");
    pub const SQLITE: Self = Foreign("a database");
    pub const XZ: Self = Foreign("xz-compressed data");
    pub const YAML: Self = Foreign("YAML");
    pub const ZIP: Self = Foreign("a zip archive");
    pub const ZSTANDARD: Self = Foreign("Zstandard-compressed data");
}

impl FileFormat {
    pub fn by_ending(path: &Path) -> Option<Self> {
        let ending = path.extension()?;
        let listed = |list: &str| list.split(' ').any(|known| ending.eq_ignore_ascii_case(known));
        ENDINGS.iter().find(|(list, _)| listed(list)).map(|&(_, format)| format)
    }

    /// Returns the format that an output's ending asks for, or the first of `offered` if it asks
    /// for none. A format that is not offered is an error.
    pub fn for_output(path: Option<&Path>, offered: &[Self]) -> Result<Self> {
        match path.and_then(|path| Some((path, Self::by_ending(path)?))) {
            None => Ok(offered[0]),
            Some((_, asked)) if offered.contains(&asked) => Ok(asked),
            Some((path, asked)) => Err(Error::Argument(format!(
                "{}: the ending means {asked}, but this output can only be {}",
                path.display(),
                offered.iter().map(Self::to_string).collect::<Vec<_>>().join(" or ")
            ))),
        }
    }
}

impl fmt::Display for FileFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Text => "plain text",
            Self::Csv => "CSV",
            Self::Tsv => "TSV",
            Self::Json => "JSON",
            Self::Npy => "NumPy .npy",
            Self::Npz => "NumPy .npz",
            Self::Wav => "WAV",
            Self::Verilog => "Verilog",
            Self::Vcd => "a VCD waveform",
            Self::Svg => "an SVG image",
            Foreign(name) => name,
        })
    }
}
