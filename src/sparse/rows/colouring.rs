//! An order of a tile's rows in which Gauss-Seidel runs on whole slices: the multicolour ordering
//! of Adams and Ortega, "A multi-color SOR method for parallel computation", with greedy colours.

use super::{SLICE_ROWS, Tile};

/// Stands for the colour of a neighbour in another tile.
const OUTSIDE: u16 = u16::MAX;
/// Rows of one colour are sorted into this many classes by each of their two lengths.
const LENGTH_CLASSES: usize = 16;

/// The rows of a tile by colour. No edge joins two rows of one colour, and each colour fills whole
/// slices. Within a colour, rows of like lengths lie together, so that slices need little padding.
pub struct RowOrder {
    /// The new place of each row.
    pub places: Vec<u16>,
    /// The number of places, with those that no row has.
    pub len: usize,
    /// For each place, the edges to earlier rows of the tile. Then the same for later rows.
    pub lengths: Vec<u16>,
}

impl RowOrder {
    pub fn new(tile: &Tile) -> Self {
        let colours = greedy_colours(tile);
        let own_colours = &colours[..tile.row_count()];
        let count_edges = |(row, &colour): (usize, &u16)| {
            let mut earlier = 0;
            let mut inside = 0;
            for &column in tile.columns(row) {
                earlier += u16::from(colours[column as usize] < colour);
                inside += u16::from(colours[column as usize] != OUTSIDE);
            }
            [earlier, inside - earlier]
        };
        let row_lengths: Vec<_> = own_colours.iter().enumerate().map(count_edges).collect();

        let longest = row_lengths.as_flattened().iter().copied().fold(0, u16::max);
        let shift = (usize::from(longest) / LENGTH_CLASSES + 1).next_power_of_two().ilog2();
        let classes = usize::from(longest >> shift) + 1;
        let class = |(&colour, lengths): (&u16, &[u16; 2])| {
            let [earlier, later] = lengths.map(|length| usize::from(length >> shift));
            (usize::from(colour) * classes + earlier) * classes + later
        };
        let colour_count = usize::from(own_colours.iter().copied().fold(0, u16::max)) + 1;
        let mut next_place = vec![0u32; colour_count * classes * classes];
        own_colours.iter().zip(&row_lengths).for_each(|row| next_place[class(row)] += 1);
        let mut len = 0;
        for of_colour in next_place.chunks_mut(classes * classes) {
            for place in of_colour {
                len += std::mem::replace(place, len as u32) as usize;
            }
            len = len.next_multiple_of(SLICE_ROWS);
        }

        assert!(len <= 1 << u16::BITS, "the rows of a tile are too densely coupled to be numbered");

        let mut lengths = vec![0; 2 * len];
        let place_row = |row: (&u16, &[u16; 2])| {
            let place = next_place[class(row)] as usize;
            next_place[class(row)] += 1;
            [lengths[place], lengths[len + place]] = *row.1;
            place as u16
        };
        let places = own_colours.iter().zip(&row_lengths).map(place_row).collect();
        Self { places, len, lengths }
    }
}

/// For each column, the first colour that none of its earlier neighbours has. Rows that find all
/// of the first 64 taken each get a colour of their own.
fn greedy_colours(tile: &Tile) -> Vec<u16> {
    let mut colours = vec![OUTSIDE; tile.column_count()];
    let mut bits = vec![0u64; tile.column_count()];
    let mut unused_colour = u64::BITS as u16;
    for row in 0..tile.row_count() {
        let taken =
            tile.columns(row).iter().fold(0, |taken, &column| taken | bits[column as usize]);
        bits[row] = !taken & taken.wrapping_add(1);
        colours[row] = taken.trailing_ones() as u16;
        if taken == u64::MAX {
            colours[row] = unused_colour;
            unused_colour += 1;
        }
    }
    colours
}
