//! The set-up of all levels.

use super::coarsening::{Coarsened, Coarsening, DIRECT_ROWS, Position};
use super::galerkin;
use super::interpolation::TileInterpolation;
use super::last_level::DenseFactor;
use super::level::{CoarseLink, LevelTile, TileSolver, TileVectors, TiledLevel};
use super::shares::{Share, coarse_matrix};
use super::smoother::{self, TileSmoother};
use super::transfer::{TileTransfer, Transpose};
use crate::report::AlgebraicLevel;
use crate::simd::Real;
use crate::sparse::rows::{Context, Halo, PackedTile, RowOrder, Tile, TiledMatrix, Tiling};

/// How the levels are made.
#[derive(Clone, Copy)]
pub struct CyclePlan {
    pub coarsening: Coarsening,
    /// The levels hold this many times their matrices.
    pub factor: f64,
    /// Whether the finest level must also give products in double precision.
    pub keeps_double: bool,
}

/// The levels, from the finest on.
pub fn build<T: Real>(
    context: &Context,
    matrix: TiledMatrix,
    plan: CyclePlan,
) -> Vec<TiledLevel<T>> {
    let mut levels: Vec<TiledLevel<T>> = Vec::new();
    let mut next = Some(matrix);
    while let Some(matrix) = next {
        let BuiltLevel { level, coarse } = build_level(context, matrix, plan, &levels);
        if let Some(link) = levels.last_mut().and_then(|finer| finer.link.as_mut()) {
            move_rows(&mut link.halo, &level.tiles);
        }
        levels.push(level);
        next = coarse;
    }
    levels
}

pub struct BuiltLevel<T> {
    pub level: TiledLevel<T>,
    /// The matrix of the next level, if there is one.
    pub coarse: Option<TiledMatrix>,
}

/// Turns a matrix into the level below the `finer` ones. Each tile is multiplied and packed in one
/// go, and then freed, so that it is read once and never held in both forms.
pub fn build_level<T: Real>(
    context: &Context,
    matrix: TiledMatrix,
    plan: CyclePlan,
    finer: &[TiledLevel<T>],
) -> BuiltLevel<T> {
    let size = AlgebraicLevel {
        rows: matrix.tiling.row_count(),
        nonzeros: matrix.nonzero_count(context),
        ranks: matrix.tiling.rank_count(),
    };
    let depth = finer.len();
    let finest = finer.first().map_or(size, |level| level.size);
    let position = Position { depth, share_of_work: size.nonzeros as f64 / finest.nonzeros as f64 };
    let (coarse, rows_of_tiles) = match plan.coarsening.coarsen(context, &matrix, position) {
        Some(Coarsened { coarse, tiles }) => (Some(coarse), tiles),
        None => (None, Vec::new()),
    };

    let span = context.profile.time("algebraic: multiply and pack", depth);
    let TiledMatrix { tiling, tiles, mut halo } = matrix;
    let packing = Packing {
        halo: &halo,
        is_direct: size.rows <= DIRECT_ROWS,
        factor: plan.factor,
        keeps_double: plan.keeps_double && depth == 0,
    };
    let mut rows_of_tiles = rows_of_tiles.into_iter();
    let inputs = tiles.into_iter().map(|tile| (tile, rows_of_tiles.next()));
    let built = context.team.map(inputs, |index, (tile, rows)| {
        let order = RowOrder::new(&tile);
        let mut packed = packing.pack(index, &tile, &order);
        let Some((coarse, rows)) = coarse.as_ref().zip(rows) else {
            return (packed, Projection::default());
        };
        let (transfer, projection) = project(&tile, &order, &rows, coarse);
        packed.transfer = Some(transfer);
        (packed, projection)
    });
    let (tiles, projections): (Vec<_>, Vec<_>) = built.into_iter().unzip();
    halo.forget_backward();
    move_rows(&mut halo, &tiles);
    drop(span);

    let _span = context.profile.time("algebraic: add up coarse rows", depth);
    let link = coarse.as_ref().map(|coarse| {
        let lists: Vec<_> = projections.iter().map(|tile| &tile.targets[..]).collect();
        let halo = Halo::new(context, coarse, tiling.own_tiles(), &lists);
        CoarseLink {
            shares: halo.backward().new_mail(),
            corrections: halo.forward.new_mail(),
            halo,
        }
    });
    let shares = projections.into_iter().flat_map(|tile| tile.shares).collect();
    let coarse = coarse.map(|coarse| coarse_matrix(context, coarse, shares));
    let zeros = |tile: &LevelTile<T>| vec![T::ZERO; tile.matrix.vector_len()];
    let vectors = tiles.iter().map(|tile| TileVectors { r: zeros(tile), z: zeros(tile) }).collect();
    let mail = halo.forward.new_mail();
    BuiltLevel {
        level: TiledLevel { size, tile_rows: tiling.tile_rows(), tiles, vectors, halo, mail, link },
        coarse,
    }
}

/// What one tile gives to the next level.
#[derive(Default)]
struct Projection {
    /// The coarse rows from which it interpolates, in the order of its transfer.
    targets: Vec<u32>,
    shares: Vec<Share>,
}

fn project(
    tile: &Tile,
    order: &RowOrder,
    interpolation: &TileInterpolation,
    coarse: &Tiling,
) -> (TileTransfer, Projection) {
    let transpose = Transpose::new(interpolation, tile.row_count());
    let shares = galerkin::shares(tile, interpolation, &transpose, coarse);
    let overwritten = smoother::overwritten_rows(tile, order);
    let (transfer, targets) = TileTransfer::new(&transpose, order, &overwritten);
    (transfer, Projection { targets, shares })
}

/// How the tiles of one level are packed.
struct Packing<'a> {
    halo: &'a Halo,
    is_direct: bool,
    factor: f64,
    keeps_double: bool,
}

impl Packing<'_> {
    /// Packs the tile that has this `index` among those of its rank.
    fn pack<T: Real>(&self, index: usize, tile: &Tile, order: &RowOrder) -> LevelTile<T> {
        let sources = self.halo.forward.sources(index);
        let matrix = PackedTile::new(tile, order, sources, self.factor).rounded(self.keeps_double);
        let solver = match self.is_direct {
            true => TileSolver::Direct(DenseFactor::new(tile, order, self.factor)),
            false => TileSolver::Sweeps(TileSmoother::new(tile, order, self.factor)),
        };
        LevelTile { matrix, places: order.places.clone(), solver, transfer: None }
    }
}

fn move_rows<T>(halo: &mut Halo, tiles: &[LevelTile<T>]) {
    tiles.iter().enumerate().for_each(|(index, tile)| halo.move_rows(index, &tile.places));
}
