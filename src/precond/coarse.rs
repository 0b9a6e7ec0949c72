//! The direct solve on the coarse level.
//!
//! The root alone holds the factor. The other ranks would finish no sooner with copies of it,
//! and would take its share of the memory bandwidth.

use super::cholesky::{Analysis, Assembly, Cholesky};
use crate::Result;
use crate::fem::{FloatingParts, System};
use crate::lattice::{Batched, LANES, Lanes, Lattice, Shares, Stencil, Values, inlined};
use crate::parallel::{Numbering, Patches};

pub struct CoarseSolver<'a> {
    pub patches: &'a Patches,
    pub level: usize,
    /// The right-hand side, for the caller to fill.
    pub residual: Batched<Shares>,
    pub correction: Batched<Values>,
    /// How many numbers each rank has in these vectors.
    counts: Vec<usize>,
    root: Option<Root>,
}

impl<'a> CoarseSolver<'a> {
    pub fn new(
        system: &'a System,
        operator: &Stencil,
        warn: &mut dyn FnMut(String),
    ) -> Result<Self> {
        let (patches, lattice) = (&system.space.patches, &*operator.lattice);
        let communicator = patches.communicator;
        let _span = patches.profile.time("factorise", lattice.level);
        let counts = communicator.all_gather(patches.batch_count() * LANES * lattice.len());
        let mut lanes = patches.own().to_vec();
        lanes.resize(patches.batch_count() * LANES, u32::MAX);
        let lanes = communicator.gather(&lanes);
        let rows = communicator.gather(Lanes::flatten(spell_out(patches, operator).all()));
        let root = communicator.is_root().then(|| {
            let layout = Layout::new(patches, lattice, &lanes);
            let matrix = layout.assemble(lattice, operator.pattern.directions, rows);
            Root::new(layout, matrix, &system.floating, warn)
        });
        Ok(Self {
            root: communicator.agree(root.transpose())?,
            residual: patches.zeros(lattice.len()),
            correction: patches.zeros(lattice.len()),
            level: lattice.level,
            patches,
            counts,
        })
    }

    /// The condition number of the matrix scaled by its diagonal, from below and roughly.
    pub fn condition(&mut self) -> f64 {
        let mut condition = [self.root.as_mut().map_or(0.0, Root::condition)];
        self.patches.communicator.broadcast_into(0, &mut condition);
        condition[0]
    }

    /// Finds the correction, and returns its inner product with the residual.
    pub fn solve(&mut self) -> f64 {
        let communicator = self.patches.communicator;
        let _span = self.patches.profile.time("coarse solve", self.level);
        let copies = self.root.as_mut().map_or(&mut [][..], |root| &mut root.copies);
        communicator.gather_into(Lanes::flatten(self.residual.all()), &self.counts, copies);
        let mut product = [self.root.as_mut().map_or(0.0, Root::solve)];
        let copies = self.root.as_ref().map_or(&[][..], |root| &root.copies);
        communicator.scatter_into(
            copies,
            &self.counts,
            Lanes::flatten_mut(self.correction.all_mut()),
        );
        communicator.broadcast_into(0, &mut product);
        product[0]
    }
}

/// For each node, its row sum and the weights of its edges ahead.
fn spell_out(patches: &Patches, operator: &Stencil) -> Batched {
    let (lattice, width) = (&operator.lattice, 1 + operator.pattern.directions);
    let mut rows = patches.zeros(lattice.len() * width);
    patches.team.for_each(rows.batches_mut(), |batch, rows| {
        operator.batch(batch).for_each_row(inlined!(|row| {
            rows[row.node * width] = row.sum();
            rows[row.node * width + 1..][..width - 1].copy_from_slice(row.weights_ahead());
        }));
    });
    rows
}

/// Where the root finds the nodes of each patch in what it gathers.
struct Layout {
    nodes: usize,
    unknowns: usize,
    /// For each patch, its batch among those of all ranks, and its lane.
    places: Vec<(u32, u8)>,
    /// For each node of each patch, its unknown. Fixed nodes have the one after the last.
    unknown_of: Vec<u32>,
    copies: usize,
}

impl Layout {
    /// `lanes` has the patch in each lane of each batch of each rank.
    fn new(patches: &Patches, lattice: &Lattice, lanes: &[u32]) -> Self {
        let mut places = vec![(0, 0); patches.owners.len()];
        for (index, &patch) in lanes.iter().enumerate().filter(|(_, patch)| **patch != u32::MAX) {
            places[patch as usize] = ((index / LANES) as u32, (index % LANES) as u8);
        }
        let numbering = Numbering::of_unknowns(patches, lattice);
        let numbers = (0..places.len()).flat_map(|patch| numbering.of_patch(patch));
        let unknown_of = numbers.map(|number| number.min(numbering.count()) as u32).collect();
        let (nodes, unknowns) = (lattice.len(), numbering.count());
        Self { nodes, unknowns, places, unknown_of, copies: lanes.len() * nodes }
    }

