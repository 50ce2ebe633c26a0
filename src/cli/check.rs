//! `check`, and the Coq files that go with it.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::arguments::Check;
use super::diagnostic::error;
use super::input::{self, at_most_one_standard};
use super::output::{create, is_file, json, keep_apart, make_folder, print, report, write};
use super::status::{Status, Trouble};
use crate::report::escape::plain;
use crate::{Checked, Error, api, coq};

/// The JSON of `check`.
#[derive(Serialize)]
struct Validity {
    valid: bool,
    #[serde(flatten)]
    checked: Option<Checked>,
    reason: Option<String>,
}

pub fn check(arguments: &Check) -> Result<Status, Trouble> {
    let files = arguments.files.iter().chain([&arguments.certificate]);
    let inputs = Vec::from_iter(files.map(PathBuf::as_path));
    let coq = arguments.coq.as_deref();
    at_most_one_standard(inputs.iter().copied(), "input")?;
    keep_apart(&inputs, coq.as_slice())?;
    if let Some(path) = coq.filter(|path| is_file(path) && !coq::can_load(path)) {
        return Err(Trouble::CoqName(path.into()));
    }

    let certificate = input::certificate(&arguments.certificate)?;
    let (checked, reason) = match api::check(&certificate, &input::sources(&arguments.files)?) {
        Ok(checked) => (Some(checked), None),
        Err(rejection @ (Error::Invalid(_) | Error::OtherSources(_))) => {
            error(&plain(&format!(
                "{}: {rejection}",
                arguments.certificate.display()
            )));
            (None, Some(rejection.to_string()))
        }
        Err(other) => return Err(other.into()),
    };
    let valid = checked.is_some();
    let text = match arguments.json {
        true => json(&Validity {
            valid,
            checked,
            reason,
        }),
        false => checked
            .map(|checked| checked.to_string())
            .unwrap_or_default(),
    };
    report(&text, coq.as_slice())?;

    // Coq judges for itself, so it also gets a certificate that was rejected here.
    if let Some(path) = coq {
        write(path, &certificate.to_coq())?;
    }
    Ok(if valid { Status::Holds } else { Status::Fails })
}

/// Writes the proofs into `folder`.
pub fn proofs(folder: &Path) -> Result<Status, Trouble> {
    make_folder(folder)?;
    create(&Vec::from_iter(
        coq::PROOFS
            .iter()
            .map(|(name, text)| (folder.join(name), *text)),
    ))?;
    let folder = folder.display().to_string();
    let folder = plain(&shlex::try_quote(&folder).unwrap_or_default());
    print(&format!(
        "Check a file from `diffcost check --coq FILE.v` with\n\n    make -C {folder} && coqc -Q {folder} Diffcost FILE.v\n"
    ))?;
    Ok(Status::Holds)
}
