//! Parquet to and from pyarrow and DuckDB. `SYNPART_PYTHON` names a Python that has both.

use crate::checks::{assert_refused, read_back};
use crate::support::{Graph, Sandbox};
use std::process::Command;

fn python(sandbox: &Sandbox, script: &str) -> String {
    let mut python = Command::new(std::env::var_os("SYNPART_PYTHON").expect("SYNPART_PYTHON names a Python"));
    let script = format!("import decimal, os, duckdb, pyarrow as pa, pyarrow.parquet as pq\n{script}");
    let output = python.args(["-c", &script]).current_dir(sandbox.path(".")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs SYNPART_PYTHON"]
fn pyarrow_reads_our_networks_and_parts() {
    let sandbox = Sandbox::new();
    sandbox.write("text.edges", "Zoë 007 0.5\n007 x 2\n");
    sandbox.write("numbers.edges", "-5 9007199254740993\n");
    ["text", "numbers"]
        .iter()
        .for_each(|name| drop(sandbox.succeed(&format!("convert {name}.edges -o {name}.parquet"))));
    sandbox.succeed("partition text.edges -k 1 --write-parquet -o out");
    let read = python(
        &sandbox,
        "for f in 'text', 'numbers', 'out/text.parts': print(pq.read_table(f + '.parquet').to_pydict())",
    );
    let expected = [
        "{'source': ['007', '007'], 'target': ['Zoë', 'x'], 'weight': [0.5, 2.0]}",
        "{'source': [-5], 'target': [9007199254740993]}",
        "{'node': ['007', 'Zoë', 'x'], 'part': [0, 0, 0]}",
    ];
    assert_eq!(read.lines().collect::<Vec<_>>(), expected);
}

#[test]
#[ignore = "needs SYNPART_PYTHON"]
fn we_read_what_pyarrow_and_duckdb_write() {
    let (sandbox, mut graph) = (Sandbox::new(), Graph::default());
    [(1, 2, 0.5), (2, 3, 1.0), (3, u64::MAX, 2.25)].into_iter().for_each(|(u, v, weight)| graph.link(u, v, weight));
    let script = "
u, v, w = [1, 2, 3], pa.array([2, 3, 2**64 - 1], pa.uint64()), [0.5, 1.0, 2.25]
t = pa.table({'tags': [[1], [], [2, 3]], 'Weight': pa.array(w, pa.float32()), 'dst': v, 'src': pa.array(u, pa.int32())})
for c in 'none', 'snappy', 'gzip', 'zstd', 'lz4': pq.write_table(t, c + '.parquet', compression=c, row_group_size=2)
w = [decimal.Decimal(x) for x in w]
pq.write_table(pa.table({'a': pa.array(map(str, u)).dictionary_encode(), 'b': v, 'c': w}), 'other.parquet', data_page_version='2.0')
os.mkdir('spark'); open('spark/_SUCCESS', 'w')
for i in range(4): pq.write_table(t.slice(i, 1), f'spark/part-0000{i}-c000.snappy.parquet', flavor='spark')
duckdb.sql(\"copy (select src as source, dst as target, Weight::decimal(9, 2) as weight from t) to 'duck.parquet'\")
pq.write_table(pa.table({'from': [1, None], 'to': [2, 3]}), 'null.parquet')
pq.write_table(pa.table({'snappy': [1.0, None, 2.0], 'duck': [2, 3, 1]}), 'anchors.parquet')";
    python(&sandbox, script);
    for input in [
        "none.parquet",
        "snappy.parquet",
        "gzip.parquet",
        "zstd.parquet",
        "lz4.parquet",
        "other.parquet --columns a,b,c",
        "spark",
        "duck.parquet",
    ] {
        assert_eq!(read_back(&sandbox, input), graph, "{input}");
    }
    assert_refused(&sandbox, "convert other.parquet -o g.nodes", &["\"a\", \"b\", \"c\"", "--columns"]);
    assert_refused(&sandbox, "convert null.parquet -o g.nodes", &["line 2", "null"]);
    sandbox.succeed("partition snappy.parquet duck.parquet --anchors anchors.parquet -k 2 -o out");
    assert_eq!(sandbox.summary("out")["anchors"]["people"], 2);
}
