//! The example core, under FuseSoC itself.

use crate::common::{Folder, Outcome};
use std::path::Path;

#[test]
#[ignore = "needs FuseSoC and Icarus"]
fn fusesoc_simulates_the_example_core() {
    let (folder, root) = (Folder::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let programs = Path::new(env!("CARGO_BIN_EXE_online-arith")).parent().unwrap();
    let usual = std::env::var_os("PATH").unwrap();
    let path = [programs.into()].into_iter().chain(std::env::split_paths(&usual));

    // A configuration of our own keeps FuseSoC away from the user's libraries and cache.
    folder.write("fusesoc.conf", "[main]\ncache_root = cache\n");
    let mut command = folder.program("fusesoc", "--config fusesoc.conf");
    for cores in ["fusesoc", "examples/fusesoc"] {
        command.arg("--cores-root").arg(root.join(cores));
    }
    command.args(["run", "--target", "sim", "online-multiplier"]);
    let outcome = Outcome::of(command.env("PATH", std::env::join_paths(path).unwrap())).succeeded();
    assert!(outcome.stdout.contains("PASS: "), "{}{}", outcome.stdout, outcome.stderr);
}
