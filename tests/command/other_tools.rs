//! The manual's recipes for other tools.

use crate::sandbox::Sandbox;

const MANUAL: &str = include_str!("../../man/huff.1");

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
            let set_up = "export HOME=$PWD PATH=$PWD/bin:$PATH; mkdir bin
                          printf '#!/bin/sh\\nexec huff -dc \"$@\"' > bin/huffcat; chmod +x bin/huffcat
                          echo old | huff > old.huf; echo a timeout > new; huff -k new";
            assert_eq!(sandbox.ok(&format!("{set_up}; {recipe}{then}")), expected, "{recipe}");
        }
    }
}
