//! Stable sorting for lists that are short or seldom sorted.
//!
//! The standard library compiles its large sorts anew for each comparison. These share one.

use std::cmp::Ordering;

pub trait SharedSort<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order_by_key<Key: Ord>(&mut self, key: impl Fn(&T) -> Key) {
        self.order_by(|one, other| key(one).cmp(&key(other)));
    }
}

impl<T> SharedSort<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let swaps = sorting_swaps(self.len(), &|one, other| compare(&self[one], &self[other]));
        for (place, &other) in swaps.iter().enumerate() {
            self.swap(place, other);
        }
    }
}

/// For each place in turn, where its item lies after the swaps before it.
fn sorting_swaps(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sorted: Vec<_> = (0..len).collect();
    let mut place_of = sorted.clone();
    let mut item_at = sorted.clone();
    sorted.sort_by(|&one, &other| compare(one, other));
    for (place, item) in sorted.iter_mut().enumerate() {
        let source = place_of[*item];
        let displaced = item_at[place];
        item_at[source] = displaced;
        place_of[displaced] = source;
        *item = source;
    }
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_sorts_as_the_standard_library_does_and_keeps_ties_in_order() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in [0, 1, 2, 3, 50, 1000] {
            let mut ours = Vec::from_iter((0..len).map(|place| (random.u8(..20), place)));
            let mut standard = ours.clone();
            ours.order_by_key(|&(key, _)| key);
            standard.sort_by_key(|&(key, _)| key);
            assert_eq!(ours, standard);
        }
    }
}
