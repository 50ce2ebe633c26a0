//! How the cost grows with the size of the input, in words.

use itertools::Itertools;

use super::results::{Growth, Number, Orders};

fn order(degree: usize) -> String {
    let names = ["constant", "linear", "quadratic", "cubic"];
    names
        .get(degree)
        .map_or_else(|| format!("degree {degree}"), |&name| name.into())
}

impl Orders {
    /// `from linear to quadratic in n`.
    pub(crate) fn words(&self) -> String {
        format!(
            "from {} to {} in {}",
            order(self.old),
            order(self.new),
            self.inputs.join(" and ")
        )
    }
}

impl Growth {
    /// `at n = 2, 4, 8: 2, 4, 8 before; 4, 16, 64 now`.
    pub(crate) fn runs(&self) -> String {
        let list = |all: &[Number]| all.iter().join(", ");
        let alike = self
            .inputs
            .iter()
            .into_group_map_by(|(_, values)| values)
            .into_iter()
            .sorted();
        let mut inputs = alike.map(|(values, names)| {
            format!(
                "{} = {}",
                names.iter().map(|(name, _)| name).join(" = "),
                list(values)
            )
        });
        let place = match self.inputs.is_empty() {
            true => "as the data doubles".into(),
            false => format!("at {}", inputs.join(" and ")),
        };
        format!(
            "{place}: {} before; {} now",
            list(&self.old_costs),
            list(&self.new_costs)
        )
    }
}
