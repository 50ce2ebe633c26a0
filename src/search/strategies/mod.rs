//! The strategies. Each file says what those in it try, and when they apply.

pub mod endless;
pub mod pairing;
pub mod paper;
pub mod potentials;
pub mod ranking;
pub mod refinement;
pub mod runs;
