//! Samples as logic analysers, oscilloscopes and loggers export them.

use crate::common::{Folder, Outcome};

const ILA: &str = "Sample in Buffer,Sample in Window,TRIGGER,";

/// `integer.oa` and `fraction.oa` pass x through, and `pair.oa` gives a - b.
pub fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("integer.oa", "input x: s16\noutput y: s16 = x");
    folder.write("fraction.oa", "input x: s16.15\noutput y: s16.15 = x");
    folder.write("pair.oa", "input a, b: s16.15\noutput y = a - b");
    folder
}

pub fn run(file: impl AsRef<[u8]>, arguments: &str) -> Outcome {
    let folder = folder();
    folder.write("in.dat", file);
    folder.run(&format!("run {arguments} -i in.dat --engine model"))
}

/// Returns the notes.
#[track_caller]
pub fn gives(file: impl AsRef<[u8]>, arguments: &str, results: &str) -> String {
    let outcome = run(file, arguments).succeeded();
    assert_eq!(outcome.stdout.lines().skip(1).collect::<Vec<_>>().join(" "), results);
    outcome.stderr
}

#[track_caller]
pub fn says(notes: &str, what: &str) {
    assert!(notes.contains(what), "{what:?} is not in {notes}");
}

#[test]
fn vivados_probes_are_read_in_every_radix() {
    for (radix, first, second) in [
        ("HEX", "0010", "fff0"),
        ("BINARY", "0000000000010000", "1111111111110000"),
        ("OCTAL", "000020", "177760"),
        ("SIGNED", "16", "-16"),
        ("UNSIGNED", "16", "65520"),
    ] {
        let file = format!(
            "{ILA}u_dut/valid,u_dut/x[15:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,{radix}\n\
             0,0,1,1,{first}\n1,1,0,1,{second}\n"
        );
        gives(&file, "integer.oa", "16 -16");
        gives(&file, "fraction.oa --raw", "16 -16");
        says(&gives(&file, "fraction.oa", "0.00048828125 -0.00048828125"), "the bits of s16.15");
    }
}

#[test]
fn a_probe_with_no_stated_radix_is_not_guessed() {
    let file = format!("{ILA}x[15:0]\n0,0,1,1000\n1,1,0,2000\n");
    run(&file, "integer.oa").failed(1, "pass --base 16");
    gives(&file, "integer.oa --base 16", "4096 8192");
    gives(&file, "integer.oa --base 10", "1000 2000");
    gives("7fff\n8000\n", "integer.oa --base 16", "32767 -32768");
}

#[test]
fn signal_tap_gives_buses_and_gaps() {
    let file = "Groups:\ntop:u|x[1..0] =, top:u|x[1], top:u|x[0],  hex\n\nData:\n\
                time unit: ns, top:u|x[1..0], top:u|x[1], top:u|x[0],\n\
                0, X, X, X,\n1, 2, 1, 0,\n2, 1, 0, 1,\n";
    let notes = gives(file, "integer.oa", "-2 1");
    says(&notes, "has 2 bits, of which the top one is taken as the sign");
    says(&notes, "where the capture has no sample");
}

#[test]
fn the_time_is_not_taken_for_a_sample() {
    let settings = "Model,DPO4034\nFirmware Version,2.68\nRecord Length,3\n\
                    Sample Interval,4e-09\nProbe Attenuation,10\n";
    for above in ["X,CH1,\n", "x-axis,1\nsecond,Volt\n", "Time (s),Voltage (V)\n", settings] {
        let file = format!("{above}0,0.25\n4e-9,-0.5\n+8.0E-09,0.75\n");
        for options in ["", "--index", "--column 2"] {
            let notes = gives(&file, &format!("fraction.oa {options}"), "0.25 -0.5 0.75");
            says(&notes, "read x from column 2");
            says(&notes, "skipped column 1");
        }
    }
    let logger =
        "Timestamp,Level,Status\n2026-01-05 10:00:00,0.25,ok\n2026-01-05 10:00:01,0.5,ok\n";
    gives(logger, "fraction.oa", "0.25 0.5");
}

#[test]
fn unknown_settings_ask_for_skip() {
    let file = "Gain,0.5\nOffset,0.125\n0,0.25\n0.001,0.5\n0.002,0.75\n";
    run(file, "fraction.oa --index").failed(1, "--skip 2");
    gives(file, "fraction.oa --index --skip 2", "0.25 0.5 0.75");
}

#[test]
fn columns_are_chosen_by_name_or_number() {
    let file = "TIME,CH1,CH2 (V),CH3\n0,0.5,0.125,0\n1,0.25,0.75,0\n";
    for options in [
        "--column a=CH1 --column b=ch2",
        "--column 2,3",
        "--column b=3,a=2",
        "--column b=3 --column CH1",
    ] {
        gives(file, &format!("pair.oa {options}"), "0.375 -0.5");
    }
    gives(file, "fraction.oa --column CH2", "0.125 0.75");
    for (arguments, code, what) in [
        ("fraction.oa", 1, "pass --column NAME_OR_NUMBER"),
        ("fraction.oa --column 0", 1, "they count from 1 to 4"),
        ("fraction.oa --column CH4", 1, "no column is called \"CH4\""),
        ("fraction.oa --column 2,3", 2, "more columns than the inputs"),
        ("pair.oa --column c=2", 2, "\"c\" is no input"),
        ("pair.oa --column a=2", 1, "pass --column b=NAME_OR_NUMBER"),
    ] {
        run(file, arguments).failed(code, what);
    }
}

