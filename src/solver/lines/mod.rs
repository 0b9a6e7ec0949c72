//! Multigrid and BPX that relax whole lines of nodes at once, for thin cells that lie in layers and
//! for diffusion that is much stronger along the edges of one direction: Trottenberg, Oosterlee and
//! Schüller, "Multigrid", on anisotropic equations.
//!
//! The lines follow the [columns](crate::mesh::Columns) of the patches, across patches and ranks. `layout` numbers their
//! nodes, and `smoother` solves on them.

mod layout;
mod smoother;

use super::coarse::CoarseLevel;
use super::hierarchy::{Hierarchy, Level, OwnColumns};
use super::preconditioner::{BatchDirection, Direction, Preconditioner, Update, add_products};
use crate::error::Result;
use crate::lattice::{Colours, Nodes};
use crate::patches::Patches;
use crate::simd::{
    Batched, EvenShares, Lanes, LanesOf, Real, ScratchOf, Shares, Values, fetch, inlined,
    next_batch, sum_over_nodes,
};
use smoother::LineSmoother;

/// A V-cycle with one step of the smoother each way, or a sum of such steps over the levels.
pub struct LineCycle<T: Real> {
    /// From the finest down.
    levels: Vec<LineLevel<T>>,
    z: Batched<Values, T>,
    coarse: CoarseLevel,
}

struct LineLevel<T: Real> {
    level: Level<T>,
    smoother: LineSmoother<T>,
    /// Room for the defect on the way up. The additive method has none.
    defect: Option<Batched<Shares, T>>,
    r_below: Batched<Shares, T>,
    z_below: Batched<Values, T>,
}

impl<T: Real> LineCycle<T> {
    /// The hierarchy must have a level above its coarse one.
    pub fn new(hierarchy: Hierarchy<T>, columns: &OwnColumns, is_additive: bool) -> Result<Self> {
        let Hierarchy { levels, coarse, .. } = hierarchy;
        let patches = &coarse.patches;
        let line_level = |level: Level<T>| {
            let len_below = level.prolongation.coarse().len();
            Ok(LineLevel {
                smoother: LineSmoother::new(patches, columns, &level.stencil)?,
                defect: (!is_additive).then(|| patches.zeros_of(level.len())),
                r_below: patches.zeros_of(len_below),
                z_below: patches.zeros_of(len_below),
                level,
            })
        };
        let levels = levels.into_iter().map(line_level).collect::<Result<_>>()?;
        Ok(Self { levels, z: patches.zeros_of(patches.finest().len()), coarse })
    }
}

impl<T: Real> Preconditioner<T> for LineCycle<T> {
    fn descend(&mut self, r: &mut Batched<EvenShares, T>, update: &dyn Update<T>) -> f64 {
        let Self { levels, z, coarse } = self;
        let patches = &coarse.patches;
        let span = patches.profile.time("update residual", patches.finest().level);
        patches.team.for_each(r.batches_mut(), |batch, r| update.apply(batch, r));
        drop(span);
        let products = descend(patches, levels, r, z);
        let lowest = levels.len() - 1;
        let LineLevel { r_below, z_below, .. } = &mut levels[lowest];
        coarse.solve(r_below, z_below) + patches.total(&products)
    }

    fn ascend(&mut self, r: &Batched<EvenShares, T>, _: &mut Direction<T>) {
        ascend(&self.coarse.patches, &mut self.levels, r, &mut self.z);
    }

    fn finish(&self, batch: usize, _: &[LanesOf<T>], direction: &mut BatchDirection<T>) {
        let z = self.z.batch(batch);
        fetch(&[
            self.levels[0].level.next_stencil(batch),
            next_batch(direction.x),
            next_batch(direction.p),
            next_batch(z),
        ]);
        direction.update(z);
    }

    fn finish_traffic(&self, direction: &Direction<T>) -> usize {
        direction.traffic() + direction.p.bytes()
    }
}

/// Returns what these levels add to r . B r, for each batch.
fn descend<Meaning: Sync, T: Real>(
    patches: &Patches,
    levels: &mut [LineLevel<T>],
    r: &Batched<Meaning, T>,
    z: &mut Batched<Values, T>,
) -> Vec<Lanes> {
    let [LineLevel { level, smoother, defect, r_below, z_below }, lower @ ..] = levels else {
        return Vec::new();
    };
    smoother.step(r, |z, step| *z = step, z);
    let span = patches.profile.time("restrict", level.number());
    let mut products = patches.team.map(r_below.batches_mut(), |batch, r_below| {
        let r = r.batch(batch);
        let z = z.batch(batch);
        fetch(&[level.next_stencil(batch), next_batch(z), next_batch(r), next_batch(r_below)]);
        let mut product = dot(z, r);
        if defect.is_some() {
            let mut defect = ScratchOf::new(r.len());
            level.stencil.batch(batch).defect(Nodes::ALL, r, z, &mut defect);
            product += dot(z, &defect);
            level.prolongation.restrict(batch, Colours::Both, &defect, r_below);
        } else {
            level.prolongation.restrict(batch, Colours::Both, r, r_below);
        }
        product
    });
    drop(span);
    add_products(&mut products, descend(patches, lower, r_below, z_below));
    products
}

fn ascend<Meaning: Sync, T: Real>(
    patches: &Patches,
    levels: &mut [LineLevel<T>],
    r: &Batched<Meaning, T>,
    z: &mut Batched<Values, T>,
) {
    let [LineLevel { level, smoother, defect, r_below, z_below }, lower @ ..] = levels else {
        return;
    };
    ascend(patches, lower, r_below, z_below);
    let span = patches.profile.time("interpolate", level.number());
    let mut defects = defect.iter_mut().flat_map(Batched::batches_mut);
    patches.team.for_each(z.batches_mut().map(|z| (z, defects.next())), |batch, (z, defect)| {
        let z_below = z_below.batch(batch);
        let next_r = next_batch(if defect.is_some() { r.batch(batch) } else { &[] });
        fetch(&[level.next_stencil(batch), next_batch(z_below), next_batch(z), next_r]);
        add_interpolated(level, batch, z_below, z);
        if let Some(defect) = defect {
            level.stencil.batch(batch).defect(Nodes::ALL, r.batch(batch), z, defect);
        }
    });
    drop((span, defects));
    if let Some(defect) = defect {
        smoother.step(defect, |z, step| *z = *z + step, z);
    }
}

fn add_interpolated<T: Real>(
    level: &Level<T>,
    batch: usize,
    z_below: &[LanesOf<T>],
    z: &mut [LanesOf<T>],
) {
    let add = inlined!(move |node: usize, value| z[node] += value);
    level.prolongation.interpolate(batch, Nodes::ALL, z_below, add);
}

/// The shares of a line's residual may nearly cancel, so this adds in double precision.
fn dot<T: Real>(values: &[LanesOf<T>], shares: &[LanesOf<T>]) -> Lanes {
    sum_over_nodes(
        0..values.len(),
        inlined!(|node| values[node].convert::<f64>() * shares[node].convert()),
    )
}
