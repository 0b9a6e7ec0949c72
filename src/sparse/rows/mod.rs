//! Symmetric sparse matrices whose rows are spread over the ranks.
//!
//! Rows come in *tiles*, blocks of consecutive global numbers that are never split between ranks.
//! Work on a tile sees its own rows and copies of its neighbours' values, whichever rank holds
//! those, and sums over tiles are exact or in the order of the tiles. So no result depends on the
//! ranks or the threads.
//!
//! A row is (A u)_i = s_i u_i + sum of w_ij (u_i - u_j), with a row sum s and edge weights w. This
//! form maps constants exactly at any contrast.

mod accumulator;
mod colouring;
mod context;
mod from_stencil;
mod halo;
mod map;
mod matrix;
mod node_rows;
mod packed;
mod product;
mod renumbering;
mod row_tile;
mod slice_builder;
mod slices;
mod tile;
mod tiling;
mod vertex_map;

pub use accumulator::Accumulator;
pub use colouring::RowOrder;
pub use context::Context;
pub use halo::Halo;
use map::Holder;
pub use map::{RowMap, rows_of_copies};
pub use matrix::TiledMatrix;
pub use node_rows::NodeRows;
pub use packed::{PackedRows, PackedTile};
pub use renumbering::Renumbering;
pub use row_tile::RowTile;
pub use slice_builder::SliceBuilder;
pub use slices::{SLICE_ROWS, SliceOrder, Slices, dot};
pub use tile::Tile;
pub use tiling::{Homes, NO_ROW, TILE_ROWS, Tiling};
pub use vertex_map::{HeldRows, VertexMap};
