//! The commands as a user meets them, through the binary.

#[path = "../support/mod.rs"]
pub mod support;

use support::{Sandbox, score};

#[test]
fn the_summarys_cut_is_that_of_the_parts() {
    let sandbox = Sandbox::new();
    let [a, _] = sandbox.write_aligned_pair(300, 1);
    sandbox.succeed("partition a.edges b.edges --anchors anchors.tsv -k 4 -o out");
    assert_eq!(sandbox.summary("out")["networks"][0]["cut"], score::cut(&a, &sandbox.parts("out", "a")));
}
