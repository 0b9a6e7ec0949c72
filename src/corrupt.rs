//! Damage to input, for the tests that readers never panic.

/// `bytes` after a few random cuts, repeats and changes.
pub fn corrupt(bytes: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    const SYNTAX: &[u8] = b"0123456789-+.,;e^()[]{}=\"'# \n";
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..=3) {
        let start = random.usize(..=bytes.len());
        let end = bytes.len().min(start + random.usize(..8));
        match random.u8(..8) {
            0 => bytes.truncate(start),
            1 => bytes.insert(start, random.u8(..)),
            2 | 3 => drop(bytes.drain(start..end)),
            4 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
            _ => drop(bytes.splice(start..end.min(start + 1), random.choice(SYNTAX).copied())),
        }
    }
    bytes
}
