//! The order of nodes that the passes over a lattice rely on.

use super::{Colours, Lattice, Nodes};

const LATTICES: [(usize, usize); 6] = [(2, 0), (2, 2), (2, 7), (3, 2), (3, 5), (3, 6)];

fn list(lattice: &Lattice, nodes: Nodes) -> Vec<usize> {
    lattice.runs(nodes).iter().flat_map(|run| run.nodes.clone()).collect()
}

#[test]
fn a_sweep_reaches_each_black_node_after_its_red_neighbours() {
    for (dim, level) in LATTICES {
        let lattice = Lattice::new(dim, level);
        let red = list(&lattice, Nodes::Inside(Colours::Red));
        let black = list(&lattice, Nodes::Inside(Colours::Black));
        let skin_and_red = [list(&lattice, Nodes::Skin), red.clone()].concat();
        assert_eq!(list(&lattice, Nodes::SkinAnd(Colours::Red)), skin_and_red);
        assert_eq!(list(&lattice, Nodes::ALL), Vec::from_iter(0..lattice.len()));
        assert_eq!(red.len() + black.len(), Lattice::inner_node_count(dim, level) as usize);
        for node in black {
            for link in &lattice.links_of(node)[..dim] {
                for neighbour in [link.ahead(), link.behind()] {
                    let is_red = red.binary_search(&neighbour).is_ok();
                    assert!(neighbour < node && (is_red || neighbour < lattice.skin_len()));
                }
            }
        }
    }
}
