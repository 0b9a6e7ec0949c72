//! CG where the finest level is algebraic. It runs on one row for each unknown, so the patches see
//! only the load and the solution.

use super::contract::{Equation, Iteration, Solve};
use crate::krylov::Iterate;
use crate::lattice::Nodes;
use crate::simd::{Batched, Lanes, Real, Values};
use crate::solver::coarse::RowVectors;
use crate::sparse::rows::RowMap;

pub struct RowIteration<T> {
    pub map: RowMap,
    pub vectors: RowVectors<T>,
}

impl<T: Real> Iteration for RowIteration<T> {
    fn begin<'a>(
        &'a mut self,
        equation: Equation<'a>,
        x: &'a mut Batched<Values>,
    ) -> Box<dyn Solve + 'a> {
        let Equation { operator, b, .. } = equation;
        let _span = operator.patches.profile.time("gather load", operator.lattice().level);
        let defects =
            operator.patches.map(|batch| dirichlet_defect(equation, x.batch(batch), batch));
        let shares = |batch: usize| defects[batch].as_deref().unwrap_or(b.batch(batch));
        let mut load = self.map.zeros();
        self.map.gather(shares, |sum, share| sum + share, &mut load);
        self.vectors.start(&load);
        self.vectors.is_judged_by_energy = equation.may_inflate_residual();
        Box::new(RowSolve { iteration: self, x })
    }
}

/// b - A x on one batch, unless x is zero there.
fn dirichlet_defect(equation: Equation, x: &[Lanes], batch: usize) -> Option<Box<[Lanes]>> {
    let patches = &equation.operator.patches;
    let is_fixed_anywhere = |&patch: &u32| patches.has_fixed_nodes(patch as usize);
    if !equation.has_dirichlet_data || !patches.batch(batch).iter().any(is_fixed_anywhere) {
        return None;
    }
    let mut defect: Box<[_]> = vec![Lanes::ZERO; x.len()].into();
    let b = equation.b.batch(batch);
    equation.operator.on_batch(batch, |stencil| stencil.defect(Nodes::ALL, b, x, &mut defect));
    Some(defect)
}

struct RowSolve<'a, T> {
    iteration: &'a mut RowIteration<T>,
    x: &'a mut Batched<Values>,
}

impl<T: Real> Solve for RowSolve<'_, T> {
    fn iterate(&mut self) -> &mut dyn Iterate {
        &mut self.iteration.vectors
    }

    fn move_to(&mut self, guess: Batched<Values>) {
        let RowIteration { map, vectors } = self.iteration;
        let mut values = map.zeros();
        map.gather(|batch| guess.batch(batch), |_, value| value, &mut values);
        vectors.move_to(&values);
    }

    fn end(self: Box<Self>) {
        let RowIteration { map, vectors } = self.iteration;
        let _span = map.patches.profile.time("scatter solution", map.patches.finest().level);
        let mut values = map.zeros();
        vectors.solution(&mut values);
        // x is zero on the free nodes, and the rows give zero on the fixed ones. It is not read,
        // since a fresh page that is read before it is written costs two faults.
        let store = |x: &mut f64, found: f64| {
            if found != 0.0 {
                *x = found;
            }
        };
        map.scatter(&mut values, store, Lanes::flatten_mut(self.x.all_mut()));
    }
}
