//! The way of a mesh from the root to the other ranks.

use bytemuck::Pod;

use crate::machine::Communicator;
use crate::mesh::{Group, GroupedMesh, Mesh};

/// Gives every rank the root's mesh in place of its own.
pub fn broadcast_mesh(communicator: Communicator, own: GroupedMesh) -> GroupedMesh {
    let GroupedMesh { mesh, regions, boundaries, mut warnings } = own;
    warnings.resize(number(communicator, warnings.len()), String::new());
    let text = |warning: String| communicator.text_from_root(|| warning);
    GroupedMesh {
        mesh: Mesh {
            dim: number(communicator, mesh.dim),
            points: communicator.broadcast(0, mesh.points),
            cells: communicator.broadcast(0, mesh.cells),
        },
        regions: groups(communicator, regions),
        boundaries: groups(communicator, boundaries),
        warnings: warnings.into_iter().map(text).collect(),
    }
}

fn groups<Member: Pod>(communicator: Communicator, own: Vec<Group<Member>>) -> Vec<Group<Member>> {
    let group = |group: Group<Member>| {
        let has_name = number(communicator, u8::from(group.name.is_some())) == 1;
        Group {
            number: number(communicator, group.number),
            name: has_name.then(|| communicator.text_from_root(|| group.name.unwrap_or_default())),
            members: communicator.broadcast(0, group.members),
        }
    };
    let count = number(communicator, own.len());
    let blank = || Group { number: 0, name: None, members: Vec::new() };
    own.into_iter().chain(std::iter::repeat_with(blank)).take(count).map(group).collect()
}

fn number<T: Pod>(communicator: Communicator, own: T) -> T {
    let mut number = [own];
    communicator.broadcast_into(0, &mut number);
    number[0]
}
