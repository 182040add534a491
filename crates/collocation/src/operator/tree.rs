//! A mesh's panels, halved again and again.

use std::ops::Range;

pub(crate) struct Branch {
    pub panels: Range<usize>,
    /// The left and the right half, unless it is one panel.
    pub halves: Option<[usize; 2]>,
    /// The other half of the branch above. The root is its own.
    pub sibling: usize,
}

pub(crate) struct Tree {
    /// Level by level, from the root.
    pub branches: Vec<Branch>,
    pub levels: Vec<Range<usize>>,
}

pub(super) fn halves(panels: &Range<usize>) -> [Range<usize>; 2] {
    let middle = panels.start + panels.len() / 2;
    [panels.start..middle, middle..panels.end]
}

impl Tree {
    pub fn new(panels: usize) -> Tree {
        let (mut branches, mut levels) = (vec![Branch { panels: 0..panels, halves: None, sibling: 0 }], Vec::new());
        let mut level = 0..1;
        while !level.is_empty() {
            for at in level.clone() {
                if branches[at].panels.len() > 1 {
                    let first = branches.len();
                    branches[at].halves = Some([first, first + 1]);
                    let parts = halves(&branches[at].panels).into_iter().zip([first + 1, first]);
                    branches.extend(parts.map(|(panels, sibling)| Branch { panels, halves: None, sibling }));
                }
            }
            let next = level.end..branches.len();
            levels.push(std::mem::replace(&mut level, next));
        }
        Tree { branches, levels }
    }
}
