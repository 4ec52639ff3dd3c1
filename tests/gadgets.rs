//! Each construction's claim against brute force on random graphs, and graphs as people save them.

use assert_cmd::cargo::cargo_bin_cmd;
use cqa::{Mode, Session, Value};
use fastrand::Rng;

const GRAPHS: u64 = 25;

struct Graph {
    size: usize,
    dimacs: String,
    /// The maximum independent sets. Bit `v` stands for vertex `v`, from 1.
    sets: Vec<u32>,
}

fn random_graphs(most_vertices: usize) -> impl Iterator<Item = Graph> {
    (0..GRAPHS).map(Rng::with_seed).map(move |mut rng| {
        let (size, density) = (rng.usize(1..=most_vertices), rng.f64());
        let pairs = (1..=size).flat_map(|high| (1..high).map(move |low| (low, high)));
        let edges: Vec<_> = pairs.filter(|_| rng.f64() < density).collect();
        let is_independent = |set: &u32| edges.iter().all(|(low, high)| set >> low & set >> high & 1 == 0);
        let mut sets: Vec<u32> = (0..1 << size).map(|set| set << 1).filter(is_independent).collect();
        let largest = sets.iter().map(|set| set.count_ones()).max();
        sets.retain(|set| Some(set.count_ones()) == largest);
        let lines: String = edges.iter().map(|(low, high)| format!("e {low} {high}\n")).collect();
        Graph { size, dimacs: format!("p edge {size} {}\n{lines}", edges.len()), sets }
    })
}

