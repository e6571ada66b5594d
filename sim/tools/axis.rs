//! The AXI4-Stream ports under a client that we did not write.

use crate::common::{Folder, Outcome};

#[test]
#[ignore = "needs Icarus, and python3 with cocotbext-axi"]
fn cocotbext_axi_gets_every_result_with_stalls_on_both_sides() {
    for design in ["ss-pipe -n 12", "sp-pipe -n 16 --fast", "dot-pipe -n 8 --terms 3", "tree -n 16"]
    {
        let folder = Folder::new();
        folder.write(
            "facts.json",
            folder
                .run(&format!("verilog {design} --io axis --name core -o core.v --json"))
                .succeeded()
                .stdout,
        );
        folder.write("axis_client.py", include_str!("axis_client.py"));
        let outcome = Outcome::of(&mut folder.program("python3", "axis_client.py")).succeeded();
        assert!(outcome.stdout.contains("TESTS=1 PASS=1 FAIL=0"), "{design}: {}", outcome.stdout);
    }
}
