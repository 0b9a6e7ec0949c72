//! The stiffness and mass matrices of linear elements, as stencils: Ern and Guermond, "Theory and
//! practice of finite elements".

use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::Result;
use crate::fem::operator::Operator;
use crate::fem::problem::{Diffusion, Material};
use crate::fem::space::coefficients::{CellValues, Coefficients};
use crate::fem::space::geometry::Geometry;
use crate::fem::space::sampling::BLOCK;
use crate::fem::space::{Batch, Space};
use crate::field::Field;
use crate::lattice::{Corners, Pattern, SAMPLE_LEVEL, Stencil, StencilMut};
use crate::machine::Phase;
use crate::simd::{Lanes, for_each_node, inlined};

/// The operator of the space's problem.
pub fn assemble_operator(space: &Space) -> Result<Operator> {
    let patches = &space.patches;
    patches.clock.enter(Phase::Assemble);
    let _span = patches.profile.time("assemble operator", patches.finest().level);
    let is_constant = is_constant_on_patches(space)?;
    let stencil = if is_constant { assemble_uniform(space)? } else { assemble_varying(space)? };
    Ok(Operator::new(patches.clone(), stencil, is_constant))
}

/// Whether the operator's coefficients are the same in all cells of each patch.
pub fn is_constant_on_patches(space: &Space) -> Result<bool> {
    let robin_varies =
        space.problem.robin_coefficients().any(|field| field.as_constant().is_none());
    let varies = AtomicBool::new(robin_varies);
    space.try_map(std::iter::repeat(()), |batch, ()| {
        if varies.load(Ordering::Relaxed) {
            return Ok(());
        }
        let coefficients = Coefficients::new(batch);
        if coefficients.is_constant() {
            return Ok(());
        }
        let first = coefficients.sample_once()?;
        let kinds = space.patches.finest().cell_kinds();
        for cells in kinds.iter().flat_map(|kind| kind.cells.chunks(BLOCK)) {
            if !coefficients.sample(cells)?.all_equal(&first) {
                varies.store(true, Ordering::Relaxed);
                break;
            }
        }
        Ok(())
    })?;
    Ok(space.patches.communicator.all(!varies.into_inner()))
}

/// The operator on the finest level, with coefficients of its own in each cell.
fn assemble_varying(space: &Space) -> Result<Stencil> {
    let lattice = space.patches.finest();
    let mut stencil = Stencil::zeros(lattice.clone(), lattice.clone(), pattern(space), |len| {
        space.patches.zeros(len)
    });
    space.try_map(stencil.batches_mut(), |batch, mut stencil| {
        let coefficients = Coefficients::new(batch);
        let geometry = &coefficients.geometry;
        let first = coefficients.sample_once()?;
        for kind in lattice.cell_kinds() {
            let matrix = CellMatrix::new(geometry, kind.path, &first, &stencil);
            for cells in kind.cells.chunks(BLOCK) {
                matrix.add(cells, &coefficients.sample(cells)?, &mut stencil);
            }
        }
        batch.add_robin_terms(geometry, &mut stencil)
    })?;
    Ok(stencil)
}

/// The operator on the finest level, for coefficients that are constant on patches.
fn assemble_uniform(space: &Space) -> Result<Stencil> {
    assemble_from_sample(
        space,
        space.patches.finest().level,
        pattern(space),
        |batch, geometry, stencil| {
            add_equal_cells(geometry, &Coefficients::new(batch).sample_once()?, stencil);
            batch.add_robin_terms(geometry, stencil)
        },
    )
}

/// The operator of a diffusion of 1, without reaction and Robin terms.
pub fn assemble_laplacian(space: &Space, level: usize) -> Result<Stencil> {
    let pattern = Pattern { row_sums: false, ..pattern(space) };
    assemble_from_sample(space, level, pattern, |_, geometry, stencil| {
        add_equal_cells(geometry, &CellValues::laplacian(space.dim()), stencil);
        Ok(())
    })
}