    /// Each patch in order: the indices of its numbers among those gathered, with this many for
    /// each node, and the unknowns of its nodes.
    fn patches(&self, width: usize) -> impl Iterator<Item = (impl Fn(usize) -> usize, &[u32])> {
        let index = move |&(batch, lane): &(u32, u8)| {
            let first = batch as usize * self.nodes * width * LANES + usize::from(lane);
            move |number| first + number * LANES
        };
        self.places.iter().map(index).zip(self.unknown_of.chunks(self.nodes))
    }

    fn assemble(&self, lattice: &Lattice, directions: usize, rows: Vec<f64>) -> Assembly {
        let (mut matrix, width) = (Assembly::new(self.unknowns + 1), 1 + directions);
        for (index, unknowns) in self.patches(width) {
            for (node, &unknown) in unknowns.iter().enumerate() {
                let one = unknown as usize;
                matrix.diagonal[one] += rows[index(node * width)];
                for (direction, link) in lattice.links_of(node)[..directions].iter().enumerate() {
                    let weight = rows[index(node * width + 1 + direction)];
                    let other = unknowns[link.ahead as usize] as usize;
                    matrix.diagonal[one] += weight;
                    matrix.diagonal[other] += weight;
                    if one.max(other) < self.unknowns {
                        matrix.couple(one, other, -weight);
                    }
                }
            }
        }
        matrix.diagonal.pop();
        matrix
    }
}

struct Root {
    layout: Layout,
    cholesky: Cholesky,
    diagonal: Vec<f64>,
    /// The unknowns of each floating part, whose constants the matrix maps to zero.
    floating: Vec<Vec<u32>>,
    /// The vectors of all ranks in a row.
    copies: Vec<f64>,
}

impl Root {
    fn new(
        layout: Layout,
        mut matrix: Assembly,
        parts: &FloatingParts,
        warn: &mut dyn FnMut(String),
    ) -> Result<Self> {
        let mut floating = vec![Vec::new(); parts.count()];
        for (patch, (_, unknowns)) in layout.patches(1).enumerate() {
            parts.part_of(patch).into_iter().for_each(|part| floating[part].extend(unknowns));
        }
        for unknowns in &mut floating {
            unknowns.sort_unstable();
            unknowns.dedup();
            // This changes the solution of a balanced load only by a constant, which `solve`
            // removes: together they give the pseudo-inverse. The stiffest node rounds least.
            let entry = |&unknown: &u32| matrix.diagonal[unknown as usize];
            let stiffest = unknowns.iter().max_by(|a, b| entry(a).total_cmp(&entry(b)));
            stiffest.into_iter().for_each(|&unknown| matrix.diagonal[unknown as usize] *= 2.0);
        }
        let diagonal = matrix.diagonal.clone();
        let analysis = Analysis::new(matrix)?;
        analysis.warning().into_iter().for_each(warn);
        let cholesky = analysis.factorise()?;
        Ok(Self { copies: vec![0.0; layout.copies], layout, cholesky, diagonal, floating })
    }

    /// Turns the shares of a residual into the values of its correction. Returns their product.
    fn solve(&mut self) -> f64 {
        let unknowns = self.layout.unknowns;
        let mut r = vec![0.0; unknowns + 1];
        for (index, numbers) in self.layout.patches(1) {
            for (node, &unknown) in numbers.iter().enumerate() {
                r[unknown as usize] += self.copies[index(node)];
            }
        }
        r[unknowns] = 0.0;
        self.remove_means(&mut r);
        let mut z = r.clone();
        self.cholesky.solve_in_place(&mut z[..unknowns]);
        self.remove_means(&mut z);
        self.copies.fill(0.0);
        for (index, numbers) in self.layout.patches(1) {
            for (node, &unknown) in numbers.iter().enumerate() {
                self.copies[index(node)] = z[unknown as usize];
            }
        }
        r.iter().zip(z).map(|(r, z)| r * z).sum()
    }

    /// One step of inverse iteration from a constant, and its Rayleigh quotient.
    fn condition(&mut self) -> f64 {
        if !self.floating.is_empty() {
            return f64::INFINITY;
        }
        let mut z = self.diagonal.clone();
        self.cholesky.solve_in_place(&mut z);
        let moment =
            |power| self.diagonal.iter().zip(&z).map(|(d, z)| d * z.powi(power)).sum::<f64>();
        (moment(2) / moment(1)).max(1.0)
    }

    fn remove_means(&self, values: &mut [f64]) {
        for part in &self.floating {
            let mean = part.iter().map(|&i| values[i as usize]).sum::<f64>() / part.len() as f64;
            part.iter().for_each(|&i| values[i as usize] -= mean);
        }
    }
}
