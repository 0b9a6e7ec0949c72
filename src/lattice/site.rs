//! The places of a lattice, by their integer coordinates.

/// Steps along the edges v0 v1, v1 v2 and v2 v3 of the patch, which never rise from one to the
/// next. The third is zero in 2D.
pub type Site = [u32; 3];

/// The weights of a site for the corners of its patch, which add up to `steps`.
pub fn barycentric([x, y, z]: Site, steps: u32) -> [u32; 4] {
    [steps - x, x - y, y - z, z]
}

/// The bits of the corners that span the vertex, edge, face or interior that a site lies in.
pub fn part_of(site: Site, steps: u32) -> usize {
    let weights = barycentric(site, steps);
    (0..4).map(|corner| usize::from(weights[corner] > 0) << corner).sum()
}

/// The number of sites that come before this one in lexicographic order.
pub fn rank(site: Site, dim: usize) -> usize {
    let [x, y, z] = site.map(|steps| steps as usize);
    match dim {
        2 => x * (x + 1) / 2 + y,
        _ => x * (x + 1) * (x + 2) / 6 + y * (y + 1) / 2 + z,
    }
}
