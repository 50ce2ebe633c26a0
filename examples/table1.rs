//! Prints the paper's Table 1 beside our results, with `--paper` and by default.

use std::error::Error;
use std::fs;
use std::path::Path;

use diffcost::{Comparison, Options, Source, Termination, compare};

fn threshold(comparison: &Comparison) -> String {
    comparison
        .threshold
        .as_ref()
        .map_or("fail".into(), ToString::to_string)
}

fn main() -> Result<(), Box<dyn Error>> {
    let pairs = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/paper");
    println!(
        "The paper prints no sources. These pairs are reconstructions; expected.tsv names each guess.\n"
    );
    println!(
        "{:<20} {:>6} {:>8} {:>8} {:>8}  certified",
        "pair", "truth", "paper", "--paper", "default"
    );
    let mut tight = [0; 3];
    let table = fs::read_to_string(pairs.join("expected.tsv"))?;
    for line in table.lines().skip(1) {
        let [name, truth, _, degree, published, ..] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            return Err(format!("expected.tsv: too few columns in `{line}`").into());
        };
        let [old, new] = ["old.c", "new.c"].map(|file| Source::path(pairs.join(name).join(file)));
        let mut options = Options::default();
        let ours = compare(&old, &new, &options)?;
        (options.paper, options.degree, options.products) =
            (true, Some(degree.parse()?), Some(degree.parse()?));
        let columns = [
            published.to_owned(),
            threshold(&compare(&old, &new, &options)?),
            threshold(&ours),
        ];
        for (count, column) in tight.iter_mut().zip(&columns) {
            *count += usize::from(column.split('.').next() == Some(truth));
        }
        let ends = ours.termination.old == Termination::Proved
            && ours.termination.new == Termination::Proved;
        let certified: Vec<_> = [ours.tight.then_some("tight"), ends.then_some("terminates")]
            .into_iter()
            .flatten()
            .collect();
        println!(
            "{name:<20} {truth:>6} {:>8} {:>8} {:>8}  {}",
            columns[0],
            columns[1],
            columns[2],
            certified.join(", ")
        );
    }
    println!(
        "{:<20} {:>6} {:>8} {:>8} {:>8}",
        "equal to the truth", "", tight[0], tight[1], tight[2]
    );
    Ok(())
}
