//! Users' files: `files` writes them safely, `rows` reads numbers in any format, `samples` matches
//! those with a datapath's ports, and `loaded` gives a datapath its tables.

pub(crate) mod files;
mod loaded;
pub(crate) mod rows;
pub(crate) mod samples;
