//! Tables that hold more than edges, or hold them in another shape.

use super::writers::{column, parquet, parquet_pairs};
use super::*;
use parquet::basic::Compression;
use parquet::data_type::{DoubleType, FixedLenByteArrayType, Int64Type};

fn numbered_lines(line: impl Fn(usize, u32, u32) -> String) -> String {
    pairs().iter().enumerate().map(|(row, &(u, v))| line(row, u, v) + "\n").collect()
}

fn with_edge(mut graph: Graph, u: u32, v: u32) -> Graph {
    graph.link(u, v, 1.0);
    graph
}

#[test]
fn a_first_line_that_may_be_no_edge_names_its_flag() {
    let (shifted, rows) = (club(|node| node + 100), lines(|u, v| format!("{},{}", u + 100, v + 100)));
    let as_edge = with_edge(shifted.clone(), 0, 1);
    assert_in_doubt("unnamed.csv", format!("0,1\n{rows}"), &[("--header yes", &shifted), ("--header no", &as_edge)]);

    let as_edge = with_edge(club(|node| node), 8, 13);
    let readings = [("--skip-lines 1", &club(|node| node)), ("--header no", &as_edge)];
    assert_in_doubt("counted.txt", format!("8\t13\n{}", plain_lines()), &readings);

    let links = lines(|u, v| format!("9606.P{u} 9606.P{v} {}", u + v + 2));
    let proteins = weighted_club(|node| format!("9606.P{node}"));
    assert_in_doubt("links.txt", format!("protein1 protein2 combined_score\n{links}"), &[("--header yes", &proteins)]);
    let genes = lines(|u, v| format!("G{u},G{v}"));
    assert_in_doubt("g.csv", format!("bait,prey\n{genes}"), &[("--header yes", &club(|node| format!("G{node}")))]);
}

#[test]
fn a_field_with_a_line_break_is_not_two_edges() {
    assert_not_read("g.csv", "source,target,weight\nann,\"bob\nsmith\",2\n", &["line 2", "line break"]);
}

#[test]
fn row_names_are_no_sources() {
    let expected = club(|node| node + 1000);
    let of_r = numbered_lines(|row, u, v| format!("\"{}\" {} {}", row + 1, u + 1000, v + 1000));
    let of_pandas = numbered_lines(|row, u, v| format!("{row},{},{}", u + 1000, v + 1000));
    assert_read("r-table.txt", format!("\"from\" \"to\"\n{of_r}"), &expected);
    assert_read("r-table.txt", format!("\"ego\" \"alter\"\n{of_r}"), &expected);
    assert_read("g.csv", format!(",0,1\n{of_pandas}"), &expected);
    assert_in_doubt("g.txt", format!("from to\n{}", of_r.replace('"', "")), &[("--columns 2,3", &expected)]);
    assert_in_doubt("g.csv", of_pandas, &[("--columns 2,3", &expected)]);
}

#[test]
fn a_dense_matrix_and_two_long_rows_are_no_edge_lists() {
    let cell = |u: u32, v: u32| if pairs().contains(&(u.min(v), u.max(v))) { u + v + 2 } else { 0 };
    let row = |u: u32| (0..8).map(|v| cell(u, v).to_string()).collect::<Vec<_>>().join(",") + "\n";
    assert_in_doubt("matrix.csv", (0..8).map(row).collect::<String>(), &[("--format matrix", &club(|node| node))]);
    let named: String = (0..8).map(|u| format!("m{u},{}", row(u))).collect();
    let sandbox = saved("g.csv", format!(",m0,m1,m2,m3,m4,m5,m6,m7\n{named}"));
    assert_eq!(read_back(&sandbox, "g.csv --mtx-values"), weighted_club(|node| format!("m{node}")));

    let ends = [pairs().map(|(u, _)| u.to_string()).join(","), pairs().map(|(_, v)| v.to_string()).join(",")];
    assert_in_doubt("edge_index.csv", ends.join("\n"), &[("--format transposed", &club(|node| node))]);
}

#[test]
fn parquet_is_read_in_every_codec() {
    use Compression::*;
    let levelled = [GZIP(Default::default()), BROTLI(Default::default()), ZSTD(Default::default())];
    for codec in [UNCOMPRESSED, SNAPPY, LZ4, LZ4_RAW].into_iter().chain(levelled) {
        assert_read("g.parquet", parquet_pairs(["src", "dst"], &pairs(), codec), &club(|node| node));
    }
}

#[test]
fn long_parquet_ids_keep_every_digit_or_are_refused() {
    let id = |node: u32| (1 << 60) + i128::from(node);
    let ends = [pairs().map(|(u, _)| id(u)), pairs().map(|(_, v)| id(v))];
    let fields = ["src", "dst"].map(|name| format!("required fixed_len_byte_array(16) {name} (DECIMAL(38,10));"));
    let decimals = parquet(&fields.concat(), Compression::SNAPPY, |group| {
        for ids in ends {
            let values = ids.map(|id| (id * 10_000_000_000).to_be_bytes().to_vec().into());
            column::<FixedLenByteArrayType>(group, &values, None);
        }
    });
    assert_read("decimals.parquet", decimals, &club(id));
    let floats = parquet("required double src; required double dst;", Compression::SNAPPY, |group| {
        ends.iter().for_each(|ids| column::<DoubleType>(group, &ids.map(|id| id as f64), None));
    });
    assert_not_read("floats.parquet", floats, &["\"src\"", "floats"]);
}

#[test]
fn a_parquet_list_holds_a_nodes_neighbours() {
    let file = |list: &str| {
        let fields = format!(
            "required int64 id; required group {list} (LIST) {{ repeated group list {{ required int64 element; }} }} \
             required int64 age;"
        );
        // The nodes 7 and 8 have empty lists.
        let defined = [[1; 13].as_slice(), &[0, 0]].concat();
        let mut repeated: Vec<i16> = (0..13).map(|at| (at > 0 && pairs()[at - 1].0 == pairs()[at].0).into()).collect();
        repeated.extend([0, 0]);
        parquet(&fields, Compression::SNAPPY, |group| {
            column::<Int64Type>(group, &Vec::from_iter(0..9), None);
            column::<Int64Type>(group, &pairs().map(|(_, v)| v.into()), Some((&defined, &repeated)));
            column::<Int64Type>(group, &Vec::from_iter(20..29), None);
        })
    };
    let expected = with_edge(club(|node| node), 8, 8);
    assert_read("lists.parquet", file("friends"), &expected);
    assert_not_read("g.parquet", file("other"), &["the list \"other\"", "--columns"]);
    assert_eq!(read_back(&saved("g.parquet", file("other")), "g.parquet --columns id,other"), expected);
}
