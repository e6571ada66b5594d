//! Loaded tables and matrices on the command line.

use crate::common::Folder;

const RUN: &str = "run job/filter.oa --input impulse.csv --engine model";

/// Returns a folder with a filter whose impulse response is the table `name`, which lies beside it.
fn with_table(name: &str, content: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("job")).unwrap();
    let text = format!("input x: u1\noutput y = load('{name}') @ delay(x, 0..3)\n");
    folder.write("job/filter.oa", text);
    folder.write(&format!("job/{name}"), content);
    folder.write("impulse.csv", "1\n0\n0\n");
    folder
}

#[test]
fn load_reads_tables_and_coe_files_beside_the_equations() {
    let wide =
        "\u{feff}radix=10;\r\ncoefdata=3,-2,5;\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    let wide = Vec::from_iter(wide);
    for (name, content, note) in [
        ("h.csv", &b"tap\r\n3\r\n-2\r\n5\r\n"[..], ""),
        ("h.txt", b"# taps\n3,0;-2,0;5,0\n", "comment"),
        ("h.csv", b"name,tap\nnew,3\nolder,-2\noldest,5\n", "skipped column 1"),
        ("-", b"3 -2 5", ""),
        ("h.COE", &wide, ""),
        (
            "h.coe",
            b"; taps\nRadix = 16; hex\nCoefData = 03,\nFE,\n5;\n",
            "two's complement of 8 bits",
        ),
        ("h.coe", b"radix=16;\ncoefficient_width=6;\ncoefdata=03,3e,05;", "of 6 bits"),
        ("h.coe", b"radix=16;\ncoefficient_width=6;\ncoefdata=03,fe,05,\n;", "of 6 bits"),
        (
            "h.coe",
            b"memory_initialization_radix=2;\nmemory_initialization_vector=\n0011 1110 0101",
            "cut short",
        ),
    ] {
        let outcome = with_table(name, content).run(RUN).succeeded();
        assert_eq!(Vec::from_iter(outcome.stdout.lines().skip(1)), ["3", "-2", "5"], "{name}");
        assert!(outcome.stderr.contains(note), "{}", outcome.stderr);
    }
}

#[test]
fn a_bad_table_is_refused_with_its_own_place_and_that_of_the_load() {
    for (name, content, cause) in [
        ("h.csv", "1\n2\nx3\n", "row 3"),
        ("h.csv", "", "h.csv"),
        ("h.csv", &"1\n".repeat(70_000), "limit of 65536"),
        ("h.coe", "coefdata=1,2,3;", "no radix"),
        ("h.coe", "radix=8;\ncoefdata=1,2,3;", "row 1: the radix"),
        ("h.coe", "radix=16;\ncoefdata=1,-2,3;", "no word in radix 16"),
        ("h.coe", "radix=10;\ncoefdata=1,,3;", "missing"),
        ("h.coe", "radix=10;\ncoefdata=1;\n2;\n3;", "row 3: this follows the ;"),
        ("h.coe", "radix=16;\ncoefficient_width=6;\ncoefdata=03,7e,05;", "does not fit 6 bits"),
    ] {
        let outcome = with_table(name, content).run(RUN).failed(1, cause);
        assert!(outcome.stderr.contains("filter.oa:2:17: "), "{}", outcome.stderr);
    }
}

#[test]
fn no_output_replaces_a_loaded_file() {
    for (name, command) in [
        ("h.csv", RUN),
        ("h", "verilog job/filter.oa"),
        ("h", "verilog job/filter.oa -o filter.v --testbench"),
        ("h", "explain job/filter.oa"),
    ] {
        let (folder, flag) =
            (with_table(name, "3\n-2\n5\n"), if command.ends_with("bench") { "" } else { "-o" });
        folder.run(&format!("{command} {flag} job/../job/{name}")).failed(2, "would lose");
        assert_eq!(folder.read(&format!("job/{name}")), "3\n-2\n5\n");
    }
}

#[test]
fn the_verilog_follows_the_loaded_values_and_keeps_their_path_in_a_comment() {
    let name = &format!("a`b \"#$(c) {}.csv", "verilator ".repeat(12));
    let [first, second] = ["# taps\n3\n-2\n5\n", "# taps\n3\n-2\n6\n"]
        .map(|taps| with_table(name, taps).run("verilog job/filter.oa").succeeded().stdout);
    let code = |text: &str| String::from_iter(text.lines().filter(|line| !line.starts_with("//")));
    assert!(first.contains(&format!("load('{name}')")) && !code(&first).contains("a`b"));
    // A tool would take a comment that begins with the user's word for a directive.
    assert!(first.contains("skipped 1 comment") && !first.contains("//   verilator"), "{first}");
    assert_ne!(code(&first), code(&second));
}

#[test]
fn a_matrix_goes_row_by_row_in_columns_and_in_set() {
    let folder = Folder::new();
    folder.write("m.oa", "input a[2][2]: s8\nparameter c[2][3]: s8 = 1\noutput y = a @ c\n");
    folder.write("a.csv", "a_1_1,a[1][0],A01,a[0][0]\n2,0,0,1\n");
    folder.write("c.csv", "1,2,3\n4,5,6\n");
    folder.write("turned.csv", "1,4\n2,5\n3,6\n");
    let run = |set: &str| folder.run(&format!("run m.oa --input a.csv --engine model --set {set}"));
    for set in [
        "c=c.csv",
        "c=1,2,3,4,5,6",
        "c=[[1,2,3],[4,5,6]]",
        "c[1]=4,5,6 --set c[0][1]=2 --set c[0][2]=3",
    ] {
        let expected = "y[0][0],y[0][1],y[0][2],y[1][0],y[1][1],y[1][2]\n1,2,3,8,10,12\n";
        assert_eq!(run(set).succeeded().stdout, expected, "{set}");
    }
    let verilog = folder.run("verilog m.oa --arithmetic conventional").succeeded().stdout;
    assert!(verilog.contains("c[i][j] is element 3 i + j of c."));
    run("c=turned.csv").failed(1, "2 x 3 matrix, but the file has 3 rows");
}
