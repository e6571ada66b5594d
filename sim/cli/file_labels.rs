//! Data is not dropped as a comment or a header, and labels do not become numbers unnoticed.

use crate::common::{Folder, Outcome};
use crate::file_forms::row_sums;

#[track_caller]
fn sums(content: &str, width: usize, expected: &str, note: &str) {
    let outcome = row_sums("data", content, width, "").succeeded();
    assert_eq!(outcome.stdout, expected, "{content}");
    let noted = if note.is_empty() {
        !outcome.stderr.contains("note:")
    } else {
        outcome.stderr.contains(note)
    };
    assert!(noted, "{content}: {}", outcome.stderr);
}

#[test]
fn a_spreadsheets_marks_are_no_comments() {
    for (content, width, what) in [
        ("1,2,3\n####,2,3\n4,5,6\n", 3, "row 2, column 1: \"####\" is not a number: a spreadsheet"),
        ("##;##;##\n4;5;6\n", 3, "row 1, column 1: \"##\""),
        ("1\t2\n#\t2\n", 2, "row 2, column 1: \"#\""),
        ("1 2 3\n#### 2 3\n", 3, "row 2, column 1"),
        ("1,2\n\"####\",2\n", 2, "row 2, column 1"),
        ("1\n####\n3\n", 2, "row 2, column 1"),
        ("1;2\n#WERT!;2\n", 2, "row 2, column 1: \"#WERT!\""),
        ("1;2\n#NV;2\n", 2, "row 2, column 1"),
        ("1\n#SPILL!\n3\n", 2, "row 2, column 1"),
        ("Err:502\n1\n3\n", 2, "row 1, column 1"),
    ] {
        row_sums("data", content, width, "").failed(1, what);
    }
    let late = "1,2\n".repeat(9000) + "####,2\n";
    row_sums("data", late, 2, "").failed(1, "row 9001, column 1");
}

#[test]
fn comments_stay_comments_and_give_their_rows() {
    sums("######\n# taps\n######\n1\n2\n", 2, "3\n", "skipped 3 comments in rows 1-3");
    sums("####\n1,2\n#3,4\n#TODO\n# 5,6\n", 2, "3\n", "skipped 4 comments in rows 1, 3-5");
    sums("\"# made today, by hand\",\n1,2\n", 2, "3\n", "skipped 1 comment in row 1");
    sums("1 2\n## 3\n\n", 2, "3\n", "skipped 1 empty row in row 3");
    sums(&"1,2\n\n".repeat(20), 2, &"3\n".repeat(20), "22, 24 and 8 more");
}

#[test]
fn a_row_of_numbers_is_no_title() {
    row_sums("data", "w = 1 2 3\n4 5 6\n", 3, "").failed(1, "row 1");
    row_sums("data", "first 1 2 3\n4 5 6\n", 3, "").failed(1, "row 1");
}

#[test]
fn one_column_loses_no_field() {
    for first in ["about 3", "about 0.25", "< 0.25", "0.25 approx"] {
        let content = format!("{first}\n1\n2\n");
        let outcome = row_sums("data", &content, 2, "");
        assert!(!outcome.stderr.contains("--index"), "{}", outcome.stderr);
        outcome.failed(1, &format!("row 1, column 1: \"{first}\" is not a number"));
        assert_eq!(row_sums("data", &content, 2, "--header=a").succeeded().stdout, "3\n");
    }
    row_sums("data", "w\nmax 0.5\n1\n2\n", 2, "").failed(1, "row 2, column 1: \"max");
    assert_eq!(row_sums("data", "Gain 0.5\n1\n2\n", 2, "--header=a").succeeded().stdout, "3\n");
    row_sums("data", "0.5 0.25\n1\n", 2, "").failed(1, "the row ends here");
    sums("Run 7\n1\n2\n", 2, "3\n", "skipped the title in row 1");
    row_sums("data", "w\n1\n\"\"\n2\n", 2, "").failed(1, "row 3, column 1: the cell is empty");
    sums("1,2\n\"\"\n", 2, "3\n", "skipped 1 empty row in row 2");
    row_sums("data", "Weights of run 7\n1,5\n2\n", 2, "").failed(1, "the row ends here");
}

