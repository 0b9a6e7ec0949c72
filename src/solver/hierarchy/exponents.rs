//! The exponents g with which solutions vary around a vertex of a 2D mesh, like r^g.
//!
//! Kellogg, "On the Poisson equation with intersecting interfaces", finds them for sectors.
//! Take u = s^g v, where s grows linearly from 0 at the vertex to 1 at its neighbours, and v is
//! linear between those. The energy of u is stationary if N v = g^2 M v. A cell with the neighbours
//! a and b, the weight w from the vertex to both together, and the weight k between them adds
//!
//! ```text
//! (k + w / 3) (v_a - v_b)^2  to  v . N v,      w (v_a^2 + v_a v_b + v_b^2) / 3  to  v . M v.
//! ```
//!
//! Linear functions are among these u, so inside one material g is 1. That is exact for isosceles
//! cells. On others a skew-symmetric term is left out, and g comes out too low: 0.93 on boxes.

/// The work grows like the cube of the neighbours, so a vertex with more counts as smooth.
const MOST_NEIGHBOURS: usize = 24;

/// The cells around one vertex.
#[derive(Default)]
pub struct VertexStar {
    /// Whether the solution is given at the vertex. If not, the constant has the lowest exponent.
    is_fixed: bool,
    neighbours: Vec<u32>,
    sectors: Vec<Sector>,
    matrix: Vec<f64>,
}

struct Sector {
    /// Indices of neighbours.
    ends: [Option<usize>; 2],
    radial: f64,
    across: f64,
    /// A quarter of the determinant of the cell's diffusion.
    determinant: f64,
}

impl VertexStar {
    /// Starts on another vertex.
    pub fn reset(&mut self, is_fixed: bool) {
        self.is_fixed = is_fixed;
        self.neighbours.clear();
        self.sectors.clear();
    }

    /// Adds a cell by its two other vertices, of which one is `None` if the solution is given on
    /// the edge to it. `radial` has the two parts of w, and `across` is k.
    pub fn add(&mut self, neighbours: [Option<u32>; 2], radial: [f64; 2], across: f64) {
        if self.neighbours.len() <= MOST_NEIGHBOURS {
            let ends = neighbours.map(|vertex| Some(self.index_of(vertex?)));
            let determinant = radial[0] * radial[1] + (radial[0] + radial[1]) * across;
            self.sectors.push(Sector { ends, radial: radial[0] + radial[1], across, determinant });
        }
    }

    /// Such a vertex is smooth, though among obtuse cells its exponent would seem low.
    pub fn is_inside_one_material(&self) -> bool {
        let determinants = || self.sectors.iter().map(|sector| sector.determinant);
        let is_closed = !self.is_fixed && self.sectors.len() == self.neighbours.len();
        is_closed
            && determinants().fold(0.0, f64::max) < 2.0 * determinants().fold(f64::MAX, f64::min)
    }

    /// By Sylvester's law, N - bound^2 M has a negative pivot for each exponent below the bound.
    pub fn has_exponent_below(&mut self, bound: f64) -> bool {
        let Self { is_fixed, neighbours, sectors, matrix } = self;
        let size = neighbours.len();
        if size > MOST_NEIGHBOURS {
            return false;
        }
        matrix.clear();
        matrix.resize(size * size, 0.0);
        for &Sector { ends, radial, across, .. } in sectors.iter() {
            let stiffness = across + radial / 3.0;
            let mass = bound * bound * radial / 3.0;
            ends.into_iter().flatten().for_each(|end| matrix[end * size + end] += stiffness - mass);
            if let [Some(a), Some(b)] = ends {
                matrix[a.min(b) * size + a.max(b)] -= stiffness + mass / 2.0;
            }
        }
        negative_pivots(matrix, size) > usize::from(!*is_fixed)
    }

    fn index_of(&mut self, vertex: u32) -> usize {
        self.neighbours.iter().position(|&known| known == vertex).unwrap_or_else(|| {
            self.neighbours.push(vertex);
            self.neighbours.len() - 1
        })
    }
}

/// Eliminates the symmetric matrix with this upper triangle.
fn negative_pivots(matrix: &mut [f64], size: usize) -> usize {
    for step in 0..size {
        let (done, rest) = matrix.split_at_mut((step + 1) * size);
        let pivot_row = &done[step * size..];
        for (index, row) in (step + 1..).zip(rest.chunks_exact_mut(size)) {
            if pivot_row[index] != 0.0 {
                let factor = pivot_row[index] / pivot_row[step];
                (index..size).for_each(|column| row[column] -= factor * pivot_row[column]);
            }
        }
    }
    (0..size).filter(|step| matrix[step * size + step] < 0.0).count()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    /// Equal isosceles cells with these coefficients, which together span the angle.
    fn fan(angle: f64, coefficients: &[f64], fixed_ends: [bool; 2]) -> VertexStar {
        let mut star = VertexStar::default();
        let count = coefficients.len() as u32;
        let apex = angle / f64::from(count);
        let closes = angle == 2.0 * PI;
        star.reset(fixed_ends != [false; 2]);
        for (cell, coefficient) in (0..).zip(coefficients) {
            let first = Some(cell).filter(|_| !(cell == 0 && fixed_ends[0]));
            let second = Some(if closes { (cell + 1) % count } else { cell + 1 })
                .filter(|_| !(cell + 1 == count && fixed_ends[1]));
            let radial = (apex / 2.0).tan();
            let across = 0.5 / apex.tan();
            star.add([first, second], [coefficient * radial / 2.0; 2], coefficient * across);
        }
        star
    }

    fn assert_exponent(mut star: VertexStar, exponent: f64, error: f64) {
        assert!(star.has_exponent_below(exponent * (1.0 + error)), "above {exponent}");
        assert!(!star.has_exponent_below(exponent * (1.0 - error)), "below {exponent}");
    }

    #[test]
    fn one_material_is_smooth() {
        assert_exponent(fan(2.0 * PI, &[3.0; 5], [false; 2]), 1.0, 1e-9);
        assert_exponent(fan(PI, &[3.0; 3], [false; 2]), 1.0, 1e-9);
        assert_exponent(fan(PI, &[3.0; 3], [true; 2]), 1.0, 1e-9);
    }

    #[test]
    fn corners_have_their_known_exponents() {
        assert_exponent(fan(1.5 * PI, &[1.0; 12], [true; 2]), 2.0 / 3.0, 0.01);
        assert_exponent(fan(PI, &[1.0; 8], [true, false]), 0.5, 0.01);
        let kellogg = [[161.447_638_797_588_1; 4], [1.0; 4]].concat().repeat(2);
        assert_exponent(fan(2.0 * PI, &kellogg, [false; 2]), 0.1, 0.02);
    }
}
