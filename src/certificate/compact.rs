//! Reads lists without spare capacity. For a file of many short lists of large items, that
//! capacity would be most of the memory.

use serde::{Deserialize, Deserializer};

pub(super) fn list<'de, D, T>(deserializer: D) -> Result<Vec<T>, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de>,
{
    let mut list = Vec::deserialize(deserializer)?;
    if list.len() < 4 {
        // Moving frees a block that the next list can use; shrinking in place would not.
        let mut exact = Vec::with_capacity(list.len());
        exact.append(&mut list);
        return Ok(exact);
    }
    list.shrink_to_fit();
    Ok(list)
}

/// Proof nodes inside any nesting of lists and options.
pub(super) trait Nodes<'de>: Sized {
    fn read<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error>;
}

#[derive(Deserialize)]
#[serde(bound = "T: Nodes<'de>")]
struct Inner<T>(#[serde(deserialize_with = "Nodes::read")] T);

impl<'de, T: Nodes<'de>> Nodes<'de> for Vec<T> {
    fn read<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let items: Vec<Inner<T>> = list(deserializer)?;
        Ok(items.into_iter().map(|inner| inner.0).collect())
    }
}

impl<'de, T: Nodes<'de>> Nodes<'de> for Option<T> {
    fn read<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Option::<Inner<T>>::deserialize(deserializer)?.map(|inner| inner.0))
    }
}
