//! The manual's recipes for other tools.

use crate::sandbox::Sandbox;

const MANUAL: &str = include_str!("../../man/huff.1");

/// Puts `huffcat` on the path, and the home folder in the sandbox.
const WITH_HUFFCAT: &str = r#"export HOME=$PWD PATH=$PWD/bin:$PATH; mkdir -p bin
    printf '#!/bin/sh\nexec huff -dc "$@"' > bin/huffcat; chmod +x bin/huffcat"#;

#[test]
fn the_recipes_of_the_manual_work() {
    for (tool, then, expected) in [
        ("less", "", "a timeout\n"),
        ("diff", " || :", "1c1\n< old\n---\n> a timeout\n"),
        ("rg", " | sort", "./new.huf:a timeout\n./new:a timeout\n"),
        ("file", "; file -b new.huf 2> /dev/null", "huff compressed data\n"),
    ] {
        let sandbox = Sandbox::new();
        let word = if tool == "file" { "~/.magic" } else { tool };
        let has_word = |line: &&str| line.split(' ').any(|it| it == word) && line.contains("huff");
        let recipe = MANUAL.lines().find(has_word).unwrap().replace("\\e", "\\");
        if sandbox.has(tool) {
            let files = "echo old | huff > old.huf; echo a timeout > new; huff -k new";
            let output = sandbox.ok(&format!("{WITH_HUFFCAT}; {files}; {recipe}{then}"));
            assert_eq!(output, expected, "{recipe}");
        }
    }
}

/// The first line of the manual that has these `words`.
fn recipe_with(words: &str) -> &'static str {
    MANUAL.lines().find(|line| line.contains(words)).unwrap()
}

const MAKE_TABLE: &str = r#"printf 'name,count\n"a,b",1\nc,2\n' > table; huff -k table"#;

#[test]
fn a_table_is_loaded_into_sqlite() {
    let (sandbox, recipe) = (Sandbox::new(), recipe_with("| sqlite3"));
    let recipe = format!("{} {recipe}", recipe_with("-t table.huf"));
    if sandbox.has("sqlite3") {
        let query = "sqlite3 my.db 'select min(name), sum(count) from t'";
        assert_eq!(
            sandbox.ok(&format!("{WITH_HUFFCAT}; {MAKE_TABLE}; {recipe} && {query}")),
            "a,b|3\n"
        );
        let cut = "rm my.db; (seq 300000 | huff; echo 1 | huff | head -c 9) > table.huf";
        sandbox.run(&format!("{WITH_HUFFCAT}; {cut}; {recipe}")).exits(1);
        assert!(!sandbox.path("my.db").exists());
    }
}

#[test]
fn the_backups_of_the_manual_restore_and_fail_when_tar_does() {
    let sandbox = Sandbox::new();
    if !sandbox.has("bash") || !sandbox.has_gnu("tar") {
        return;
    }
    let [sun, mon, tue] = ["> sun.huf", "> mon.huf", "> tue.huf"].map(recipe_with);
    let (options, restore) = (recipe_with("pipefail"), recipe_with("tue.huf | tar -x"));
    let options = options.trim_start_matches(".Dl ");
    let week = format!("{sun}; echo 1 > home/a; {mon}; echo 2 >> home/a; {tue}");
    sandbox
        .write("week", format!("{options}; mkdir home; cp f home; {week}; rm -r home; {restore}"));
    sandbox.ok(&format!("{WITH_HUFFCAT}; bash -e week; cmp home/f f; rm -r home"));
    sandbox.write("failing", format!("{options}; {mon}"));
    sandbox.run("bash -e failing").exits(2).saying("tar: home");
}
