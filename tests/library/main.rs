//! Tests of the library through its public API, with a module for each behaviour.
//!
//! All data is generated from fixed seeds, so a failure can be repeated.

// What the tests are built from.
mod awkward;
mod check;
mod data;
mod forge;
#[path = "../bench/forms.rs"]
mod forms;
#[path = "../reference/mod.rs"]
mod reference;
mod samples;

mod adapters;
mod alphabets;
mod any_pieces;
mod bases;
mod choice;
mod confined;
mod copies;
mod copy_damage;
mod copy_limits;
mod copy_rules;
mod damage;
mod decoding;
mod dictionaries;
mod encoding;
mod fields;
mod filters;
mod forgery;
mod golden;
mod limits;
mod near_limits;
mod numbers;
mod patches;
mod pieces;
mod ranks;
mod recover;
mod repeats;
mod reproducible;
mod round_trip;
mod rows;
mod rsyncable;
mod rules;
mod seeking;
mod sizes;
mod templates;
mod text_encodings;
mod writer_limits;
