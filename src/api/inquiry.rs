//! One translation of some programs, and the questions that are asked about it.

use crate::certificate::Setting;
use crate::frontend::{self, Programs, Translation, Variant};
use crate::runtime::Deadline;
use crate::search::{self, Answer, Question};
use crate::system::Problem;

pub struct Inquiry<'a> {
    pub programs: &'a Programs,
    pub variant: Variant,
    pub translation: Translation,
}

impl<'a> Inquiry<'a> {
    pub fn new(
        programs: &'a Programs,
        request: &Setting,
        variant: Variant,
        deadline: Deadline,
    ) -> Result<Self, frontend::Error> {
        let translation = programs.translate(request, &variant, deadline)?;
        Ok(Self {
            programs,
            variant,
            translation,
        })
    }

    /// Answers a question about `problem`, which has the translation's inputs and models the same programs.
    pub fn ask(&self, problem: &Problem, question: &Question) -> Answer {
        let Translation { setting, notes, .. } = &self.translation;
        if !self.variant.is_paired {
            return search::answer(problem, setting, question);
        }
        let share = |sharing, deadline| {
            let model = self
                .programs
                .share(&self.translation, &self.variant, sharing, deadline)?;
            model
                .inspect_err(|error| tracing::info!("no shared model: {error}"))
                .ok()
        };
        let question = Question {
            is_unmodelled: question.is_unmodelled || notes.obstacle.is_some(),
            ..question.clone()
        };
        search::answer_jointly(problem, setting, &question, &share)
    }
}
