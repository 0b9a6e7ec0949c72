//! The threads of one rank.

use rayon::prelude::*;

use crate::{Error, Result};

/// Threads that share out batches. They never call MPI.
pub struct Team {
    /// Absent for one thread, which is then the caller's own.
    pool: Option<rayon::ThreadPool>,
}

impl Team {
    pub fn new(threads: usize) -> Result<Self> {
        let build = || rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = (threads > 1).then(build).transpose().map_err(|error| {
            Error::Failure(format!("cannot start {threads} threads ({error}); lower --threads"))
        })?;
        Ok(Self { pool })
    }

    pub fn threads(&self) -> usize {
        self.pool.as_ref().map_or(1, rayon::ThreadPool::current_num_threads)
    }

    /// Hands each item with its index to `work`, and returns the results in order.
    pub fn map<Item: Send, Output: Send>(
        &self,
        items: impl Iterator<Item = Item>,
        work: impl Fn(usize, Item) -> Output + Sync,
    ) -> Vec<Output> {
        let work = |(index, item)| work(index, item);
        let Some(pool) = &self.pool else {
            return items.enumerate().map(work).collect();
        };
        let items: Vec<_> = items.enumerate().collect();
        // Short runs let a thread that finishes early take over from one that is late.
        let run = items.len().div_ceil(16 * self.threads()).max(1);
        pool.install(|| items.into_par_iter().with_max_len(run).map(work).collect())
    }

    /// Like [`Self::map`], for work without a result.
    pub fn for_each<Item: Send>(
        &self,
        items: impl Iterator<Item = Item>,
        work: impl Fn(usize, Item) + Sync,
    ) {
        self.map(items, work);
    }
}