#[test]
fn doubtful_first_rows_get_a_note_or_are_refused() {
    let notes = gives("0\n8192\n-16384\n", "integer.oa", "0 8192 -16384");
    says(&notes, "if it labels the columns, pass --header");
    assert!(!notes.contains("=a"), "{notes}");
    run("x = [0.25\n0.125\n0.5\n", "fraction.oa").failed(1, "begins an array");
    says(&gives("0.25,0.5,-0.125\n", "fraction.oa", "0.25 0.5 -0.125"), "one row as 3 samples");
}

#[test]
fn files_of_another_kind_are_named() {
    run("(0.5+0.25j)\n(0.1-0.5j)\n", "fraction.oa").failed(1, "complex");
    let raw: Vec<u8> = (0..400i16).flat_map(|step| (step * 77).to_le_bytes()).collect();
    run(raw, "fraction.oa").failed(1, "raw binary");
    let header = "{'descr': '<c16', 'fortran_order': False, 'shape': (1,), }";
    let array = [b"\x93NUMPY\x01\0\x76\0", format!("{header:117}\n").as_bytes(), &[0; 16]].concat();
    run(array, "fraction.oa").failed(1, "complex");
}

#[test]
fn an_index_that_was_saved_twice_is_no_data() {
    let folder = Folder::new();
    folder.write("a.csv", ",Unnamed: 0,a\n0,0,4\n1,1,6\n");
    folder.write("b.csv", "Gain 3 of 4\n3\n");
    let product = folder.run("matmul a.csv b.csv --exact --skip b=1").succeeded();
    assert_eq!(product.stdout, "12\n18\n");
}

#[test]
fn the_note_on_a_narrow_probe_says_how_it_was_read() {
    let (signed, as_written) =
        ("the top one is taken as the sign", "its decimals stand as they are");
    for (radix, field, value, note) in [
        ("HEX", "ff0", "-16", signed),
        ("OCTAL", "7760", "-16", signed),
        ("BINARY", "111111110000", "-16", signed),
        ("UNSIGNED", "4080", "4080", as_written),
        ("SIGNED", "-16", "-16", as_written),
    ] {
        let file =
            format!("{ILA}x[11:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,{radix}\n0,0,1,{field}\n");
        let notes = gives(&file, "integer.oa", value);
        says(&notes, note);
        assert_eq!(notes.contains(signed), note == signed, "{notes}");
        says(&run(&file, "fraction.oa").succeeded().stderr, "the bits of s16.15");
    }
    let signal_tap = "Data:\ntime unit: ns, x[11..0],\n0, 4080,\n";
    says(&gives(signal_tap, "integer.oa --base 10", "4080"), as_written);
}

#[test]
fn a_first_record_without_its_number_is_no_header() {
    for spoilt in ["NaN", "n/a", "", "#DIV/0!", "about 0.25"] {
        let dated = format!("2026-01-15,Bern,{spoilt}\n2026-01-16,Basel,0.5\n");
        run(format!("Date,Site,x\n{dated}"), "fraction.oa").failed(1, "row 2, column 3");
        run(dated, "fraction.oa").failed(1, "row 1, column 3");
        let named = format!("Site,x\nBern,{spoilt}\nChur,{spoilt}\nBasel,0.5\n");
        run(named, "fraction.oa").failed(1, "row 2, column 2");
    }
    gives("Date,x\nyyyy-mm-dd,\n2026-01-16,0.5\n", "fraction.oa", "0.5");
    gives("2026-01-15,Bern\nDate,x\n2026-01-16,0.5\n", "fraction.oa", "0.5");
}

#[test]
fn a_quoted_text_may_run_over_several_lines() {
    let wrapped =
        "\"Site\nname\",\"x\n(V)\",Remark\n\"Bern\n\n# 7,\"\"8\"\"\",0.25,\"a\nb\"\nChur,0.5,c\n";
    gives(wrapped, "fraction.oa", "0.25 0.5");
    // This record lies past the lines that decide the layout.
    let late =
        format!("x,Remark\n{}0.25,\"see\n0.75,above\"\n0.5,ok\n", "0,in order\n".repeat(2000));
    gives(late, "fraction.oa", &format!("{}0.25 0.5", "0 ".repeat(2000)));
    gives("x,Remark\n0.25,\"stray\n0.5,\"whole\"\n0.75,ok\n", "fraction.oa", "0.25 0.5 0.75");
    let quotes = format!(
        "{ILA}x[7:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,ASCII\n0,0,1,\"\"\"\n1,1,0,\"\"\"\n"
    );
    gives(quotes, "integer.oa", "34 34");
}

#[test]
fn a_space_within_a_label_parts_no_columns() {
    gives("Name\tx\nSensor 1\t0.25\nSensor 2\t0.5\n", "fraction.oa", "0.25 0.5");
    run("x\n0.5\nabout 0.25\n0.5\n", "fraction.oa").failed(1, "\"about 0.25\" is not a number");
    run("a\tb\n0\tabout 0.25\n0\t0.5\n", "pair.oa").failed(1, "\"about 0.25\" is not a number");
}

#[test]
fn an_empty_field_under_a_lone_title_asks_for_skip() {
    let file = "Daily report\n\"\"\n0.25\n";
    run(file, "fraction.oa").failed(1, "the cell is empty; pass --skip 2");
    gives(file, "fraction.oa --skip 2", "0.25");
}

#[test]
fn equations_with_a_terminals_colour_codes_read_like_clean_ones() {
    let folder = Folder::new();
    folder.write("in.csv", "3\n");
    folder.write("shown.oa", "\x1b[1;32minput\x1b[0m x: s8\n\x1b[32moutput y = 2 * x\x1b[m\n");
    assert_eq!(folder.run("run shown.oa -i in.csv").succeeded().stdout, "y\n6\n");
}
