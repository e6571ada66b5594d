//! Users' files: `files` writes them safely, `rows` reads numbers in any format, and `samples` matches
//! those with a datapath's ports.

pub(crate) mod files;
pub(crate) mod rows;
pub(crate) mod samples;
