//! Symmetric tridiagonal matrices on the nodes of the interval.

use super::gauss::Rule;
use super::level::Cell;
use super::lifting::Value;

/// The form whose energy is the sum of s_i u_i^2 and of w_i (u_i - u_(i+1))^2.
///
/// Written so, a stiffness matrix loses no digits to cancellation on however fine a mesh.
#[derive(Clone)]
pub struct Form {
    /// s, for each node.
    pub sums: Vec<f64>,
    /// w, for the cell to the right of each node.
    pub weights: Vec<f64>,
}

impl Form {
    /// From what each cell, given by its ends, adds to its two sums, and from its weight.
    fn from_cells(cells: usize, of_cell: impl Fn(f64, f64) -> ([f64; 2], f64)) -> Self {
        let mut form = Self { sums: vec![0.0; cells + 1], weights: vec![0.0; cells + 1] };
        for cell in 0..cells {
            let ([left, right], weight) =
                of_cell(cell as f64 / cells as f64, (cell + 1) as f64 / cells as f64);
            form.sums[cell] += left;
            form.sums[cell + 1] += right;
            form.weights[cell] = weight;
        }
        form
    }

    /// From the entries (j, j) and (j, j + 1), between Dirichlet ends.
    pub fn from_entries(cells: usize, entries: impl Fn(usize) -> [f64; 2]) -> Self {
        let mut form = Self::from_cells(cells, |_, _| ([0.0; 2], 0.0));
        for node in 1..cells {
            let [diagonal, right] = entries(node);
            form.weights[node] = -right;
            form.sums[node] = diagonal + right - form.weights[node - 1];
        }
        form
    }

    /// The integral of u v.
    pub fn mass(cells: usize) -> Self {
        let width = 1.0 / cells as f64;
        Self::from_cells(cells, |_, _| ([width / 2.0; 2], -width / 6.0))
    }

    /// The integral of u' v'.
    pub fn stiffness(cells: usize) -> Self {
        Self::from_cells(cells, |_, _| ([0.0; 2], cells as f64))
    }

    /// The integral of x^2 u' v'.
    pub fn degenerate_stiffness(cells: usize) -> Self {
        let factor = cells as f64 / 3.0;
        Self::from_cells(cells, |a, b| ([0.0; 2], (a * a + a * b + b * b) * factor))
    }

    /// The integral of x^power u v. From a power of -1 down, it is only for u(0) = v(0) = 0.
    pub fn weighted_mass(cells: usize, power: f64) -> Self {
        let width = 1.0 / cells as f64;
        let rule = Rule::gauss(12).on([0.0, 1.0]);
        Self::from_cells(cells, |start, _| {
            if start == 0.0 {
                let moment = |degree: f64| libm::pow(width, power + 1.0) / (power + degree + 1.0);
                return match power > -1.0 {
                    true => ([moment(0.0) - moment(1.0), moment(1.0)], moment(2.0) - moment(1.0)),
                    false => ([0.0, moment(2.0)], 0.0),
                };
            }
            rule.iter().fold(([0.0; 2], 0.0), |([left, right], weight), (hat, share)| {
                let mass = share * width * libm::pow(start + hat * width, power);
                ([left + mass * (1.0 - hat), right + mass * hat], weight - mass * hat * (1.0 - hat))
            })
        })
    }

    pub fn plus(mut self, other: &Self) -> Self {
        self.sums.iter_mut().zip(&other.sums).for_each(|(own, other)| *own += other);
        self.weights.iter_mut().zip(&other.weights).for_each(|(own, other)| *own += other);
        self
    }

    /// Hands each entry of the product to `store`. `u` starts at node 0, and is zero past its end.
    #[inline(always)]
    pub fn apply<T: Value>(&self, u: &[T], mut store: impl FnMut(usize, T)) {
        let sums = &self.sums[..u.len()];
        let weights = &self.weights[..u.len()];
        let mut inflow = T::ZERO;
        for (node, &here) in u.iter().enumerate() {
            let outflow = (here - u.get(node + 1).copied().unwrap_or(T::ZERO)) * weights[node];
            store(node, here * sums[node] + (outflow - inflow));
            inflow = outflow;
        }
    }

    /// Restricts the form to functions that are linear on a split cell, so its middle drops out.
    pub fn join(&mut self, Cell { left, middle, right, hats: [from_left, from_right], .. }: Cell) {
        let sum = self.sums[middle];
        self.sums[left] += from_left * sum;
        self.sums[right] += from_right * sum;
        self.weights[left] = self.weights[left] * from_right * from_right
            + self.weights[middle] * from_left * from_left
            - sum * from_left * from_right;
    }

    /// The form of two functions, from adjacent nodes that span the support of one, each with the
    /// values of both.
    pub fn product(&self, nodes: impl Iterator<Item = (usize, f64, f64)>) -> f64 {
        let mut product = 0.0;
        let mut last = None;
        for (node, u, v) in nodes {
            product += self.sums[node] * u * v;
            if let Some((before, last_u, last_v)) = last.replace((node, u, v)) {
                product += self.weights[before] * (u - last_u) * (v - last_v);
            }
        }
        product
    }
}