/// The exit code, the program and the messages.
fn gadget(arguments: &str, graph: impl Into<Vec<u8>>) -> (i32, String, String) {
    let output =
        cargo_bin_cmd!("cqa").arg("gadget").args(arguments.split(' ')).arg("-").write_stdin(graph).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn session(arguments: &str, graph: &str) -> Session {
    let (code, program, told) = gadget(arguments, graph);
    assert_eq!((code, told.as_str()), (0, ""));
    let mut session = Session::new();
    session.load_text(&program).unwrap();
    assert_eq!(session.take_notices(), []);
    session
}

/// Whether the program's one query is certain, and whether it is possible.
fn verdict(arguments: &str, graph: &str) -> (bool, bool) {
    let mut session = session(arguments, graph);
    let [query] = &session.queries()[..] else { panic!("the program must have one query") };
    let answers = session.query(query, Mode::Both).unwrap();
    (!answers.certain.unwrap().is_empty(), !answers.possible.unwrap().is_empty())
}

/// `claim` gives what the program says and what brute force says. Both truth values must come up.
fn check(most_vertices: usize, claim: impl Fn(&Graph, usize) -> (bool, bool)) {
    let mut seen = [0, 0];
    for graph in random_graphs(most_vertices) {
        for number in 1..=graph.size.min(4) {
            let (said, expected) = claim(&graph, number);
            assert_eq!(said, expected, "for {number} on\n{}", graph.dimacs);
            seen[usize::from(expected)] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count >= 5), "{seen:?}");
}

#[test]
fn the_repairs_of_encode_are_the_maximum_independent_sets() {
    for graph in random_graphs(8) {
        let kept = |repair: cqa::Repair| {
            repair.deleted.iter().fold((2 << graph.size) - 2, |set: u32, tuple| match &tuple.values[..] {
                [Value::Number(vertex)] => set ^ 1 << vertex.as_i64().unwrap(),
                _ => panic!("a repair deletes {tuple}"),
            })
        };
        let mut sets: Vec<u32> = session("encode", &graph.dimacs).repairs().map(Result::unwrap).map(kept).collect();
        sets.sort_unstable();
        assert_eq!(sets, graph.sets, "{}", graph.dimacs);
    }
}

#[test]
fn twin_turns_some_into_all() {
    check(9, |graph, v| {
        (verdict(&format!("twin --vertex {v}"), &graph.dimacs).0, graph.sets.iter().any(|set| set >> v & 1 == 1))
    });
}

#[test]
fn rhombus_turns_all_into_some() {
    check(9, |graph, v| {
        (verdict(&format!("rhombus --vertex {v}"), &graph.dimacs).1, graph.sets.iter().all(|set| set >> v & 1 == 1))
    });
}

#[test]
fn block_tests_the_independence_number() {
    check(7, |graph, k| {
        (verdict(&format!("block --k {k}"), &graph.dimacs).0, graph.sets[0].count_ones() as usize == k)
    });
}

#[test]
fn modulo_tests_its_divisors() {
    check(5, |graph, k| {
        (!verdict(&format!("modulo --k {k}"), &graph.dimacs).0, (graph.sets[0].count_ones() as usize).is_multiple_of(k))
    });
    assert_eq!(verdict("modulo --k 3", "1 2"), (true, true));
}

#[test]
fn new_vertices_never_take_the_names_of_old_ones() {
    assert_eq!(verdict("twin --vertex a", "a twin\n"), (true, true));
    assert_eq!(verdict("rhombus --vertex a", "a b\nb c\n"), (false, true));
    assert_eq!(verdict("block --k 2", "t,b\nb,\"x \"\"y\"\"\"\n"), (true, true));
}

#[test]
fn every_ordinary_form_of_a_graph_gives_the_same_program() {
    let expected = gadget("encode", "1 2\n2 3\n4\n").1;
    assert!(expected.contains("vertex(4).\nedge(1, 2, 1..4).\nedge(2, 3, 1..4).\n"), "{expected}");
    for (graph, told) in [
        ("c it's a \"path, with a stray\np edge 4 2\ne 1 2\nc\ne 2 3\n", ""),
        ("\u{feff}p col 4 4\r\ne 1 2\r\ne 2 1\r\n\r\ne  2\t3\r\ne 3 2", ""),
        ("p td 4 2\n1 2\n2 3\n", ""),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n", ""),
        ("# a path\r1\t2 # first\r2\u{a0}3\r2 1\r4", ""),
        ("\"1\"; \"2\"\n2;3\n4;\n", ""),
        ("1 2 {}\n2 3 {'a': 1, 'b': 2}\n4\n", ""),
        ("a,b\n1,2\n2,3\n4,\n", "heading"),
        ("1 2 0.5\n2 3 7\n4\n", "weights"),
        ("p edge 4 9\ne 1 2\ne 2 3\n", "cut short"),
    ] {
        let (_, program, messages) = gadget("encode", graph);
        assert_eq!(program, expected, "{graph:?}: {messages}");
        assert!(messages.contains(told) && messages.is_empty() == told.is_empty(), "{graph:?}: {messages}");
    }
    assert_eq!(gadget("encode", "Target,Source\nc,p\n").1, gadget("encode", "c p\n").1);
    assert_eq!(gadget("encode", "Le Mans\tx;y\nz\tw\n").1, gadget("encode", "Le Mans,x;y\nz,w\n").1);
    assert!(gadget("encode", "3 2\n1 2\n1 3\n").2.contains("p edge 3 2"));
}

#[test]
fn bad_graphs_and_options_are_refused_with_their_cause() {
    for (arguments, graph, words) in [
        ("encode", "1 2\n3 3\n", "<stdin>:2"),
        ("encode", "p edge 2 1\ne 1 3\n", "no vertex `3`"),
        ("encode", "p edge 2 1\ne 1\n", "not an edge"),
        ("encode", "a\x1b[0m b\n", "control character"),
        ("encode", "e 1 2\n", "p edge"),
        ("encode", "p edge 99999999999 0\n", "at most"),
        ("encode", "% nothing\n", "holds no graph"),
        ("encode --k 1", "", "takes no `--k`"),
        ("twin", "", "--vertex"),
        ("twin --vertex anna", "ann bob\n", "did you mean `ann`"),
        ("block --k 0", "", "from 1 up"),
        ("block --k 18446744073709551615", "1 2\n", "limit"),
        ("modulo --k 1", "p edge 1000 0\n", "limit"),
    ] {
        let (code, program, told) = gadget(arguments, graph);
        assert!(code == 2 && program.is_empty() && told.contains(words), "{arguments} on {graph:?}: {told}");
    }
}