/// Assembles a small lattice whose cells have the size of those on `level`.
pub fn assemble_from_sample(
    space: &Space,
    level: usize,
    pattern: Pattern,
    assemble: impl Fn(Batch, &Geometry, &mut StencilMut) -> Result<()> + Sync,
) -> Result<Stencil> {
    let [lattice, sample] =
        [level, level.min(SAMPLE_LEVEL)].map(|l| space.patches.lattice(l).clone());
    let mut stencil = Stencil::zeros(lattice, sample, pattern, |len| space.patches.zeros(len));
    space.try_map(stencil.batches_mut(), |batch, mut stencil| {
        assemble(batch, &batch.geometry(level), &mut stencil)
    })?;
    Ok(stencil)
}

/// On boxes, diffusion along the axes couples only neighbours along the axes.
fn pattern(space: &Space) -> Pattern {
    let is_zero = |field: &Field| field.as_constant() == Some(0.0);
    let is_diagonal = |material: &Material| match &material.diffusion {
        Diffusion::Scalar(_) => true,
        Diffusion::Tensor { entries, .. } => entries[space.dim()..].iter().all(is_zero),
    };
    let materials = &space.problem.materials;
    let mesh = &space.patches.mesh;
    let reactions = materials.iter().map(|material| &material.reaction);
    let row_sums = !reactions.chain(space.problem.robin_coefficients()).all(is_zero);
    let axes_suffice = !row_sums
        && materials.iter().all(is_diagonal)
        && (0..mesh.cells.len()).all(|patch| Geometry::is_axis_parallel(mesh, patch));
    let all = space.patches.finest().directions().len();
    Pattern { directions: if axes_suffice { space.dim() } else { all }, row_sums }
}

fn add_equal_cells(geometry: &Geometry, values: &CellValues, stencil: &mut StencilMut) {
    for kind in stencil.lattice.cell_kinds() {
        CellMatrix::new(geometry, kind.path, values, stencil).add(&kind.cells, values, stencil);
    }
}

/// The element matrix of one kind of cell, as a linear function of the coefficients.
struct CellMatrix {
    vertices: usize,
    volume: Lanes,
    edges: Vec<CellEdge>,
}

struct CellEdge {
    /// The vertex of the cell that it starts from.
    start: usize,
    direction: usize,
    /// Its weight for each entry of the diffusion.
    factors: [Lanes; 6],
}

impl CellMatrix {
    fn new(geometry: &Geometry, path: &[usize], like: &CellValues, stencil: &StencilMut) -> Self {
        let hats = geometry.hat_gradients(path);
        let mut edges = Vec::with_capacity(6);
        for start in 0..path.len() {
            for end in start + 1..=path.len() {
                let axes = path[start..end].iter().map(|axis| 1 << axis).sum();
                let direction = stencil.lattice.direction_of(axes);
                if stencil.has_direction(direction) {
                    let scaled = hats[start].map(|component| -component * geometry.volume);
                    edges.push(CellEdge {
                        start,
                        direction,
                        factors: like.factors(&scaled, &hats[end]),
                    });
                }
            }
        }
        Self { vertices: path.len() + 1, volume: geometry.volume, edges }
    }

    fn add(&self, cells: &[Corners], values: &CellValues, stencil: &mut StencilMut) {
        for_each_node(
            0..cells.len(),
            inlined!(|index| {
                let cell = &cells[index];
                for edge in &self.edges {
                    let mut weight = Lanes::EMPTY_SUM;
                    for entry in 0..values.entries {
                        weight += values.diffusion(index, entry) * edge.factors[entry];
                    }
                    stencil.add_ahead(cell[edge.start] as usize, edge.direction, weight);
                }
                if stencil.has_row_sums() {
                    add_mass(&cell[..self.vertices], values.reaction(index) * self.volume, stencil);
                }
            }),
        );
    }
}

/// Adds the consistent mass matrix of a cell or facet whose entries add up to `mass`.
#[inline(always)]
pub fn add_mass(nodes: &[u32], mass: Lanes, stencil: &mut StencilMut) {
    let count = nodes.len() as f64;
    let row_sum = mass * (1.0 / count);
    let coupling = mass * (1.0 / (count * (count + 1.0)));
    for (position, &node) in nodes.iter().enumerate() {
        stencil.add_row_sum(node as usize, row_sum);
        for &other in &nodes[position + 1..] {
            stencil.add_between(node as usize, other as usize, -coupling);
        }
    }
}
