//! A system as a directed graph.

use super::{Location, System};
use crate::graph::Order;

/// A system's transitions by their source, and its locations in order.
pub(super) struct Flow {
    pub outgoing: Vec<Vec<usize>>,
    pub order: Order,
}

impl Flow {
    pub fn new(system: &System) -> Self {
        let mut outgoing = vec![Vec::new(); system.locations.len()];
        for (index, transition) in system.transitions.iter().enumerate() {
            outgoing[transition.source.0].push(index);
        }
        let order = Order::new(outgoing.len(), Location::START.0, |location| {
            let indices = outgoing[location].iter();
            indices.map(|&index| system.transitions[index].target.0)
        });
        Self { outgoing, order }
    }
}
