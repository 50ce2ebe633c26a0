//! `compare` and `bound`.

use std::path::{Path, PathBuf};

use super::arguments::{Cases, Outputs};
use super::diagnostic::warn;
use super::input;
use super::output::{json, keep_apart, report, write};
use super::status::{Status, Trouble};
use crate::api::{Manner, Reproduces};
use crate::report::{self, Detail, Findings, Reproducer};
use crate::system::Version;
use crate::{Certificate, Options, Source, api, frontend, simplex};

/// Something that an option asks to have written.
#[derive(Clone, Copy)]
enum Product {
    Certificate,
    Drawing,
    Plot,
    Program,
    Koat(Version),
    Reproducer,
}

impl Product {
    fn wanted(outputs: &Outputs, compares: bool) -> Vec<(PathBuf, Self)> {
        let single = [
            (&outputs.certificate, Self::Certificate),
            (&outputs.dot, Self::Drawing),
            (&outputs.plot, Self::Plot),
            (&outputs.emit_lp, Self::Program),
        ];
        let given = |(path, product): (&Option<PathBuf>, _)| Some((path.clone()?, product));
        let mut wanted: Vec<_> = single.into_iter().filter_map(given).collect();
        match &outputs.emit_koat {
            Some(path) if !compares => wanted.push((path.clone(), Self::Koat(Version::New))),
            Some(path) if input::is_standard(path) => wanted.extend(
                [Version::Old, Version::New].map(|version| (path.clone(), Self::Koat(version))),
            ),
            Some(path) => wanted.extend([
                (path.with_extension("old.koat"), Self::Koat(Version::Old)),
                (path.with_extension("new.koat"), Self::Koat(Version::New)),
            ]),
            None => {}
        }
        wanted
    }

    /// The text, or why there is none.
    fn make(self, findings: &Findings) -> Result<String, String> {
        let problem = findings.problem.as_ref().ok_or("there is no model")?;
        match self {
            Self::Certificate => {
                let certificate = findings.certificate.as_ref();
                certificate
                    .map(Certificate::to_json)
                    .ok_or("nothing was proved".into())
            }
            Self::Program => {
                let program = findings.program.as_ref();
                program
                    .map(simplex::mps::write)
                    .ok_or("no linear program was built".into())
            }
            Self::Reproducer => match findings.reproducer.as_ref().ok_or("there is no witness")? {
                Ok(reproducer) => Ok(reproducer.text.clone()),
                Err(why) => Err(why.clone()),
            },
            Self::Plot => {
                let curves = findings
                    .curves
                    .as_ref()
                    .ok_or("there is no witness")?
                    .as_ref()?;
                report::plot(
                    findings.setting.function.as_deref().unwrap_or("cost"),
                    curves,
                )
            }
            Self::Drawing => Ok(report::dot(problem)),
            Self::Koat(version) => Ok(frontend::koat::write(problem, version)),
        }
    }
}

/// Whether `path` has the ending of a picture that is not SVG.
fn is_other_picture(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    let others = ["png", "jpg", "jpeg", "gif", "webp", "pdf", "eps"];
    others
        .iter()
        .any(|other| ending.eq_ignore_ascii_case(other))
}

/// The report, in the form that `outputs` ask for.
fn words(findings: &Findings, sources: &[Source], outputs: &Outputs) -> String {
    let sources = Vec::from_iter(sources.iter().map(|source| source.0.clone()));
    let explanation = outputs.explain.map(|cases| match cases {
        Cases::Main => report::explain(findings, Detail::Main, &sources),
        Cases::All => report::explain(findings, Detail::All, &sources),
    });
    match (outputs.json, findings.compares) {
        (true, true) => json(&findings.comparison()),
        (true, false) => json(&findings.bounds()),
        (false, _) => report::text(findings) + &explanation.unwrap_or_default(),
    }
}

pub fn ask(
    files: &[PathBuf],
    options: &Options,
    outputs: &Outputs,
    reproducer: Option<PathBuf>,
) -> Result<Status, Trouble> {
    if let Some(path) = outputs.plot.as_ref().filter(|path| is_other_picture(path)) {
        return Err(Trouble::PlotName(path.clone()));
    }

    let manner = Manner {
        keep_program: outputs.emit_lp.is_some(),
        plots: outputs.plot.is_some(),
        reproduces: if reproducer.is_some() {
            Reproduces::Always
        } else {
            Reproduces::Never
        },
        ..Manner::default()
    };
    let mut wanted = Product::wanted(outputs, files.len() > 1);
    wanted.extend(reproducer.map(|path| (path, Product::Reproducer)));
    let paths: Vec<_> = wanted.iter().map(|(path, _)| path.as_path()).collect();
    let linked = options.request().linked;
    let linked = linked
        .iter()
        .flat_map(|(old, new)| [old, new])
        .map(Path::new);
    keep_apart(
        &Vec::from_iter(files.iter().map(PathBuf::as_path).chain(linked)),
        &paths,
    )?;

    let sources = input::sources(files)?;
    let findings = api::ask(&Vec::from_iter(&sources), options, manner)?;
    report(&words(&findings, &sources, outputs), &paths)?;
    for (path, product) in &wanted {
        match product.make(&findings) {
            Ok(text) => write(path, &text)?,
            Err(why) => warn(&format!("{} was not written: {why}", path.display())),
        }
    }
    if let Some(Ok(Reproducer {
        instead: Some(runs),
        ..
    })) = &findings.reproducer
    {
        warn(&format!(
            "the reproducer does not make the witness's runs, but shorter or plainer ones: {runs}"
        ));
    }
    Ok(findings.verdict().into())
}
