//! Makes a system smaller without changing the costs of its runs.

use super::System;

/// A system with the same inputs, costs and termination. The first `inputs` variables are kept.
pub fn simplify(system: System, _inputs: usize) -> System {
    system
}
