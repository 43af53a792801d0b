//! The command line: the table of options, parsed, printed and fitted to the machine.

pub mod help;
pub mod memory;
pub mod settings;
mod table;
