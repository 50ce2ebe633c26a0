//! One thing for each program of a problem.

use std::ops::Index;

use crate::runtime::threads::{self, Stack};

/// A program of a problem. One that is bounded alone counts as the new version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    /// What is subtracted.
    Old,
    /// What is bounded.
    New,
}

/// A `T` for the new version and, if two are compared, for the old.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Versions<T> {
    /// Absent if one program is bounded alone.
    pub old: Option<T>,
    /// The new version's, or the only program's.
    pub new: T,
}

impl<T> Versions<T> {
    /// From a list in a certificate's order: the new version last. `None` unless it has one or two.
    pub fn from_list(mut list: Vec<T>) -> Option<Self> {
        let (new, old) = (list.pop()?, list.pop());
        list.is_empty().then_some(Self { old, new })
    }

    /// Whether there are two.
    pub fn compares(&self) -> bool {
        self.old.is_some()
    }

    /// The number of `version` in a certificate's lists.
    pub fn position(&self, version: Version) -> usize {
        usize::from(version == Version::New && self.compares())
    }

    /// The old, if there is one, and then the new.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> + Clone {
        self.old.iter().chain([&self.new])
    }

    /// As [`Self::iter`], to change.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.old.iter_mut().chain([&mut self.new])
    }

    /// Each with its version.
    pub fn named(&self) -> Versions<(Version, &T)> {
        Versions {
            old: self.old.as_ref().map(|old| (Version::Old, old)),
            new: (Version::New, &self.new),
        }
    }

    /// What `change` makes of each.
    pub fn map<'a, U>(&'a self, mut change: impl FnMut(&'a T) -> U) -> Versions<U> {
        Versions {
            old: self.old.as_ref().map(&mut change),
            new: change(&self.new),
        }
    }

    /// As [`Self::map`], up to the first failure.
    pub fn try_map<'a, U, E>(
        &'a self,
        mut change: impl FnMut(&'a T) -> Result<U, E>,
    ) -> Result<Versions<U>, E> {
        Ok(Versions {
            old: self.old.as_ref().map(&mut change).transpose()?,
            new: change(&self.new)?,
        })
    }

    /// As [`Self::map`], on a thread for each.
    pub fn side_by_side<U: Send>(&self, job: impl Fn(&T) -> U + Sync) -> Versions<U>
    where
        T: Sync,
    {
        let results = threads::map(self.iter(), 2, Stack::Usual, job);
        Versions::from_list(results).expect("there is a result for each version")
    }
}

impl<T, E> Versions<Result<T, E>> {
    /// Both results, or the first failure.
    pub fn transpose(self) -> Result<Versions<T>, E> {
        Ok(Versions {
            old: self.old.transpose()?,
            new: self.new?,
        })
    }
}

impl<T> IntoIterator for Versions<T> {
    type Item = T;
    type IntoIter = std::iter::Chain<std::option::IntoIter<T>, std::iter::Once<T>>;

    fn into_iter(self) -> Self::IntoIter {
        self.old.into_iter().chain(std::iter::once(self.new))
    }
}

impl<T> Index<Version> for Versions<T> {
    type Output = T;

    fn index(&self, version: Version) -> &T {
        match version {
            Version::Old => self
                .old
                .as_ref()
                .expect("only a comparison has an old version"),
            Version::New => &self.new,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_new_version_is_last_in_a_list() {
        let [one, two] = [vec!['n'], vec!['o', 'n']].map(|list| Versions::from_list(list).unwrap());
        assert_eq!((one[Version::New], one.position(Version::New)), ('n', 0));
        assert_eq!((two[Version::New], two.position(Version::New)), ('n', 1));
        assert_eq!((two[Version::Old], two.position(Version::Old)), ('o', 0));
        assert_eq!(Versions::from_list(vec![1, 2, 3]), None);
    }
}
