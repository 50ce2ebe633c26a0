//! The pairs in `examples` whose differences come from compiled runs.

use std::path::Path;

use diffcost::{Certificate, Comparison, CostModel, Options, Source};

/// Compares two sources, and checks the certificate from its bytes and against them.
pub fn compare(sources: [Source; 2], options: &Options) -> Comparison {
    let comparison = diffcost::compare(&sources[0], &sources[1], options).unwrap();
    if let Some(certificate) = &comparison.certificate {
        let checked = diffcost::check(
            &Certificate::from_json(&certificate.to_json()).unwrap(),
            &sources,
        );
        assert!(!checked.unwrap().proved_afresh);
    }
    comparison
}

/// For each pair of a folder: its name, a difference that occurs, and the comparison.
pub fn compare_all(folder: &str) -> Vec<(String, i64, Comparison)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("examples")
        .join(folder);
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let one = |line: &str| {
        let (row, mut options) = (Vec::from_iter(line.split('\t')), Options::default());
        options.function = Some("f".into());
        options.cost = row[3].contains("--cost loops").then_some(CostModel::Loops);
        options
            .assume
            .extend(row[3].split('\'').nth(1).map(String::from));
        let sources = ["old.c", "new.c"].map(|file| Source::path(folder.join(row[0]).join(file)));
        (
            row[0].into(),
            row[1].parse().unwrap(),
            compare(sources, &options),
        )
    };
    table.lines().skip(1).map(one).collect()
}
