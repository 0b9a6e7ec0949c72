//! Matrices of the kinds that the solver meets, on grids of a few tiles.

use super::plain::PlainMatrix;

/// The nodes across a grid. Its tiles end in the middle of a line.
pub const WIDTH: usize = 60;
const LENGTH: usize = 160;

pub struct Problem {
    pub name: &'static str,
    pub matrix: PlainMatrix,
}

/// The positive definite matrices.
pub fn definite() -> Vec<Problem> {
    let problem = |name, matrix| Problem { name, matrix };
    vec![
        problem("Poisson", held(tensor(LENGTH, 0.0, 1.0), 1.0)),
        problem("weak Robin", held(tensor(LENGTH, 0.0, 1.0), 1e-3)),
        problem("stiff Robin", held(tensor(LENGTH, 0.0, 1.0), 1e6)),
        problem("reaction", with_reaction(tensor(LENGTH, 0.0, 1.0))),
        problem("layers", held(tensor(LENGTH, 0.0, 1e3), 1.0)),
        problem("negative weights", held(tensor(LENGTH, 2.6, 20.0), 1.0)),
        problem("islands", held(islands(LENGTH, 1e4), 1.0)),
        problem("high contrast", held(islands(LENGTH, 1e12), 1.0)),
        problem("bricks", held(bricks(), 1.0)),
    ]
}

/// Linear elements on right triangles, for a tensor that is `ratio` times greater along an `angle`.
pub fn tensor(length: usize, angle: f64, ratio: f64) -> PlainMatrix {
    let xx = 1.0 + (ratio - 1.0) * angle.cos().powi(2);
    let xy = (ratio - 1.0) * angle.cos() * angle.sin();
    let yy = 1.0 + (ratio - 1.0) * angle.sin().powi(2);
    triangles(length, |_| [xx - xy, yy - xy, xy])
}

/// Random squares that conduct `contrast` times better than what lies around them.
pub fn islands(length: usize, contrast: f64) -> PlainMatrix {
    const SIDE: usize = 5;
    triangles(length, |node| {
        let square = node / WIDTH / SIDE * WIDTH + node % WIDTH / SIDE;
        let is_stiff = fastrand::Rng::with_seed(square as u64).f64() < 0.3;
        let weight = if is_stiff { contrast } else { 1.0 };
        [weight, weight, 0.0]
    })
}

/// Gives the first line of nodes a row sum, as a Dirichlet or Robin boundary does.
pub fn held(mut matrix: PlainMatrix, row_sum: f64) -> PlainMatrix {
    matrix.row_sums.iter_mut().take(WIDTH).for_each(|sum| *sum = row_sum);
    matrix
}

/// A chain of rows with edges of weight 1.
pub fn chain(len: usize) -> PlainMatrix {
    let mut matrix = PlainMatrix::zero(len);
    (1..len).for_each(|row| matrix.connect(row - 1, row, 1.0));
    matrix
}

/// A grid of squares, each cut in two. For the first corner of a square, `weights` gives those of
/// its edges along x, along y and along the cut.
fn triangles(length: usize, weights: impl Fn(usize) -> [f64; 3]) -> PlainMatrix {
    let mut matrix = PlainMatrix::zero(WIDTH * length);
    for node in (0..WIDTH * (length - 1)).filter(|node| node % WIDTH < WIDTH - 1) {
        let [along_x, along_y, along_cut] = weights(node);
        matrix.connect(node, node + 1, along_x / 2.0);
        matrix.connect(node + WIDTH, node + WIDTH + 1, along_x / 2.0);
        matrix.connect(node, node + WIDTH, along_y / 2.0);
        matrix.connect(node + 1, node + WIDTH + 1, along_y / 2.0);
        matrix.connect(node, node + WIDTH + 1, along_cut);
    }
    matrix
}

/// A grid in three dimensions, whose weights are random over four orders of magnitude.
fn bricks() -> PlainMatrix {
    const SIDE: usize = 10;
    const LEN: usize = SIDE * SIDE * 90;
    let mut random = fastrand::Rng::with_seed(7);
    let mut matrix = PlainMatrix::zero(LEN);
    for node in 0..LEN {
        for [stride, period] in [[1, SIDE], [SIDE, SIDE * SIDE], [SIDE * SIDE, LEN]] {
            if node % period + stride < period {
                matrix.connect(node, node + stride, 1e4f64.powf(random.f64()));
            }
        }
    }
    matrix
}

/// Adds a reaction that rises along the grid from negligible to dominant.
fn with_reaction(mut matrix: PlainMatrix) -> PlainMatrix {
    let len = matrix.len() as f64;
    for (row, sum) in matrix.row_sums.iter_mut().enumerate() {
        *sum = 1e-6 * 1e9f64.powf(row as f64 / len);
    }
    matrix
}
