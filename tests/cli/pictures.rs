//! What is made for the eye: the plot, the drawing and the explanation.

use crate::support::{Folder, example_pairs};

/// The texts of an SVG file.
fn texts(svg: &str) -> Vec<&str> {
    svg.split("</text>")
        .filter_map(|part| Some(part.rsplit_once('>')?.1.trim()))
        .collect()
}

#[test]
fn a_plot_has_the_costs_the_bound_the_limit_and_the_witness() {
    let folder = Folder::with_pair();
    folder
        .line("compare old.c new.c --limit 150 --plot p.svg")
        .exits(1);
    let svg = folder.read("p.svg");
    for label in [
        "old",
        "new",
        "old + bound",
        "old + limit",
        "witness",
        "n",
        "100",
        "300",
    ] {
        assert!(texts(&svg).contains(&label), "{label}: {:?}", texts(&svg));
    }
}

#[test]
fn a_plot_does_not_go_through_the_range_of_a_type() {
    let folder = Folder::new();
    folder.write("f.c", "void f(unsigned n, unsigned m) { for (unsigned i = 0; i < n; i++) for (unsigned j = 0; j < m; j++) {} }");
    folder.line("bound f.c --plot p.svg").exits(0);
    let svg = folder.read("p.svg");
    assert!(
        texts(&svg).contains(&"n, at m = 100") && texts(&svg).contains(&"upper bound"),
        "{:?}",
        texts(&svg)
    );
}

#[test]
fn with_no_input_there_is_no_plot() {
    let folder = Folder::new();
    folder.write("f.c", "void f(void) {}");
    folder
        .line("bound f.c --plot p.svg")
        .exits(0)
        .complains("p.svg was not written");
}

#[test]
fn no_edge_of_a_drawing_has_a_label() {
    let drawing = Folder::with_pair()
        .line("compare old.c new.c --dot -")
        .exits(0)
        .out;
    let mut edges = drawing.lines().filter(|line| line.contains(" -> "));
    assert!(
        drawing.contains("pay 1") && edges.all(|edge| !edge.contains("label")),
        "{drawing}"
    );
}

#[test]
fn an_explanation_has_the_main_cases_and_the_rest_on_request() {
    let (_, tiling) = example_pairs("piecewise")
        .into_iter()
        .find(|pair| pair.0 == "tiling")
        .unwrap();
    let lines = |option| {
        Folder::new()
            .extended(&tiling, option)
            .exits(0)
            .out
            .lines()
            .count()
    };
    assert!(lines("--cost loops --explain") < 70 && lines("--cost loops --explain=all") > 200);
}

#[test]
fn an_explanation_calls_a_ghost_by_its_term() {
    let run = Folder::new().piped(
        "void f(int n) { while (n > 1) n /= 2; }",
        "bound - --explain",
    );
    run.prints("potential      log2(n)").prints("1 | void f");
}

#[test]
fn a_plot_is_not_written_under_the_name_of_another_format() {
    let folder = Folder::with_pair();
    let run = folder.line("compare old.c new.c --plot cost.PNG").exits(2);
    run.complains("help: end its name in `.svg`");
    assert!(!folder.path("cost.PNG").exists());
}
