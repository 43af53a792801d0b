//! The manual page and the completions, held to the options of `--help`.

use std::collections::BTreeSet;

use crate::sandbox::Sandbox;

const MANUAL: &str = include_str!("../../man/huff.1");

/// Every spelling of every option in `--help`.
fn options_in_help() -> BTreeSet<String> {
    let help = Sandbox::new().ok("huff --help");
    let spellings = help.lines().flat_map(|line| {
        let words = line.split_whitespace().take_while(|word| word.starts_with('-'));
        words.map(|word| word.split([',', '=']).next().unwrap().to_owned())
    });
    let options: BTreeSet<String> = spellings.collect();
    assert!(options.contains("-c") && options.contains("--train"));
    options
}

/// The options that an `.It` line of the manual defines.
fn options_in_item(line: &str) -> Vec<String> {
    let mut is_flag = false;
    let mut options = Vec::new();
    for word in line.split(' ') {
        match word {
            "Fl" => is_flag = true,
            "Ar" | "Ns" => is_flag = false,
            "," => {}
            _ if is_flag => options.push(format!("-{word}")),
            _ => {}
        }
    }
    options
}

fn options_section() -> &'static str {
    MANUAL.split("\n.Sh ").find(|section| section.starts_with("OPTIONS")).unwrap()
}

#[test]
fn the_manual_defines_exactly_the_options_of_the_help() {
    let items = options_section().lines().filter(|line| line.starts_with(".It Fl"));
    assert_eq!(items.flat_map(options_in_item).collect::<BTreeSet<_>>(), options_in_help());
}

#[test]
fn the_manual_names_every_value_that_the_help_lists() {
    let help = Sandbox::new().ok("huff --help");
    // A long list stands on the next line.
    let help = help.replace("one of:\n ", "one of:");
    let lists: Vec<_> = help.lines().filter_map(|line| line.split_once("one of: ")).collect();
    assert!(lists.iter().any(|(_, values)| values.contains("templates")));
    // The values are defined in items, or listed on a line of their own.
    let is_defining = |line: &&str| line.starts_with(".It Cm") || line.starts_with(".Cm");
    let keywords =
        options_section().lines().filter(is_defining).filter_map(|it| it.split_once("Cm "));
    let named: BTreeSet<&str> = keywords.flat_map(|(_, words)| words.split(' ')).collect();
    for value in lists.iter().flat_map(|(_, values)| values.split(", ")) {
        assert!(named.contains(value), "{value}");
    }
}

#[test]
fn the_help_fits_eighty_columns() {
    for line in Sandbox::new().ok("huff --help").lines() {
        assert!(line.len() <= 80, "{line}");
    }
}

/// A sandbox with the completions for `shell` in `script`, if it is installed.
fn with_completions(shell: &str) -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("huff --completions={shell} > script"));
    sandbox.has(shell).then_some(sandbox)
}

fn first_words(lines: &str) -> BTreeSet<String> {
    lines.lines().filter_map(|line| line.split_whitespace().next()).map(String::from).collect()
}

#[test]
fn bash_completes_options_and_their_values() {
    let Some(sandbox) = with_completions("bash") else { return };
    let complete = |words: &str| {
        sandbox.ok(&format!(
            r#"bash -c '. ./script; COMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
               _huff; printf "%s\n" "${{COMPREPLY[@]}}"'"#
        ))
    };
    assert_eq!(first_words(&complete("huff -")), options_in_help());
    assert_eq!(complete("huff --symbols = w"), "words\n");
    assert_eq!(complete("huff --show j"), "json\n");
    assert_eq!(complete("huff --recover = z"), "zeros\n");
    sandbox.ok("huff -k f; mkdir folder");
    assert_eq!(complete("huff --recover f"), "f.huf\nfolder\n");
    for words in ["huff -d f", "huff -kdc f", "huff --test f", "unhuff f"] {
        assert_eq!(complete(words), "f.huf\nfolder\n");
    }
    assert_eq!(complete("huff -k f"), "\n");
}

#[test]
fn fish_completes_options_and_their_values() {
    let Some(sandbox) = with_completions("fish") else { return };
    let complete = |line: &str| {
        let script = format!("HOME=$PWD fish -c 'source script; complete -C \"{line}\"'");
        first_words(&sandbox.run(&script).exits(0).stdout())
    };
    assert!(complete("huff -").is_superset(&options_in_help()));
    assert_eq!(complete("unhuff --symbols=w"), ["--symbols=words".to_owned()].into());
    assert_eq!(complete("huff --recover=z"), ["--recover=zeros".to_owned()].into());
    sandbox.ok("huff -k f");
    assert!(complete("huff -d f").contains("f.huf"));
}

#[test]
fn zsh_is_told_of_every_option() {
    let Some(sandbox) = with_completions("zsh") else { return };
    let specs = sandbox.ok("zsh -fc '_arguments() { shift 2; print -l -- $@ }; . ./script'");
    let options = specs.lines().filter_map(|spec| spec.split_once('['));
    let options = options
        .map(|(option, _)| option.trim_end_matches('-').trim_end_matches(['=', '+']).to_owned());
    assert_eq!(options.collect::<BTreeSet<_>>(), options_in_help());
    assert!(specs.contains("--recover=-[") && specs.contains("(zeros)"));
    for (option, is_filtered) in
        [("-d", true), ("-kt", true), ("--list", true), ("--stdout", false)]
    {
        let script = format!(
            "zsh -fc '_arguments() {{ print -r -- $@[-1] }}; words=(huff {option}); . ./script'"
        );
        assert_eq!(sandbox.ok(&script).contains("*.huf"), is_filtered, "{option}");
    }
}

#[test]
fn the_formulas_of_the_format_are_rendered_as_meant() {
    let sandbox = Sandbox::with(include_bytes!("../../man/huff.5"));
    if sandbox.has("mandoc") && sandbox.has("col") {
        let page = sandbox.ok(r"mandoc -T ascii f | col -b | tr -s ' \t\n' ' '");
        assert!(page.contains("(n - 1)/2") && page.contains("(t + 1)/2"));
    }
}
