//! The state of the simplex method: a sparse dictionary that shrinks as the solve goes on.
//!
//! The variables are the program's columns, then one for each row's sum. Each live row is an
//! equation `sum of coefficient * variable = constant` that the current values meet; it holds
//! exactly one basic variable, whose coefficient is negative. So a positive coefficient means that
//! the basic variable rises with that nonbasic one. A nonbasic variable sits at a bound, or at zero
//! if it has none. One that can never move again is in no row, and a row whose basic variable can
//! never leave its bounds is retired to the [`History`].

use smallvec::SmallVec;

use super::elimination::Scratch;
use super::equation::Equation;
use super::history::History;
use super::worklist::Worklist;
use super::{Bounds, Effort, Program, Stopped};
use crate::algebra::Rational;

/// How much work passes between looks at the clock.
const CLOCK_INTERVAL: u64 = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Basic,
    AtLower,
    AtUpper,
    /// Nonbasic without bounds.
    Free,
    /// Fixed for good, or basic in a retired row.
    Gone,
}

impl State {
    /// Whether a nonbasic variable can rise (`up`) or fall.
    #[inline]
    pub fn can_move(self, up: bool) -> bool {
        self == Self::Free || self == if up { Self::AtLower } else { Self::AtUpper }
    }
}

/// Why the method ends before it has an optimum.
pub enum Halt {
    Stopped,
    /// The basic variable of this row must rise (`up`) or fall, and nothing can move it.
    Infeasible {
        row: usize,
        up: bool,
    },
    /// This variable improves the objective without limit.
    Unbounded {
        variable: usize,
    },
}

impl From<Stopped> for Halt {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

/// Where a variable occurs: a row, and the place in it.
pub type Entry = (usize, usize);

pub struct Dictionary<'a> {
    pub bounds: Vec<&'a Bounds>,
    pub state: Vec<State>,
    pub value: Vec<Rational>,
    /// Reduced costs.
    pub cost: Vec<Rational>,
    /// Retired rows are empty.
    pub rows: Vec<Equation>,
    pub basic: Vec<usize>,
    /// How many rows hold each variable.
    pub count: Vec<u32>,
    /// For each variable, all rows that hold it, and perhaps repeats and rows that once did.
    holders: Vec<SmallVec<[u32; 4]>>,
    /// For each row, the variables last seen able to lower and to raise its basic variable.
    pub watches: Vec<[u32; 2]>,
    /// Rows whose terms or value changed since they were last taken from here.
    pub changed: Worklist,
    pub history: History,
    scratch: Scratch,
    effort: &'a mut Effort,
    until_clock: u64,
}

impl<'a> Dictionary<'a> {
    /// The dictionary in which the rows' sums are basic. No lower bound may exceed its upper one.
    pub fn new(
        program: &'a Program,
        history: History,
        effort: &'a mut Effort,
    ) -> Result<Self, Stopped> {
        let (n, m) = (program.columns.len(), program.rows.len());
        let columns = program.columns.iter();
        let mut this = Self {
            bounds: columns
                .clone()
                .map(|c| &c.bounds)
                .chain(program.rows.iter().map(|r| &r.bounds))
                .collect(),
            state: vec![State::Basic; n + m],
            value: vec![Rational::ZERO; n + m],
            cost: columns
                .map(|c| c.cost.clone())
                .chain(std::iter::repeat_n(Rational::ZERO, m))
                .collect(),
            rows: Vec::with_capacity(m),
            basic: (n..n + m).collect(),
            count: vec![0; n + m],
            holders: vec![SmallVec::new(); n + m],
            watches: vec![[0; 2]; m],
            changed: Worklist::full(m),
            history,
            scratch: Scratch::default(),
            effort,
            until_clock: 0,
        };
        this.spend(n as u64)?;
        for (j, column) in program.columns.iter().enumerate() {
            (this.state[j], this.value[j]) = match (&column.bounds.lower, &column.bounds.upper) {
                (Some(lower), Some(upper)) if lower == upper => (State::Gone, lower.clone()),
                (Some(lower), _) => (State::AtLower, lower.clone()),
                (None, Some(upper)) => (State::AtUpper, upper.clone()),
                (None, None) => (State::Free, Rational::ZERO),
            };
        }
        let minus_one = -Rational::ONE;
        for (i, row) in program.rows.iter().enumerate() {
            let moved = row.terms.iter().filter(|(j, _)| !this.value[*j].is_zero());
            this.value[n + i] = moved.map(|(j, a)| a * &this.value[*j]).sum();
            let live = row
                .terms
                .iter()
                .filter(|(j, a)| this.state[*j] != State::Gone && !a.is_zero());
            let terms = live
                .map(|(j, a)| (*j as u32, a))
                .chain([((n + i) as u32, &minus_one)]);
            let (equation, scale) = Equation::scaled(terms);
            for j in equation.variables() {
                this.count[j] += 1;
                this.holders[j].push(i as u32);
            }
            this.history.scaled(i, scale);
            this.spend(equation.work())?;
            this.rows.push(equation);
        }
        Ok(this)
    }

