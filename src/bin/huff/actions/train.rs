//! `--train`: one dictionary from all the inputs.

use std::io::Write;

use huff::Trainer;

use crate::files::rights::Access;
use crate::files::sink::{Sink, Target};
use crate::files::source::Source;
use crate::files::walk;
use crate::message::{self, Log, Outcome, Problem, Verbosity};
use crate::options::settings::Settings;
use crate::pipe::Patient;

pub fn run(settings: &Settings, log: &Log) -> Outcome {
    // The output is opened first, so that a refusal comes before the work.
    let mut sink = Sink::open(Target::from_options(settings), &[], settings)?;
    sink.check_takes_binary(settings)?;
    let mut trainer = match settings.alphabet() {
        Some(alphabet) => Trainer::new().alphabet(alphabet),
        None => Trainer::new(),
    };
    let mut samples = 0;
    walk::each_source(settings, log, &mut |source: Source| {
        sink.check_apart_from(source.id())?;
        // A dictionary holds text from its samples.
        sink.limit_to(Access::of(&source));
        samples += 1;
        trainer
            .add(Patient(&source.file))
            .map_err(|error| Problem::from_library(&source.name, error))
    })?;
    // A dictionary from some of the samples must not pass for the one asked for.
    if log.has_errors() || samples == 0 {
        return Err(Problem::about(&sink.name, "no dictionary written"));
    }

    let dictionary = trainer.finish().map_err(|error| Problem::from_library(&sink.name, error))?;
    let bytes = dictionary.as_bytes();
    let checksum = dictionary.checksum();
    Patient(sink.file()).write_all(bytes).map_err(|cause| sink.write_failure(cause))?;
    let report = format!("{}:\t{} bytes, checksum {checksum:08x}\n", sink.name, bytes.len());
    sink.set_attributes(None, None).iter().for_each(|warning| log.report(warning));
    sink.commit(settings)?;
    if settings.verbosity == Verbosity::Verbose {
        message::say(&report);
    }
    Ok(())
}
