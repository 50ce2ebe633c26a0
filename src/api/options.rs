//! What a question may say besides its sources.

use std::path::Path;
use std::time::Duration;

use crate::certificate::{CostModel, Setting};

/// The command's options, under the same names. Start from [`Options::default`] and set fields.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The entry function. By default, the one function that no other in the file calls. For one that was renamed, `OLD=NEW`.
    pub function: Option<String>,
    /// C conditions on the inputs, such as `1 <= n && n <= 100`.
    pub assume: Vec<String>,
    /// What is paid for. By default, ticks if the entry of either version reaches any, and loop iterations if not.
    pub cost: Option<CostModel>,
    /// What calls pay, each as `f(a, b)=EXPR`.
    pub prices: Vec<String>,
    /// A number, or a polynomial in the inputs and in terms such as `log2(n)`, to prove or refute as an upper bound.
    pub limit: Option<String>,
    /// Leave a limit undecided unless the new version is proved to end where the old one does, makes no
    /// more calls of functions whose cost is not known, and admits the same inputs.
    pub strict: bool,
    /// Use the published algorithm alone: one convex invariant and one polynomial per location.
    pub paper: bool,
    /// The degree of the potentials. By default it is found automatically.
    pub degree: Option<usize>,
    /// The most facts in one Handelman product. By default it is found automatically.
    pub products: Option<usize>,
    /// When to stop and answer with the best result certified so far. By default, 60 seconds.
    pub timeout: Duration,
    /// Directories to search for headers, as with `-I`.
    pub includes: Vec<String>,
    /// Macros to define, as with `-D`: `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Further C files that define what the sources call: `FILE`, or `OLD=NEW` for one that changed too.
    pub with: Vec<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            function: None,
            assume: Vec::new(),
            cost: None,
            prices: Vec::new(),
            limit: None,
            strict: false,
            paper: false,
            degree: None,
            products: None,
            timeout: Duration::from_secs(60),
            includes: Vec::new(),
            defines: Vec::new(),
            with: Vec::new(),
        }
    }
}

impl Options {
    /// The greatest `degree` and `products`.
    pub(crate) const MAX_DEGREE: usize = 16;

    /// What the front end is asked for.
    pub(crate) fn request(&self) -> Setting {
        let versions = |file: &String| {
            let (old, new) = file
                .split_once('=')
                .filter(|_| !Path::new(file).exists())
                .unwrap_or((file, file));
            (old.into(), new.into())
        };
        Setting {
            function: self.function.clone(),
            cost: self.cost,
            prices: self.prices.clone(),
            assume: self.assume.clone(),
            includes: self.includes.clone(),
            defines: self.defines.clone(),
            assumptions: Vec::new(),
            linked: self.with.iter().map(versions).collect(),
            sharing: None,
        }
    }
}
