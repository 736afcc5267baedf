//! The pictures of a program: its plan as text, and its graph.

use crate::command::run;

#[test]
fn the_graph_marks_offsets_windows_and_negation() {
    hypo_runtime::hypo_program! {
        mod graph;
        static Known(x: u8);
        input Edge(x: u8);
        Node(x) @ t + 1 <- Edge(x) @ t, Edge(x) @ t + 3, !Node(x) @ t, Known(x);
        Node(x) @ t <- Edge(x) @ t - 1, Edge(x) @ 2 of t - 4..=t, !Edge(x) @ 7, !Known(x);
        Ever(x) <- Node(x) @ t2 + 1;
        query Ever(x);
    }
    let lines: Vec<_> = graph::Engine::GRAPH.lines().map(str::trim).filter(|line| line.starts_with('"')).collect();
    let negated = "style=dashed, color=red, fontcolor=red";
    let expected = [
        r#""Known" [shape=cylinder];"#,
        r#""Edge" [shape=box];"#,
        r#""Node" [shape=ellipse];"#,
        r#""Ever" [shape=ellipse, peripheries=2];"#,
        r#""Node" -> "Known" [label=""];"#,
        &format!(r#""Node" -> "Known" [label="not", {negated}];"#),
        r#""Node" -> "Edge" [label="@ t - 1, t + 2, 2 of t - 4..=t"];"#,
        &format!(r#""Node" -> "Edge" [label="not @ 7", {negated}];"#),
        &format!(r#""Node" -> "Node" [label="not @ t - 1", {negated}];"#),
        r#""Ever" -> "Node" [label="@ t2 + 1"];"#,
    ];
    assert_eq!(lines, expected);
}

#[test]
fn a_command_prints_either_and_reads_no_input() {
    let text = run("heat_waves", "--explain no-such-file.csv", "").output;
    assert!(text.contains("query HeatWave(airport): delay 2, window 3\n"), "{text}");
    assert!(text.lines().all(|line| line.len() <= 100), "{text}");
    let graph = run("heat_waves", "--explain=dot", "").output;
    assert!(
        graph.starts_with("digraph") && graph.contains(r#""HeatWave" -> "Hot" [label="@ t, t + 1, t + 2"];"#),
        "{graph}"
    );
}
