//! Which cells share each vertex, edge and face.

use super::Mesh;

/// A vertex, edge or face of the mesh, numbered in the order in which the cells reach them.
pub type Entity = usize;

/// An entity as one cell sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Incidence {
    pub cell: usize,
    /// The bits of the cell's corners that span the entity.
    pub part: usize,
}

const UNSEEN: u32 = u32::MAX;

/// The entities of a mesh.
#[derive(Clone)]
pub struct Topology {
    /// A cell's proper parts are numbered from 1 to this.
    parts_per_cell: usize,
    entities: Vec<u32>,
    /// Indices into `entities`, entity by entity and then in the order of the cells.
    incidences: Vec<u32>,
    starts: Vec<u32>,
}

impl Topology {
    /// The most cells whose parts can all be numbered.
    pub const MAX_CELLS: usize = u32::MAX as usize / 16;

    pub fn new(mesh: &Mesh) -> Self {
        let parts_per_cell = (2 << mesh.dim) - 2;
        let (star_starts, stars) = vertex_stars(mesh);
        let star = |v: u32| &stars[star_starts[v as usize]..star_starts[v as usize + 1]];
        let mut entities = vec![UNSEEN; mesh.cells.len() * parts_per_cell];
        let mut incidences = Vec::with_capacity(entities.len());
        let mut starts = vec![0];
        for index in 0..entities.len() {
            if entities[index] != UNSEEN {
                continue;
            }
            let spanned = mesh.cells[index / parts_per_cell].select(index % parts_per_cell + 1);
            let vertices = &spanned[..];
            let candidates = vertices.iter().map(|&v| star(v)).min_by_key(|cells| cells.len());
            for &cell in candidates.unwrap_or_default() {
                if let Some(part) = mesh.cells[cell as usize].corners_of(vertices) {
                    let incidence = cell as usize * parts_per_cell + part - 1;
                    entities[incidence] = starts.len() as u32 - 1;
                    incidences.push(incidence as u32);
                }
            }
            starts.push(incidences.len() as u32);
        }
        Self { parts_per_cell, entities, incidences, starts }
    }

    pub fn entity_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The entity that these corners of a cell span. They must not be all of its corners.
    pub fn entity(&self, cell: usize, part: usize) -> Entity {
        debug_assert!((1..=self.parts_per_cell).contains(&part));
        self.entities[cell * self.parts_per_cell + part - 1] as usize
    }

    /// Each proper part of a cell, with its entity.
    pub fn parts(&self, cell: usize) -> impl Iterator<Item = (usize, Entity)> {
        (1..=self.parts_per_cell).map(move |part| (part, self.entity(cell, part)))
    }

    /// The part of a cell that is the facet opposite this corner.
    pub fn facet_part(&self, corner: usize) -> usize {
        (self.parts_per_cell + 1) ^ (1 << corner)
    }

    /// The cells that hold an entity, in rising order.
    pub fn incidences(&self, entity: Entity) -> impl ExactSizeIterator<Item = Incidence> + Clone {
        let range = self.starts[entity] as usize..self.starts[entity + 1] as usize;
        self.incidences[range].iter().map(|&index| self.incidence(index))
    }

    /// The first of [`Self::incidences`].
    pub fn first_incidence(&self, entity: Entity) -> Incidence {
        self.incidence(self.incidences[self.starts[entity] as usize])
    }

    /// The cell on the other side of the facet opposite this corner, if any.
    pub fn neighbour(&self, cell: usize, corner: usize) -> Option<usize> {
        let facet = self.entity(cell, self.facet_part(corner));
        self.incidences(facet).map(|other| other.cell).find(|&other| other != cell)
    }

    fn incidence(&self, index: u32) -> Incidence {
        let parts = self.parts_per_cell as u32;
        Incidence { cell: (index / parts) as usize, part: (index % parts) as usize + 1 }
    }
}

/// The cells around each vertex, as the starts of the lists and the lists in a row.
pub(super) fn vertex_stars(mesh: &Mesh) -> (Vec<usize>, Vec<u32>) {
    let mut starts = vec![0; mesh.points.len() + 1];
    for &vertex in mesh.cells.iter().flat_map(|cell| cell.iter()) {
        starts[vertex as usize] += 1;
    }
    for vertex in 1..starts.len() {
        starts[vertex] += starts[vertex - 1];
    }
    let mut stars = vec![0; starts[mesh.points.len()]];
    for (index, cell) in mesh.cells.iter().enumerate().rev() {
        for &vertex in cell.iter() {
            starts[vertex as usize] -= 1;
            stars[starts[vertex as usize]] = index as u32;
        }
    }
    (starts, stars)
}
