//! Questions to ranks that do not know who will ask.

use bytemuck::{Pod, cast};

use super::{Communicator, Letter, Route};

/// A question to one rank, which may be the one that asks.
#[derive(Clone, Copy)]
pub struct Question {
    pub rank: usize,
    pub subject: u64,
}

impl Communicator {
    /// Returns `len` values for each question in turn. The rank that is asked writes them with `answer`.
    pub fn ask<T: Pod>(
        self,
        questions: &[Question],
        len: usize,
        answer: &dyn Fn(u64, &mut [T]),
    ) -> Vec<T> {
        let Posted { sent, arrived, routes } = self.post_questions(questions, len);
        let mut outgoing = vec![T::zeroed(); arrived.len() * len];
        outgoing.chunks_mut(len).zip(arrived).for_each(|(reply, subject)| answer(subject, reply));
        let mut incoming = vec![T::zeroed(); sent.len() * len];
        self.trade(&routes, &outgoing, &mut incoming, || {});
        drop(outgoing);

        let mut answers = vec![T::zeroed(); questions.len() * len];
        for (question, reply) in questions.iter().zip(answers.chunks_mut(len)) {
            if question.rank == self.rank() {
                answer(question.subject, reply);
            }
        }
        for (index, reply) in sent.into_iter().zip(incoming.chunks(len)) {
            answers[index * len..][..len].copy_from_slice(reply);
        }
        answers
    }

    /// Returns what the root makes of this rank's subjects. It serves one rank at a time, so it never
    /// holds the answers for all.
    pub fn ask_root<T: Pod>(
        self,
        subjects: &[u32],
        answer: &mut dyn FnMut(&[u32]) -> Vec<T>,
    ) -> Vec<T> {
        if !self.is_root() {
            self.send(0, subjects);
            return self.receive(0);
        }
        (1..self.size()).for_each(|rank| self.send(rank, &answer(&self.receive(rank))));
        answer(subjects)
    }

    fn post_questions(self, questions: &[Question], len: usize) -> Posted {
        let rank_of = |&index: &usize| questions[index].rank;
        let mut sent: Vec<_> =
            (0..questions.len()).filter(|index| rank_of(index) != self.rank()).collect();
        sent.sort_by_key(rank_of);
        let words_of = |&index: &usize| cast::<u64, [u32; 2]>(questions[index].subject);
        let letter = |indices: &[usize]| Letter {
            rank: rank_of(&indices[0]),
            words: indices.iter().flat_map(words_of).collect(),
        };
        let letters: Vec<_> = sent.chunk_by(|a, b| rank_of(a) == rank_of(b)).map(letter).collect();
        let received = self.send_letters(&letters);
        let routes = Route::of_letters(&received, &letters, |words| words / 2 * len);
        let subjects = received.iter().flat_map(|letter| letter.words.as_chunks::<2>().0);
        Posted { sent, arrived: subjects.map(|&words| cast(words)).collect(), routes }
    }
}

/// Questions that have reached their ranks.
struct Posted {
    /// The indices of those that this rank has put to others, route by route.
    sent: Vec<usize>,
    /// The subjects that others have put to this rank.
    arrived: Vec<u64>,
    /// The ways of the answers.
    routes: Vec<Route>,
}
