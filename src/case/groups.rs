//! Finding the physical groups that a case names.

use super::entry::invalid;
use crate::error::Result;
use crate::mesh::Group;

/// The members, sorted, of the groups called `name`, or else of the group with that number.
///
/// `key` is the entry that asks, and `kind` is what the groups hold, both for messages.
pub fn members<Member: Copy + Ord>(
    groups: &[Group<Member>],
    name: &str,
    key: &str,
    kind: &str,
) -> Result<Vec<Member>> {
    let mut found: Vec<_> = groups.iter().filter(|group| is_called(group, name)).collect();
    if found.is_empty() {
        found.extend(groups.iter().filter(|group| name.parse() == Ok(group.number)));
    }
    if found.is_empty() {
        return Err(invalid(
            key,
            format!("the mesh has no such group of {kind}; {}", list(groups)),
        ));
    }
    let mut members: Vec<_> = found.iter().flat_map(|group| &group.members).copied().collect();
    if members.is_empty() {
        return Err(invalid(
            key,
            format!("this group has no {kind}; fill it in the mesh, or remove the entry"),
        ));
    }
    members.sort_unstable();
    members.dedup();
    Ok(members)
}

pub fn is_called<Member>(group: &Group<Member>, name: &str) -> bool {
    group.name.as_deref() == Some(name)
}

fn list<Member>(groups: &[Group<Member>]) -> String {
    const MAX_LISTED: usize = 100;
    let label = |group: &Group<Member>| match &group.name {
        Some(name) => format!("{name:?} ({})", group.number),
        None => group.number.to_string(),
    };
    let labels: Vec<_> = groups.iter().take(MAX_LISTED).map(label).collect();
    match groups.len() {
        0 => "it has none, so define physical groups in Gmsh or remove the entry".into(),
        1..=MAX_LISTED => format!("use one of {}", labels.join(", ")),
        count => format!("use one of {} and {} more", labels.join(", "), count - MAX_LISTED),
    }
}

/// For each cell, the number of the smallest group that holds it, or 0.
pub fn cell_numbers(regions: &[Group<u32>], cell_count: usize) -> Vec<i32> {
    let mut by_size: Vec<_> = regions.iter().collect();
    by_size.sort_by_key(|group| group.members.len());
    let mut numbers = vec![0; cell_count];
    for group in by_size.into_iter().rev() {
        for &cell in &group.members {
            numbers[cell as usize] = group.number;
        }
    }
    numbers
}
