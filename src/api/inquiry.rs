//! One translation of some programs, and the questions that are asked about it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::certificate::{Setting, Sharing};
use crate::frontend::{self, Notes, Programs, Translation, Variant};
use crate::runtime::Deadline;
use crate::search::{self, Answer, Question, Summaries};
use crate::system::{Problem, SharedModel};

/// What came of making the shared model under one `sharing`.
struct Made {
    sharing: Sharing,
    /// The model with the notes as it has them, or why there is none.
    outcome: Result<(Arc<SharedModel>, Notes), String>,
}

/// A translation, with the shared models that have been made of it.
pub struct Inquiry<'a> {
    pub programs: &'a Programs,
    pub summaries: &'a Summaries,
    pub variant: Variant,
    pub translation: Translation,
    shared: Mutex<Vec<Made>>,
}

impl<'a> Inquiry<'a> {
    pub fn new(
        programs: &'a Programs,
        summaries: &'a Summaries,
        request: &Setting,
        variant: Variant,
        deadline: Deadline,
    ) -> Result<Self, frontend::Error> {
        let translation = programs.translate(request, &variant, deadline)?;
        Ok(Self {
            programs,
            summaries,
            variant,
            translation,
            shared: Mutex::default(),
        })
    }

    /// The same programs and request in another `variant`.
    pub fn varied(&self, variant: Variant, deadline: Deadline) -> Result<Self, frontend::Error> {
        Self::new(
            self.programs,
            self.summaries,
            &self.translation.setting,
            variant,
            deadline,
        )
    }

    fn known(&self) -> MutexGuard<'_, Vec<Made>> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The shared model under `sharing`, which is made once.
    pub fn shared(&self, sharing: Sharing, deadline: Deadline) -> Result<Arc<SharedModel>, String> {
        let known = self
            .known()
            .iter()
            .find(|made| made.sharing == sharing)
            .map(|made| made.outcome.clone());
        let outcome = known.unwrap_or_else(|| {
            let outcome = self
                .programs
                .share(&self.translation, &self.variant, sharing, deadline)
                .map(|(model, notes)| (Arc::new(model), notes))
                .map_err(|error| error.to_string());
            // With more time, another try may succeed.
            if outcome.is_ok() || !deadline.passed() {
                let outcome = outcome.clone();
                self.known().push(Made { sharing, outcome });
            }
            outcome
        });

        let (model, _) = outcome.inspect_err(|error| tracing::info!("no shared model: {error}"))?;
        Ok(model)
    }

    /// Why there is no shared model, if that has been tried.
    pub fn unshared(&self) -> Option<String> {
        self.known().first()?.outcome.clone().err()
    }

    /// The translation's notes. If a version has no system, a shared model knows more.
    pub fn notes(&self) -> Notes {
        let known = self.known();
        match known.iter().find_map(|made| made.outcome.as_ref().ok()) {
            Some((_, notes)) if self.translation.notes.obstacle.is_some() => notes.clone(),
            _ => self.translation.notes.clone(),
        }
    }

    /// Answers a question about `problem`, which has the translation's inputs and models the same programs.
    pub fn ask(&self, problem: &Problem, question: &Question) -> Answer {
        let Translation { setting, notes, .. } = &self.translation;
        let question = Question {
            is_unmodelled: question.is_unmodelled || notes.obstacle.is_some(),
            is_named: !self.variant.named.is_empty(),
            ..question.clone()
        };
        if !self.variant.is_paired {
            return search::answer(problem, setting, &question);
        }
        let share = |sharing, deadline| self.shared(sharing, deadline).ok();
        search::answer_jointly(problem, setting, &question, &share, self.summaries)
    }
}