#[test]
fn quotes_mark_names() {
    for content in [
        "\"1\" 4 5\n\"2\" 6 7\n",
        "\"17\",4,5\n\"3\",6,7\n",
        "\"a b\" \"c\"\n\"New York\" 4 5\n\"Rome\" 6 7\n",
        "\"1\" \"2\"\n\"1\" 4 5\n\"2\" 6 7\n",
        "\"\",\"1\",\"2\"\n\"#1\",4,5\n\"x\",6,7\n",
    ] {
        sums(content, 2, "9\n13\n", "skipped the index in column 1");
    }
    sums("\"x\"\n\"1\" 4\n\"2\" 6\n", 2, "10\n", "skipped the index");
    sums("\"2023\",\"2024\"\n4,5\n6,7\n", 2, "9\n13\n", "skipped the header in row 1");
    // Here the quotes have other reasons.
    sums("\"4\",\"5\"\n\"6\",\"7\"\n", 2, "9\n13\n", "");
    sums("\"4,5\",5\n\"6,5\",7\n", 2, "9.5\n13.5\n", "");
    sums("\"4 5\"\n\"6 7\"\n", 2, "9\n13\n", "");
}

#[test]
fn the_numbered_headings_of_pandas_are_no_hex() {
    for series in [",0\n0,4\n1,6\n", ";0\n17;4\n3;6\n", "\t0\n0\t4\n1\t6\n", "index,0\n0,4\n1,6\n"]
    {
        sums(series, 2, "10\n", "skipped the index in column 1");
    }
    sums(",0,1\n0,4,5\n1,6,7\n", 2, "9\n13\n", "skipped the header in row 1");
    sums(",ab,cd\n10,14,15\n11,16,17\n", 2, "29\n33\n", "skipped the header in row 1");
    row_sums("data", ",ff,0a\n,14,15\n", 2, "").failed(1, "looks like hex");
}

#[test]
fn one_heading_stands_over_one_column() {
    for content in ["Wert\n1,5\n2,25\n", "U (in mV)\n1,5\n2,25\n", "Wert in mm\n1,75\n2\n"] {
        sums(content, 2, "3.75\n", "one number each");
    }
    let unclear = "Wert in mm\n1,5\n2,25\n";
    row_sums("data", unclear, 2, "").failed(1, "row 2, column 1: \"1,5\" is ambiguous");
    assert_eq!(row_sums("data", unclear, 2, "--decimal comma").succeeded().stdout, "3.75\n");
    assert_eq!(row_sums("data", unclear, 2, "--delimiter comma").succeeded().stdout, "6\n27\n");
    sums("Weights of run 7\n1,5\n2,25\n", 2, "6\n27\n", "--decimal comma");
    sums("Weights\n1,-5\n4,25\n", 2, "-4\n29\n", "skipped the title");
    sums("a,b\n1,5\n4,25\n", 2, "6\n29\n", "skipped the header");
    sums("Wert\n1 500\n4 250\n", 2, "501\n254\n", "if they group thousands");
}

#[test]
fn numbers_that_may_be_labels_get_a_note() {
    sums("id,a,b\n1,4,5\n2,6,7\n", 3, "10\n15\n", "--index");
    for header in ["Sample ID,a,b", "userId,a,b", "#,a,b", "# id,a,b"] {
        sums(&format!("{header}\n17,4,5\n3,6,7\n"), 3, "26\n16\n", "--index");
    }
    sums("1,4\n2,6\n3,1\n", 2, "5\n8\n4\n", "--index");
    sums("2023,2024\n4,5\n", 2, "4047\n9\n", "--header");
    sums("1,2\n0.5,0.25\n", 2, "3\n0.75\n", "--header");
    sums("1,2\n3,4\n", 2, "3\n7\n", "");
    let named_corner = row_sums("data", "id,8,16\na,4,5\n", 2, "--index=a").succeeded();
    assert!(named_corner.stderr.contains("--header"));

    row_sums("data", "a,b\nleft,4,5\n", 2, "").failed(1, "--index if it names a row");
    let pairs =
        |content: &str| Outcome::of(Folder::new().command("mul --input -").write_stdin(content));
    pairs("id,a,b\n1,0.5,0.5\n").failed(1, "--index");
    assert!(!pairs("id,x,y\n1,0.5,0.5\n").succeeded().stderr.contains("--index"));
}