    /// Charges work to the effort.
    #[inline]
    pub fn spend(&mut self, work: u64) -> Result<(), Stopped> {
        let left = self.effort.work.checked_sub(work);
        self.effort.work = left.unwrap_or(0);
        left.ok_or(Stopped)?;
        self.until_clock = self.until_clock.saturating_sub(work);
        if self.until_clock == 0 {
            self.until_clock = CLOCK_INTERVAL;
            if self.effort.deadline.passed() {
                return Err(Stopped);
            }
        }
        Ok(())
    }

    /// The work that may still be spent.
    pub fn work_left(&self) -> u64 {
        self.effort.work
    }

    /// The bound that a variable meets when it rises (`up`) or falls.
    #[inline]
    pub fn bound(&self, variable: usize, up: bool) -> Option<&'a Rational> {
        let bounds = self.bounds[variable];
        if up { &bounds.upper } else { &bounds.lower }.as_ref()
    }

    pub fn is_fixed(&self, variable: usize) -> bool {
        let bounds = self.bounds[variable];
        bounds.lower.is_some() && bounds.lower == bounds.upper
    }

    /// If a variable is out of its bounds: whether it must rise, and the bound to reach.
    pub fn violation(&self, variable: usize) -> Option<(bool, &'a Rational)> {
        let value = &self.value[variable];
        let below = self.bound(variable, false).filter(|&lower| value < lower);
        let above = || self.bound(variable, true).filter(|&upper| value > upper);
        below
            .map(|lower| (true, lower))
            .or_else(|| above().map(|upper| (false, upper)))
    }

    /// Whether moving a nonbasic variable off its bound lowers the objective.
    #[inline]
    pub fn improves(&self, variable: usize) -> bool {
        let cost = &self.cost[variable];
        !cost.is_zero() && self.state[variable].can_move(cost.is_negative())
    }

    /// The place of a live row's basic variable.
    #[inline]
    pub fn basic_place(&self, row: usize) -> usize {
        self.rows[row]
            .find(self.basic[row])
            .expect("a live row holds its basic variable")
    }

    /// The entries of a variable, by ascending row.
    pub fn column(&mut self, variable: usize) -> SmallVec<[Entry; 8]> {
        let holders = &mut self.holders[variable];
        holders.sort_unstable();
        holders.dedup();
        let mut entries = SmallVec::with_capacity(self.count[variable] as usize);
        holders.retain(|&mut row| {
            let place = self.rows[row as usize].find(variable);
            place
                .map(|place| entries.push((row as usize, place)))
                .is_some()
        });
        entries
    }

    /// How fast the row's basic variable rises with the entry's variable.
    pub fn rate(&self, (row, place): Entry) -> Rational {
        self.rows[row].coefficient(place) / -self.rows[row].of(self.basic[row])
    }

    /// Adds `step` to a nonbasic variable with this column, and lets the basic ones follow.
    pub fn shift(
        &mut self,
        variable: usize,
        column: &[Entry],
        step: &Rational,
    ) -> Result<(), Stopped> {
        if step.is_zero() {
            return Ok(());
        }
        self.value[variable] += step;
        for &entry in column {
            let change = self.rate(entry) * step;
            self.spend(3 * change.work())?;
            self.value[self.basic[entry.0]] += change;
            self.changed.push(entry.0);
        }
        Ok(())
    }

    /// Moves a boxed nonbasic variable to its other bound.
    pub fn flip(&mut self, variable: usize, column: &[Entry]) -> Result<(), Stopped> {
        let up = self.state[variable] == State::AtLower;
        let step = self.bound(variable, up).expect("a boxed variable") - &self.value[variable];
        self.state[variable] = if up { State::AtUpper } else { State::AtLower };
        self.shift(variable, column, &step)
    }

    /// Makes `entering`, which has this column, basic in `row`. The row's basic variable leaves at
    /// `target`, which is one of its bounds.
    pub fn pivot(
        &mut self,
        row: usize,
        entering: usize,
        column: &[Entry],
        target: &Rational,
    ) -> Result<(), Stopped> {
        let leaving = self.basic[row];
        let place_in = |equation: &Equation| equation.find(entering).expect("a pivot is not zero");
        if *target != self.value[leaving] {
            let rate = self.rate((row, place_in(&self.rows[row])));
            self.shift(entering, column, &((target - &self.value[leaving]) / rate))?;
        }
        if self.is_fixed(leaving) {
            let place = self.basic_place(row);
            self.rows[row].remove(place);
            self.count[leaving] = 0;
            self.state[leaving] = State::Gone;
        } else if self.bound(leaving, false) == Some(target) {
            self.state[leaving] = State::AtLower;
        } else {
            self.state[leaving] = State::AtUpper;
        }
        self.state[entering] = State::Basic;
        self.basic[row] = entering;

        let mut pivot = std::mem::take(&mut self.rows[row]);
        let pivot_place = place_in(&pivot);
        if pivot.is_positive(pivot_place) {
            pivot.negate();
            self.history.scaled(row, -Rational::ONE);
        }

        for &(other, place) in column.iter().filter(|entry| entry.0 != row) {
            let combination =
                self.rows[other].eliminate(place, &pivot, pivot_place, &mut self.scratch);
            self.history.combined(other, row, combination);
            self.note_pattern(other);
            self.spend(self.scratch.work)?;
        }
        if !self.cost[entering].is_zero() {
            let factor = -&self.cost[entering] / pivot.coefficient(pivot_place);
            self.spend(2 * pivot.len() as u64 * factor.work())?;
            for (place, j) in pivot.variables().enumerate() {
                self.cost[j] += &factor * pivot.coefficient(place);
            }
            self.history.priced(row, factor);
        }
        self.rows[row] = pivot;
        self.holders[entering].clear();
        self.holders[entering].push(row as u32);
        self.changed.push(row);
        Ok(())
    }

    /// Brings the columns up to date with the elimination just done in `row`.
    fn note_pattern(&mut self, row: usize) {
        for &j in &self.scratch.filled {
            let (holders, count) = (&mut self.holders[j as usize], &mut self.count[j as usize]);
            *count += 1;
            holders.push(row as u32);
            if holders.len() > 2 * self.basic.len() + 8 {
                holders.sort_unstable();
                holders.dedup();
            }
        }
        for &j in &self.scratch.cancelled {
            self.count[j as usize] -= 1;
        }
        self.changed.push(row);
    }

    /// Fixes a nonbasic variable with this column where it is, for good.
    pub fn fix(&mut self, variable: usize, column: &[Entry]) {
        for &(row, place) in column {
            self.rows[row].remove(place);
            self.changed.push(row);
        }
        self.state[variable] = State::Gone;
        self.count[variable] = 0;
        self.holders[variable] = SmallVec::new();
    }

    /// Drops a row whose basic variable will stay in its bounds without being watched.
    pub fn retire(&mut self, row: usize) {
        let equation = std::mem::take(&mut self.rows[row]);
        equation.variables().for_each(|j| self.count[j] -= 1);
        self.state[self.basic[row]] = State::Gone;
        self.history.retired(self.basic[row], equation, &self.value);
    }
}
