//! The progress line: bytes and rate, and where the size is known, percent
//! and time left.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::files::source::Source;
use crate::message::{self, Verbosity};
use crate::options::settings::Settings;
use crate::pipe::Counter;
use crate::sys::descriptors;

/// An invocation that is over sooner needs no progress line.
const FIRST_DELAY: Duration = Duration::from_secs(1);

/// Often enough to look alive, and seldom enough to be read.
const INTERVAL: Duration = Duration::from_millis(250);

/// Shows the line, if it is wanted, until it is dropped.
pub struct Progress {
    done: Arc<Counter>,
    /// The thread that draws, and the channel whose closing stops it.
    painter: Option<(JoinHandle<()>, Sender<()>)>,
}

impl Progress {
    pub fn start(source: &Source, to_file: bool, settings: &Settings) -> Self {
        // The line would get in the way of someone who is typing the input.
        let helpful = || to_file && io::stderr().is_terminal() && !source.is_terminal();
        if settings.verbosity == Verbosity::Quiet || !(settings.progress || helpful()) {
            return Self { done: Arc::default(), painter: None };
        }
        let done = Arc::new(Counter::shown());
        let meter = Meter {
            name: source.name.clone(),
            total: source.remaining(),
            done: Arc::clone(&done),
            start: Instant::now(),
        };
        let forced = settings.progress;
        let (stop, stopped) = mpsc::channel();
        // If no thread can be started, the work goes on without the line.
        let thread = thread::Builder::new().spawn(move || meter.paint(forced, &stopped));
        Self { done, painter: thread.ok().map(|thread| (thread, stop)) }
    }

    /// Where the coder is to count the bytes of input.
    pub fn counter(&self) -> &Arc<Counter> {
        &self.done
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((thread, stop)) = self.painter.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

struct Meter {
    name: String,
    total: Option<u64>,
    done: Arc<Counter>,
    start: Instant,
}

impl Meter {
    /// Redraws until stopped. A line that was asked for starts without delay
    /// and stays at the end; any other is erased.
    fn paint(&self, forced: bool, stopped: &mpsc::Receiver<()>) {
        let mut delay = if forced { INTERVAL } else { FIRST_DELAY };
        while stopped.recv_timeout(delay) == Err(RecvTimeoutError::Timeout) {
            if forced || !descriptors::in_background(io::stderr()) {
                let line = self.line();
                message::show_progress_line(&line, line.chars().map(columns).sum());
            }
            delay = INTERVAL;
        }
        message::say(&if forced { self.line() + "\n" } else { String::new() });
    }

    fn line(&self) -> String {
        let figures = figures(*self.done.bytes(), self.total, self.start.elapsed());
        // A line that reaches the last column may wrap, and could not be erased.
        let room = descriptors::terminal_width(io::stderr()).map_or(usize::MAX, |width| width - 1);
        fit(&self.name, &figures, room)
    }
}

fn figures(done: u64, total: Option<u64>, elapsed: Duration) -> String {
    let rate = done as f64 / elapsed.as_secs_f64().max(f64::EPSILON);
    let amount = size(done as f64);
    let speed = size(rate);
    // A file that has grown past its total has no known end.
    let Some(total) = total.filter(|&total| total >= done) else {
        return format!("{amount}, {speed}/s");
    };
    let percent = (100.0 * done as f64 / total as f64).floor();
    let mut text = format!("{amount} of {} ({percent}%), {speed}/s", size(total as f64));
    if done > 0 && done < total {
        text += &format!(", {} left", clock(((total - done) as f64 / rate).ceil() as u64));
    }
    text
}

fn size(mut bytes: f64) -> String {
    let mut unit = "B";
    for larger in ["kB", "MB", "GB", "TB", "PB"] {
        if bytes >= 1000.0 {
            bytes /= 1000.0;
            unit = larger;
        }
    }
    let decimals = usize::from(unit != "B");
    format!("{bytes:.decimals$} {unit}")
}

fn clock(seconds: u64) -> String {
    match (seconds / 3600, seconds / 60 % 60, seconds % 60) {
        (0, minutes, seconds) => format!("{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}"),
    }
}

/// Joins the two within `room` columns. The start of the name goes first.
fn fit(name: &str, figures: &str, room: usize) -> String {
    const CUT: &str = "...";
    let line = format!("{name}: {figures}");
    if line.chars().map(columns).sum::<usize>() <= room {
        return line;
    }
    if figures.len() + CUT.len() + ": ".len() >= room {
        return figures.chars().take(room).collect();
    }
    let mut used = CUT.len();
    let kept = line.char_indices().rev().take_while(|&(_, character)| {
        used += columns(character);
        used <= room
    });
    format!("{CUT}{}", &line[kept.last().map_or(line.len(), |(index, _)| index)..])
}

/// The most columns that a character can take.
fn columns(character: char) -> usize {
    if character.is_ascii() { 1 } else { 2 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_size_adds_percent_and_time_left() {
        let elapsed = Duration::from_secs(2);
        assert_eq!(figures(3_000_000, None, elapsed), "3.0 MB, 1.5 MB/s");
        assert_eq!(
            figures(3_000_000, Some(120_000_000), elapsed),
            "3.0 MB of 120.0 MB (2%), 1.5 MB/s, 1:18 left"
        );
        assert_eq!(figures(0, Some(10), Duration::ZERO), "0 B of 10 B (0%), 0 B/s");
    }

    #[test]
    fn the_line_fits_a_terminal_of_any_width() {
        for room in 0..60 {
            let line = fit("folder/紅樓夢.txt", "3.0 MB, 1.5 MB/s", room);
            assert!(line.chars().map(columns).sum::<usize>() <= room, "{line}");
            assert!(room < 16 || line.ends_with("3.0 MB, 1.5 MB/s"), "{line}");
        }
    }
}
