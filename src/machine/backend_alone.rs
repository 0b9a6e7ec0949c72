//! What takes the place of MPI in a build without it.

use std::time::Duration;

use super::Launch;
use super::{Letter, Route};
use crate::error::{Error, Result};

pub struct Session {
    pub rank: usize,
    pub ranks: usize,
}

impl Session {
    /// Refuses to be one of several ranks, which would each solve the whole and write the same
    /// files.
    pub fn start() -> Result<Self> {
        let launch = Launch::from_environment();
        if launch.processes == 1 {
            return Ok(Self { rank: 0, ranks: 1 });
        }
        if launch.index > 0 {
            // The launcher ends all ranks when the first has failed, so that mostly only it reports.
            std::thread::sleep(Duration::from_secs(5));
        }
        Err(Error::Input(
            "this terrace was built without MPI, but was started as several ranks; run it alone \
             with --threads, or build it with the default features"
                .into(),
        ))
    }

    pub fn peers(&self) -> Option<Peers> {
        None
    }
}

/// There are none, so no method here is ever called.
#[derive(Clone, Copy, Debug)]
pub enum Peers {}

impl Peers {
    pub fn abort(self, _: i32) {}
    pub fn sum(self, _: &mut [i64]) {}
    pub fn max(self, _: &mut [f64]) {}
    pub fn broadcast(self, _: usize, _: &mut [u8]) {}
    pub fn send(self, _: usize, _: &[u8]) {}
    pub fn receive(self, _: usize, _: &mut [u8]) {}
    pub fn gather(self, _: &[u32], _: Option<(&mut [u32], Vec<usize>)>) {}
    pub fn scatter(self, _: &mut [f64], _: Option<(&[f64], &[usize])>) {}
    pub fn trade<T>(self, _: &[Route], _: &[T], _: &mut [T], _: &mut dyn FnMut()) {}

    pub fn send_letters(self, _: &[Letter]) -> Vec<Letter> {
        match self {}
    }

    pub fn sum_of_lower_ranks(self, _: u64) -> u64 {
        match self {}
    }

    pub fn all_gather_on_host(self, _: u64) -> Vec<u64> {
        match self {}
    }
}
