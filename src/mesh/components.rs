//! The connected parts of a mesh.

use super::Mesh;

impl Mesh {
    /// The part of each cell, numbered in the order of the cells. One shared vertex joins cells.
    pub fn components(&self) -> Vec<u32> {
        let mut leaders: Vec<u32> = (0..self.points.len() as u32).collect();
        for cell in &self.cells {
            let first = leader(&mut leaders, cell[0]);
            for &vertex in &cell[1..] {
                let other = leader(&mut leaders, vertex);
                leaders[other] = first as u32;
            }
        }
        let mut numbers = vec![None; self.points.len()];
        let mut count = 0;
        let number_of = |vertex| {
            *numbers[leader(&mut leaders, vertex)].get_or_insert_with(|| {
                count += 1;
                count - 1
            })
        };
        self.cells.iter().map(|cell| cell[0]).map(number_of).collect()
    }
}

/// The vertex that stands for all those joined to this one so far. Halves the path to it.
fn leader(leaders: &mut [u32], vertex: u32) -> usize {
    let mut vertex = vertex as usize;
    while leaders[vertex] as usize != vertex {
        leaders[vertex] = leaders[leaders[vertex] as usize];
        vertex = leaders[vertex] as usize;
    }
    vertex
}
