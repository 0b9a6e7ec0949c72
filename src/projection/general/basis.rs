//! The functions of an element on one cell, and their integrals in closed form.
//!
//! Lagrange elements use Bernstein polynomials, which are multiples of products of powers of the
//! hats. A hat divides the same of them as of the nodal functions, so both give the same C.

use crate::projection::Element;

/// The power of each hat in a Bernstein polynomial. Divided by the degree, it is that of a node.
pub type Powers = [usize; 4];

pub struct Basis {
    pub element: Element,
    pub dim: usize,
    /// For each function. Those of Crouzeix-Raviart have a 1 for each corner of their facet.
    pub powers: Vec<Powers>,
    /// The means of the products of two functions, row by row.
    pub mass: Vec<f64>,
    pub star_terms: Vec<StarTerm>,
}

/// What a cell adds to the local problem on the star around one of its parts.
pub struct StarTerm {
    pub part: usize,
    pub functions: Vec<usize>,
    /// Row by row, for a cell whose weight times volume is 1.
    pub matrix: Vec<f64>,
}

impl Basis {
    pub fn new(element: Element, dim: usize) -> Self {
        match element {
            Element::Lagrange(degree) => Self::bernstein(degree, dim),
            Element::CrouzeixRaviart => Self::crouzeix_raviart(dim),
        }
    }

    /// Around a vertex: the functions that its hat divides, with 1 / hat as the weight.
    fn bernstein(degree: usize, dim: usize) -> Self {
        let powers = all_powers(degree, dim);
        let products = |functions: &[usize], divisor: Option<usize>| {
            let mean = |(a, b): (&Powers, &Powers)| {
                let product =
                    std::array::from_fn(|i| a[i] + b[i] - usize::from(divisor == Some(i)));
                multinomial(a) * multinomial(b) * mean_of_hats(&product, dim)
            };
            let chosen = functions.iter().map(|&function| &powers[function]);
            chosen.clone().flat_map(|a| chosen.clone().map(move |b| (a, b))).map(mean).collect()
        };
        let all = Vec::from_iter(0..powers.len());
        let around = |corner: usize| {
            let functions: Vec<_> =
                all.iter().copied().filter(|&f| powers[f][corner] > 0).collect();
            StarTerm { part: 1 << corner, matrix: products(&functions, Some(corner)), functions }
        };
        let mass = products(&all, None);
        let star_terms = (0..=dim).map(around).collect();
        Self { element: Element::Lagrange(degree), dim, powers, mass, star_terms }
    }

    /// Around a facet: its one function, so that B is the inverse of the diagonal of M.
    fn crouzeix_raviart(dim: usize) -> Self {
        let d = dim as f64;
        let product =
            |is_square| (2.0 - d + d * d * f64::from(is_square)) / ((d + 1.0) * (d + 2.0));
        let facet =
            |side| std::array::from_fn(|corner| usize::from(corner != side && corner <= dim));
        let powers: Vec<Powers> = (0..=dim).map(facet).collect();
        let mass = (0..=dim).flat_map(|j| (0..=dim).map(move |k| product(j == k))).collect();
        let around = |side: usize| StarTerm {
            part: part_of(&powers[side]),
            functions: vec![side],
            matrix: vec![product(true)],
        };
        let star_terms = (0..=dim).map(around).collect();
        Self { element: Element::CrouzeixRaviart, dim, powers, mass, star_terms }
    }

    pub fn len(&self) -> usize {
        self.powers.len()
    }

    /// The value of each function at the point with these barycentric coordinates.
    pub fn values(&self, hats: &[f64; 4]) -> Vec<f64> {
        let bernstein = |powers: &Powers| {
            let factors = hats.iter().zip(powers).flat_map(|(&x, &n)| std::iter::repeat_n(x, n));
            multinomial(powers) * factors.product::<f64>()
        };
        match self.element {
            Element::Lagrange(_) => self.powers.iter().map(bernstein).collect(),
            Element::CrouzeixRaviart => {
                hats[..=self.dim].iter().map(|hat| 1.0 - self.dim as f64 * hat).collect()
            }
        }
    }
}

/// The ways to share a degree among the hats of a cell, in rising order.
pub fn all_powers(degree: usize, dim: usize) -> Vec<Powers> {
    let mut all = Vec::new();
    for a in 0..=degree {
        for b in 0..=degree - a {
            let rest = degree - a - b;
            all.extend((if dim == 2 { rest } else { 0 }..=rest).map(|c| [a, b, c, rest - c]));
        }
    }
    all
}

/// The bits of the corners of the vertex, edge, face or cell that a function belongs to.
pub fn part_of(powers: &Powers) -> usize {
    (0..4).map(|corner| usize::from(powers[corner] > 0) << corner).sum()
}

fn factorial(n: usize) -> f64 {
    (1..=n).map(|factor| factor as f64).product()
}

fn multinomial(powers: &Powers) -> f64 {
    factorial(powers.iter().sum()) / powers.iter().map(|&power| factorial(power)).product::<f64>()
}

/// The mean over a cell of a product of powers of its hats.
fn mean_of_hats(powers: &Powers, dim: usize) -> f64 {
    let degree: usize = powers.iter().sum();
    (1..=dim).fold(1.0 / multinomial(powers), |mean, i| mean * i as f64 / (degree + i) as f64)
}
