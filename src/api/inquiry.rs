//! One translation of some programs, and the questions that are asked about it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::certificate::{Setting, Sharing};
use crate::frontend::{self, Notes, Programs, Translation, Variant};
use crate::runtime::Deadline;
use crate::search::{self, Answer, Question, Summaries};
use crate::system::{Problem, SharedModel};

/// A shared model with the notes as it has them, or why there is none.
type Shared = Result<(Arc<SharedModel>, Notes), String>;

pub struct Inquiry<'a> {
    pub programs: &'a Programs,
    pub summaries: &'a Summaries,
    pub variant: Variant,
    pub translation: Translation,
    shared: Mutex<Vec<(Sharing, Shared)>>,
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

    fn known(&self) -> MutexGuard<'_, Vec<(Sharing, Shared)>> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The shared model under `sharing`, which is made once.
    pub fn shared(&self, sharing: Sharing, deadline: Deadline) -> Result<Arc<SharedModel>, String> {
        let known = self
            .known()
            .iter()
            .find(|own| own.0 == sharing)
            .map(|own| own.1.clone());
        let outcome = known.unwrap_or_else(|| {
            let made = self
                .programs
                .share(&self.translation, &self.variant, sharing, deadline);
            let made = made
                .map(|(model, notes)| (Arc::new(model), notes))
                .map_err(|error| error.to_string());
            if made.is_ok() || !deadline.passed() {
                self.known().push((sharing, made.clone()));
            }
            made
        });
        outcome
            .map(|own| own.0)
            .inspect_err(|error| tracing::info!("no shared model: {error}"))
    }

    /// Why there is no shared model, if that has been tried.
    pub fn unshared(&self) -> Option<String> {
        self.known().first()?.1.clone().err()
    }

    /// The translation's notes. If a version has no system, a shared model knows more.
    pub fn notes(&self) -> Notes {
        let own = &self.translation.notes;
        let shared = self
            .known()
            .iter()
            .find_map(|own| Some(own.1.as_ref().ok()?.1.clone()));
        shared
            .filter(|_| own.obstacle.is_some())
            .unwrap_or_else(|| own.clone())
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
