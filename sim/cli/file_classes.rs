//! A network's labels, as people save them.

use crate::common::{Folder, Outcome};
use crate::network_forms::with_cases;

/// Runs a model on three samples, for which it gives the classes 0, 1 and 1.
fn run(folder: &Folder, labels: &str) -> Outcome {
    folder.write("three.csv", ",0,1\n0,1,0\n1,0,1\n2,0,1\n");
    folder.write("labels.csv", labels);
    let outcome =
        folder.run("run torch_cast.onnx -i three.csv --labels labels.csv --engine model --json");
    // The flags for text apply only to the samples.
    assert!(!outcome.stderr.contains("pass --"), "{labels}: {}", outcome.stderr);
    outcome
}

#[test]
fn labels_are_read_beside_an_index_or_words() {
    let folder = with_cases();
    for (labels, right) in [
        (",0\n0,0\n1,1\n2,1\n", 3.0),
        (",0\n17,0\n5,1\n9,0\n", 2.0),
        (",0,1\n0,0,1\n1,0,1\n2,1,0\n", 1.0),
        ("id,label\n1,0\n2,1\n3,1\n", 3.0),
        ("a.png,0\nb.png,1\nc.png,2\n", 2.0),
        ("label,name\n0,cat\n1,dog\n2,eel\n", 2.0),
        ("0,cat\n1,dog\n1,dog\n", 3.0),
    ] {
        assert_eq!(run(&folder, labels).json()["accuracy"], right / 3.0, "{labels}");
    }
}

#[test]
fn names_of_classes_are_refused() {
    let folder = with_cases();
    for labels in [
        "cat\ndog\ndog\n",
        "species\ncat\ndog\ndog\n",
        &"cat\ndog\n".repeat(4000),
        "file,label\na.png,cat\nb.png,dog\nc.png,dog\n",
        ",0\n0,cat\n1,dog\n2,dog\n",
        "id,species\n17,cat\n5,dog\n9,dog\n",
        "0,cat\n1,dog\n2,dog\n",
        "0\ncat\n1\n",
    ] {
        let outcome = run(&folder, labels);
        assert!(!outcome.stderr.contains("setting"), "{}", outcome.stderr);
        outcome.failed(1, "labels must be class numbers");
    }
}

#[test]
fn advice_on_labels_needs_no_flag() {
    let folder = with_cases();
    for (labels, advice) in [
        ("0\n0\n1\n1\n", "if it labels the columns, remove it"),
        ("ab\n10\n11\n12\n", "if it names the columns, remove it"),
        ("id,label\n17,0\n5,1\n9,1\n", "with no other numbers beside it"),
        ("id,7\n1,0\n2,1\n3,1\n", "remove its row"),
        ("1\n0,1\n1\n", "remove the rows above"),
        ("class\n1,5\n0,5\n1,5\n", "put a tab between them"),
    ] {
        let outcome = run(&folder, labels);
        assert!(outcome.stderr.contains(advice), "{labels}: {}", outcome.stderr);
        outcome.failed(1, "labels.csv");
    }
}
