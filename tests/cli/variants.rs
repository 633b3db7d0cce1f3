//! Files as people save them give the clean file's result, or a message with the flag that settles them.

use crate::checks::{assert_refused, evaluate, read_back};
use crate::support::{Graph, Sandbox};

const ROWS: [[&str; 3]; 4] =
    [["Zoë", "ann", "1.5"], ["ann", "Doe, J", "2"], ["bob", "Zoë", "0.25"], ["bob", "cy", "3"]];

/// A table with a header, in the ways that spreadsheets and their users write it. Each comes with the flags it needs.
fn variants<const N: usize>(header: [&str; N], rows: &[[&str; N]]) -> Vec<(Vec<u8>, &'static str)> {
    let table = |delimiter: &str, cell: &dyn Fn(&str) -> String, order: &dyn Fn(Vec<String>, usize) -> Vec<String>| {
        let line = |(index, row): (usize, &[&str; N])| {
            order(row.iter().map(|it| cell(it)).collect(), index).join(delimiter) + "\n"
        };
        std::iter::once(&header).chain(rows).enumerate().map(line).collect::<String>()
    };
    let (plain, quoted, same) = (|cell: &str| cell.to_owned(), |cell: &str| format!("\"{cell}\""), |row, _| row);
    let tabs = table("\t", &plain, &same);
    let texts = [
        tabs.clone(),
        format!("\u{feff}{}", tabs.replace('\n', "\r\n")),
        format!("Export of 2 March\n\n{}", tabs.replace('\n', "\n\t\t\n")),
        table(",", &quoted, &same),
        format!("Report;;\n{}", table(";", &|cell| cell.replace('.', ","), &same)),
        table("\t", &plain, &|row, index| {
            row.into_iter().rev().map(|cell| if index == 0 { cell.to_uppercase() } else { cell }).collect()
        }),
        table(",", &quoted, &|row, index| {
            [vec![if index == 0 { "seen".into() } else { format!("17000000{index}7") }], row].concat()
        }),
    ];
    let utf16 = [0xfeff].into_iter().chain(tabs.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let latin = tabs.chars().map(|letter| letter as u8).collect();
    texts
        .into_iter()
        .map(|text| (text.into_bytes(), ""))
        .chain([(utf16, ""), (latin, "--encoding windows-1252")])
        .collect()
}

fn clean() -> (Sandbox, Graph) {
    let (sandbox, mut graph) = (Sandbox::new(), Graph::default());
    ROWS.iter().for_each(|[u, v, weight]| graph.link(u, v, weight.parse().unwrap()));
    sandbox.write("a.nodes", graph.node_lines());
    (sandbox, graph)
}

#[test]
fn every_variant_of_an_edge_list_is_the_same_network() {
    let (sandbox, graph) = clean();
    for (text, flags) in variants(["source", "target", "weight"], &ROWS) {
        sandbox.write("g.txt", &text);
        assert_eq!(read_back(&sandbox, &format!("g.txt {flags}")), graph, "{}", String::from_utf8_lossy(&text));
    }
}

#[test]
fn every_variant_of_anchors_parts_and_attributes_gives_the_same_figures() {
    let (sandbox, _) = clean();
    let anchors = variants(["a", "b"], &[["Zoë", "ann"], ["Doe, J", "cy"], ["bob", "bob"]]);
    let parts = variants(["node", "part"], &[["Zoë", "0"], ["ann", "0"], ["Doe, J", "1"], ["bob", "1"], ["cy", "0"]]);
    let words = [
        ["Zoë", "word", "café", "1.5"],
        ["cy", "word", "café", "2"],
        ["ann", "word", "tea", "1"],
        ["bob", "word", "tea", "1"],
    ];
    for ((anchors, flags), ((parts, _), (attributes, _))) in
        anchors.into_iter().zip(parts.into_iter().zip(variants(["user", "kind", "value", "count"], &words)))
    {
        [("anchors", &anchors), ("parts", &parts), ("attrs", &attributes)]
            .iter()
            .for_each(|(file, text)| sandbox.write(file, text));
        let scores =
            evaluate(&sandbox, &format!("a.nodes b=a.nodes --anchors anchors --parts a=parts b=parts {flags}"));
        assert!(
            scores["anchors"]["people"] == 3
                && scores["anchors"]["together"] == 2
                && scores["networks"][0]["cut"] == 5.25
        );
        sandbox.succeed(&format!(
            "communities a.nodes -k 2 --method mcd --attributes attrs --weights word=1 {flags} -o out --overwrite"
        ));
        let found = sandbox.parts("out", "a");
        assert!(
            found.len() == 5
                && found["Zoë"] == found["cy"]
                && found["ann"] == found["bob"]
                && found["cy"] != found["bob"]
        );
    }
}

#[test]
fn what_is_ambiguous_names_the_flag_that_settles_it() {
    let (sandbox, path) = (Sandbox::new(), Graph::of_pairs([(1, 2), (2, 3), (3, 4)]));
    for (text, phrase, flags) in [
        ("1 2 1700000017\n2 3 1700000450\n3 4 1700009123\n", "--unweighted", "--unweighted"),
        ("1,2,20240131\n2,3,20240201\n3,4,20240202\n", "--columns", "--columns 1,2"),
        ("Friends\n1,2\n2,3\n3,4\n", "--skip-lines 1", "--skip-lines 1"),
        ("Who knows whom now\n1 2\n2 3\n3 4\n", "--skip-lines 1", "--skip-lines 1"),
        ("day,wer,wen,a,b\nmon,1,2,,\ntue,2,3,,\nwed,3,4,,\n", "--columns", "--columns WER,wen"),
        ("left,right\n1,2\n2,3\n3,4\n", "--header", "--header yes"),
    ] {
        sandbox.write("g.txt", text);
        assert_refused(&sandbox, "convert g.txt -o g.nodes", &["g.txt: line 1:", phrase]);
        assert_eq!(read_back(&sandbox, &format!("g.txt {flags}")), path);
    }
    sandbox.write("g.csv", "person_a,person_b\nann,bob\nbob,cy\n");
    assert_refused(&sandbox, "convert g.csv -o g.nodes", &["--header"]);
    sandbox.write("g.csv", "1,2,1700000017\n");
    assert_eq!(read_back(&sandbox, "g.csv --columns 1,2,3").edges.into_values().sum::<f64>(), 1_700_000_017.0);
}

#[test]
fn a_job_file_may_have_a_byte_order_mark_or_be_utf_16() {
    let (sandbox, _) = clean();
    let job = "\u{feff}k = 2\r\noutput = 'Zoë'\r\nnetworks = ['a.nodes']\r\noverwrite = true\r\n";
    for bytes in [job.as_bytes().to_vec(), job.encode_utf16().flat_map(u16::to_be_bytes).collect()] {
        sandbox.write("job.toml", bytes);
        assert!(sandbox.succeed("run job.toml").stdout.contains("wrote Zoë"));
    }
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("id.edges", format!("a b\nb {}\n", "x".repeat(70_000)));
    assert_refused(&sandbox, "convert id.edges -o g.nodes", &["line 2", "limit of 65536 bytes"]);
    let (line, comments) = (
        crate::checks::zstd("x".repeat(1 << 26)),
        crate::checks::zstd(format!("#{}\n", "x".repeat(1022)).repeat(1 << 16)),
    );
    sandbox.write("line.edges.zst", [crate::checks::zstd("1 2\n".repeat(20_000)), line.repeat(17)].concat());
    assert_refused(&sandbox, "convert line.edges.zst -o g.nodes", &["line 20001", "limit of 1024 MiB"]);
    sandbox.write("bomb.edges.zst", [crate::checks::zstd("1 2\n2 3\n"), comments.repeat(40)].concat());
    assert_refused(&sandbox, "convert bomb.edges.zst -o g.nodes", &["limit of 2048 MiB", "unpack it first"]);
}
