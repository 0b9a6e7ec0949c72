//! Which entries of a factor are not zero: Liu, "The role of elimination trees in sparse
//! factorization".

use std::ops::Range;

use super::ordering::Graph;

/// A wider supernode would gain little speed, and waste the triangle above its diagonal.
const MOST_COLUMNS: usize = 192;
const NONE: u32 = u32::MAX;

/// The columns of a factor, in supernodes.
pub struct Structure {
    /// The unknown that each column eliminates.
    pub order: Vec<u32>,
    pub supernodes: Vec<Supernode>,
}

/// Consecutive columns that are stored as one dense panel, with their own rows first.
pub struct Supernode {
    pub columns: Range<usize>,
    /// The other rows, rising.
    pub below: Vec<u32>,
    /// The entries of the panel that are zero in the exact factor.
    zeros: usize,
}

impl Structure {
    /// For an order with the same fill as the one given.
    pub fn new(graph: &Graph, order: &[u32]) -> Self {
        let order = postorder(order, &elimination_tree(graph, order));
        Self { supernodes: supernodes(graph, &order), order }
    }

    /// The numbers that the factor stores.
    pub fn entries(&self) -> usize {
        self.supernodes.iter().map(Supernode::entries).sum()
    }

    /// The sum of the squared lengths of the columns.
    pub fn flops(&self) -> f64 {
        let cube = |rows: usize| (rows as f64).powi(3);
        self.supernodes
            .iter()
            .map(|node| (cube(node.height()) - cube(node.below.len())) / 3.0)
            .sum()
    }
}

impl Supernode {
    pub fn height(&self) -> usize {
        self.columns.len() + self.below.len()
    }

    pub fn entries(&self) -> usize {
        self.height() * self.columns.len()
    }

    /// Whether the next column is worth the zeros that so many new rows put in the others: Ashcraft
    /// and Grimes, "The influence of relaxed supernode partitions on the multifrontal method".
    fn should_grow(&self, new_rows: usize) -> bool {
        let width = self.columns.len();
        let percent = match width {
            ..4 => 50,
            4..16 => 25,
            16..MOST_COLUMNS => 5,
            _ => return false,
        };
        let zeros = self.zeros + new_rows * width;
        new_rows == 0 || 100 * zeros <= percent * (self.height() + new_rows) * (width + 1)
    }
}

/// The place of each unknown in an order.
pub fn places(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    (0..).zip(order).for_each(|(place, &unknown)| places[unknown as usize] = place);
    places
}

/// The parent of each column, which is its first row below the diagonal.
fn elimination_tree(graph: &Graph, order: &[u32]) -> Vec<u32> {
    let places = places(order);
    let mut parents = vec![NONE; order.len()];
    let mut ancestors = vec![NONE; order.len()];
    for (row, &unknown) in (0..).zip(order) {
        for &neighbour in graph.neighbours(unknown) {
            let mut column = places[neighbour as usize];
            while column < row {
                let ancestor = std::mem::replace(&mut ancestors[column as usize], row);
                if ancestor == NONE {
                    parents[column as usize] = row;
                }
                column = ancestor;
            }
        }
    }
    parents
}

/// The same order, but with each subtree in one piece and just before its parent.
fn postorder(order: &[u32], parents: &[u32]) -> Vec<u32> {
    let root = order.len();
    let parent = |column: usize| (parents[column] as usize).min(root);
    let mut sizes = vec![1; root + 1];
    for column in 0..root {
        sizes[parent(column)] += sizes[column];
    }
    // Each column takes the end of the room that its parent has left.
    let mut room_ends = vec![root; root + 1];
    let mut postorder = vec![0; root];
    for column in (0..root).rev() {
        room_ends[column] = room_ends[parent(column)] - 1;
        room_ends[parent(column)] -= sizes[column];
        postorder[room_ends[column]] = order[column];
    }
    postorder
}

/// A column has the rows of the matrix and those of its children. Its last child is the column
/// before it, whose supernode it joins if that adds few zeros.
fn supernodes(graph: &Graph, postorder: &[u32]) -> Vec<Supernode> {
    let places = places(postorder);
    let mut supernodes: Vec<Supernode> = Vec::new();
    // These supernodes have not met their parents yet.
    let mut orphans: Vec<usize> = Vec::new();
    // For each row, the latest supernode that is known to have it.
    let mut holders = vec![usize::MAX; postorder.len()];
    let mut new_rows = Vec::new();
    for (column, &unknown) in postorder.iter().enumerate() {
        let is_child = |index: &usize| supernodes[*index].below.first() == Some(&(column as u32));
        let others = orphans.iter().rposition(|index| !is_child(index)).map_or(0, |last| last + 1);
        let mut children = orphans.split_off(others);
        let last_child = children.pop();

        let holder = last_child.unwrap_or(supernodes.len());
        let own = graph.neighbours(unknown).iter().map(|&other| &places[other as usize]);
        let inherited = children.iter().flat_map(|&child| &supernodes[child].below);
        new_rows.clear();
        for &row in own.chain(inherited).filter(|&&row| row as usize > column) {
            if std::mem::replace(&mut holders[row as usize], holder) != holder {
                new_rows.push(row);
            }
        }

        if !last_child.is_some_and(|child| supernodes[child].should_grow(new_rows.len())) {
            let below = last_child.map_or(Vec::new(), |child| supernodes[child].below.clone());
            let rows = below.iter().chain(&new_rows);
            rows.for_each(|&row| holders[row as usize] = supernodes.len());
            supernodes.push(Supernode { columns: column..column, below, zeros: 0 });
        }
        let index = supernodes.len() - 1;
        let supernode = &mut supernodes[index];
        supernode.zeros += new_rows.len() * supernode.columns.len();
        supernode.columns.end += 1;
        supernode.below.drain(..usize::from(last_child.is_some()));
        if !new_rows.is_empty() {
            supernode.below.extend(&new_rows);
            supernode.below.sort();
        }
        orphans.push(index);
    }
    supernodes
}
