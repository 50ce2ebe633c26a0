//! Certificates as JSON text. What is read takes memory in proportion to its size, which is
//! limited; what is written depends on the certificate alone.

use std::collections::BTreeMap;
use std::{fmt, io};

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::ser::{Formatter, Serializer};

use super::{Certificate, FIRST_FORMAT, FORMAT};

/// The size of the largest certificate that is read.
pub const MAX_BYTES: usize = 16 << 20;

/// Why a text is not a certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The text is longer than [`MAX_BYTES`].
    TooLarge {
        /// Its length.
        bytes: usize,
    },
    /// The text is empty or blank.
    Empty,
    /// The text stops in the middle of the certificate.
    Truncated {
        /// The last line.
        line: usize,
        /// The last column.
        column: usize,
    },
    /// The certificate is in a format that this release does not know.
    Version(u64),
    /// A certificate of format 1 has this field, which that format does not know.
    LaterField(&'static str),
    /// The text is not JSON, or not of a certificate's shape.
    Malformed {
        /// The line at fault.
        line: usize,
        /// The column at fault.
        column: usize,
        /// What is wrong there.
        cause: String,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::TooLarge { bytes } => write!(
                f,
                "the certificate has {bytes} bytes; the limit is {} MiB",
                MAX_BYTES >> 20
            ),
            Self::Empty => f.write_str("the certificate is empty"),
            Self::Truncated { line, column } => write!(
                f,
                "the certificate is truncated: it ends at line {line}, column {column}"
            ),
            Self::Version(found) => write!(
                f,
                "the certificate has format {found}, and this release reads formats \
                 {FIRST_FORMAT} to {FORMAT}"
            ),
            Self::LaterField(field) => write!(
                f,
                "not a certificate: format {FIRST_FORMAT} has no field `{field}`"
            ),
            Self::Malformed {
                line,
                column,
                cause,
            } => write!(
                f,
                "not a certificate: line {line}, column {column}: {cause}"
            ),
        }
    }
}

impl std::error::Error for Error {}

/// Reads a certificate. This checks its syntax only.
pub fn from_json(text: &str) -> Result<Certificate, Error> {
    #[derive(Deserialize)]
    struct Header {
        format: u64,
    }

    if text.len() > MAX_BYTES {
        return Err(Error::TooLarge { bytes: text.len() });
    }
    if text.trim().is_empty() {
        return Err(Error::Empty);
    }
    match serde_json::from_str::<Certificate>(text) {
        Ok(certificate) => {
            known(certificate.format.into())?;
            no_later_field(&certificate, text)?;
            Ok(certificate)
        }
        // Another format may have another shape, and then its version is the thing to report.
        Err(error) => {
            if let Ok(Header { format }) = serde_json::from_str(text) {
                known(format)?;
            }
            Err(describe(&error))
        }
    }
}

fn known(format: u64) -> Result<(), Error> {
    if (FIRST_FORMAT.into()..=FORMAT.into()).contains(&format) {
        Ok(())
    } else {
        Err(Error::Version(format))
    }
}

/// In format 1 a later field is unknown, whatever its value. The checker refuses one that has a
/// value, but cannot see one that is `null` or `false`, nor does it read the setting.
fn no_later_field(certificate: &Certificate, text: &str) -> Result<(), Error> {
    type Keys = BTreeMap<String, Option<IgnoredAny>>;
    #[derive(Deserialize)]
    struct Parts {
        claim: Keys,
        setting: Keys,
        problem: Keys,
        proof: Keys,
    }

    if certificate.format != FIRST_FORMAT {
        return Ok(());
    }
    // An array in place of an object has no keys.
    let Ok(parts) = serde_json::from_str::<Parts>(text) else {
        return Ok(());
    };

    let later = [
        (&parts.claim, "endless"),
        (&parts.claim, "relative_termination"),
        (&parts.claim, "examples"),
        (&parts.claim, "terms"),
        (&parts.problem, "concrete"),
        (&parts.setting, "sharing"),
        (&parts.setting, "linked"),
        (&parts.problem, "shared"),
        (&parts.proof, "summaries"),
        (&parts.proof, "endless"),
        (&parts.proof, "joint"),
    ];
    let mut unseen = later.into_iter().filter(|&(keys, field)| match field {
        "relative_termination" => {
            keys.contains_key(field) && !certificate.claim.relative_termination
        }
        "sharing" => keys.contains_key(field) && certificate.problem.shared.is_none(),
        "linked" => keys.contains_key(field),
        "examples" => keys.contains_key(field) && certificate.claim.examples.is_empty(),
        "terms" => keys.contains_key(field) && certificate.claim.terms.is_empty(),
        "summaries" => keys.contains_key(field) && certificate.proof.summaries.is_empty(),
        _ => matches!(keys.get(field), Some(None)),
    });
    unseen
        .next()
        .map_or(Ok(()), |(_, field)| Err(Error::LaterField(field)))
}

fn describe(error: &serde_json::Error) -> Error {
    let (line, column) = (error.line(), error.column());
    if error.is_eof() {
        return Error::Truncated { line, column };
    }
    // The message may quote the file, so it is cut short and kept free of control characters.
    let message = error.to_string();
    let position = format!(" at line {line} column {column}");
    let cause = message.strip_suffix(&position).unwrap_or(&message);
    let kind = if error.is_syntax() { "bad JSON: " } else { "" };
    let cause = kind.chars().chain(cause.chars());
    let cause = cause
        .take(240)
        .map(|c| if c.is_control() { '?' } else { c });
    Error::Malformed {
        line,
        column,
        cause: cause.collect(),
    }
}

/// Writes a certificate, with a line for each part of its claim, setting, problem and proof.
pub fn to_json(certificate: &Certificate) -> String {
    let mut bytes = Vec::new();
    let mut serializer = Serializer::with_formatter(&mut bytes, Outline { depth: 0 });
    certificate
        .serialize(&mut serializer)
        .expect("plain data can be written to memory");
    bytes.push(b'\n');
    String::from_utf8(bytes).expect("JSON is UTF-8")
}

/// Indents the two outer levels of objects, and writes all else compactly.
struct Outline {
    depth: usize,
}

impl Outline {
    fn is_outer(&self) -> bool {
        self.depth <= 2
    }
}

impl Formatter for Outline {
    fn begin_object<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        out.write_all(b"{")
    }

    fn end_object<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        if self.is_outer() {
            write!(out, "\n{}", "  ".repeat(self.depth - 1))?;
        }
        self.depth -= 1;
        out.write_all(b"}")
    }

    fn begin_object_key<W: ?Sized + io::Write>(
        &mut self,
        out: &mut W,
        first: bool,
    ) -> io::Result<()> {
        if !first {
            out.write_all(b",")?;
        }
        if self.is_outer() {
            write!(out, "\n{}", "  ".repeat(self.depth))?;
        }
        Ok(())
    }

    fn begin_object_value<W: ?Sized + io::Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(if self.is_outer() { b": " } else { b":" })
    }
}
