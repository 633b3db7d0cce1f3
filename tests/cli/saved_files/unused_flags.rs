//! A flag that has no effect says so, and the command still works.

use super::*;

#[test]
fn a_flag_without_effect_brings_a_warning() {
    let sandbox = saved("g.parquet", writers::parquet_edges(&pairs()));
    sandbox.write("g.graph", "3 2 % nodes and edges\n2\n1 3\n2\n");
    sandbox.write("changes", "+ 1 3\n");
    for (command, flag) in [
        ("convert g.parquet -o a.nodes --skip-lines 1", "--skip-lines"),
        ("convert g.graph -o b.nodes --header yes", "--header"),
        ("convert g.graph -o c.nodes --member g", "--member"),
        ("partition g.graph -k 2 -o out --secret-file missing", "--secret-file"),
        ("drift g.graph --parts out --changes changes --min-agreement 0.5", "--min-agreement"),
    ] {
        let log = sandbox.succeed(&format!("{command} --quiet")).stderr;
        assert!(log.starts_with("warning") && log.contains(&format!("{flag} has no effect")), "{command}: {log}");
    }
}
