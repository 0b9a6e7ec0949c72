//! Consecutive numbers for a few out of many.

const VACANT: u32 = u32::MAX;

/// Numbers keys from zero, in the order in which they first appear.
#[derive(Clone)]
pub struct Renumbering {
    /// A hash table with linear probing, of keys and their numbers. It is at most a quarter full.
    table: Vec<[u32; 2]>,
    keys: Vec<u32>,
}

impl Renumbering {
    /// It grows if more than the `expected` keys come.
    pub fn new(expected: usize) -> Self {
        let table = vec![[VACANT, 0]; (4 * expected).next_power_of_two().max(4)];
        Self { table, keys: Vec::with_capacity(expected) }
    }

    /// The key must not be `u32::MAX`.
    #[inline]
    pub fn number(&mut self, key: u32) -> u32 {
        let place = self.place(key);
        match self.table[place] {
            [VACANT, _] => self.insert(key),
            [_, number] => number,
        }
    }

    /// The number of a key that has one.
    #[inline]
    pub fn known(&self, key: u32) -> u32 {
        let [found, number] = self.table[self.place(key)];
        assert_eq!(found, key);
        number
    }

    /// The key of each number so far.
    pub fn keys(&self) -> &[u32] {
        &self.keys
    }

    /// The key of each number.
    pub fn into_keys(self) -> Vec<u32> {
        self.keys
    }

    /// Where the key is in the table, or else where it belongs.
    #[inline]
    fn place(&self, key: u32) -> usize {
        const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
        let mask = self.table.len() - 1;
        let mut place = (u64::from(key).wrapping_mul(GOLDEN_RATIO) >> 32) as usize & mask;
        while self.table[place][0] != key && self.table[place][0] != VACANT {
            place = (place + 1) & mask;
        }
        place
    }

    fn insert(&mut self, key: u32) -> u32 {
        let number = self.keys.len();
        self.keys.push(key);
        let mut missing = number..number + 1;
        if 4 * self.keys.len() > self.table.len() {
            self.table = vec![[VACANT, 0]; 4 * self.table.len()];
            missing.start = 0;
        }
        for number in missing {
            let place = self.place(self.keys[number]);
            self.table[place] = [self.keys[number], number as u32];
        }
        number as u32
    }
}
