//! The library's functions. No internal type crosses this boundary.

mod afresh;
mod ask;
mod attempts;
mod caveats;
mod consistency;
mod curves;
mod error;
mod examples;
mod growth;
mod inquiry;
mod manner;
mod naming;
mod options;
mod replay;
mod sources;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use ask::{analyse, ask, unanswered};
pub use error::Error;
pub(crate) use error::Refusal;
pub(crate) use manner::{Manner, Reproduces};
pub use options::Options;

use crate::report::{self, Bounds, Certificate, Checked, Comparison};
use crate::runtime::threads;
use crate::{certificate, checker, coq, frontend, text};

/// A program: C, or an integer transition system if its name ends in `.koat`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source(pub(crate) frontend::Source);

impl Source {
    /// The file at `path`.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self(frontend::Source::path(path))
    }

    /// The program `text`, which messages call `name`. Its quoted includes are looked for as if it
    /// were the file `name`.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self(frontend::Source::text(name, text))
    }
}

/// Finds how much more `new` can cost than `old`, or proves or refutes [`Options::limit`].
///
/// # Errors
///
/// If a source or an option cannot be read, or no input is admitted. Finding no bound is not an
/// error: the verdict is then [`Unknown`](crate::Verdict::Unknown), with a reason.
pub fn compare(old: &Source, new: &Source, options: &Options) -> Result<Comparison, Error> {
    Ok(ask(&[old, new], options, Manner::default())?.comparison())
}

/// Bounds the cost of one program from above and below, or proves or refutes [`Options::limit`].
///
/// ```
/// use diffcost::{Options, Source};
///
/// let source = Source::text("f.c", "void f(int n) { for (int i = 0; i < n; i++) {} }");
/// let mut options = Options::default();
/// options.assume.push("n >= 0".into());
/// let bounds = diffcost::bound(&source, &options)?;
/// assert_eq!(bounds.upper.unwrap()[0].value, "n");
/// # Ok::<(), diffcost::Error>(())
/// ```
///
/// # Errors
///
/// As for [`compare`].
pub fn bound(source: &Source, options: &Options) -> Result<Bounds, Error> {
    Ok(ask(&[source], options, Manner::default())?.bounds())
}

/// Verifies a certificate and, unless `sources` is empty, that it is about them: one program, or
/// the old version and then the new. If they translate to other systems than the certificate's, as
/// they may after a new release, its claim is proved afresh about those.
///
/// Read what it claims in the result. A valid certificate may admit few inputs, or price calls at
/// nothing.
///
/// # Errors
///
/// [`Error::Invalid`] if the proof does not hold, and [`Error::OtherSources`] if its claim is not
/// proved of these programs. [`Error::Source`] if a source cannot be read.
pub fn check(certificate: &Certificate, sources: &[Source]) -> Result<Checked, Error> {
    let Certificate(certificate) = certificate.clone();
    let sources: Vec<_> = sources.iter().map(|source| source.0.clone()).collect();
    let ending = threads::within(Options::default().timeout, move |deadline| {
        checker::check(&certificate).map_err(|error| Error::Invalid(error.to_string()))?;
        let confirm = || sources::confirm(&certificate, &sources, deadline);
        let confirmation = (!sources.is_empty())
            .then(confirm)
            .transpose()
            .map_err(|error| error.quoting(&sources))?;
        Ok(report::checked(&certificate, confirmation))
    });
    let overran = || Err(Error::from_frontend(&frontend::Error::Timeout));
    ending.map_err(Error::Thread)?.unwrap_or_else(overran)
}

impl Certificate {
    /// Reads a certificate from its JSON text, without verifying it.
    ///
    /// # Errors
    ///
    /// [`Error::Format`] if the text is not a certificate.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let read = certificate::from_json(text.trim_start_matches('\u{feff}'));
        let read = read.map_err(|error| Error::Format(error.to_string()))?;
        Ok(Self(Arc::new(read)))
    }

    /// Reads a certificate from a file in UTF-8, UTF-16 or Latin-1, without verifying it.
    ///
    /// # Errors
    ///
    /// [`Error::Format`] if the file cannot be read or is not a certificate.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let in_file = |cause: String| Error::Format(format!("{}: {cause}", path.display()));
        let text = text::read(path, certificate::MAX_BYTES as u64);
        let text = text.map_err(|error| in_file(error.to_string()))?;
        Self::from_json(&text).map_err(|error| in_file(error.to_string()))
    }

    /// The certificate as JSON. The same question always gives the same bytes, unless it timed out.
    pub fn to_json(&self) -> String {
        certificate::to_json(&self.0)
    }

    /// The certificate as a Coq file, whose last theorems state the claim.
    pub fn to_coq(&self) -> String {
        coq::export(&self.0)
    }
}
