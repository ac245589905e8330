//! Standard input. It is read only when that will not block, unless no process can run.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::sync::Mutex;

use crate::abi::site;
use crate::heap::{self, Collector};
use crate::object::Value;
use crate::stdio::{self, flush, is_ready};
use crate::sync::NOT_POISONED;
use crate::worker::Worker;

const READ_BYTES: usize = 64 << 10;

#[derive(Default)]
pub struct Input(Mutex<Reader>);

#[derive(Default)]
struct Reader {
    /// For each unanswered `readln`, the channels for a line and for the end.
    requests: VecDeque<[Value; 2]>,
    buffer: Vec<u8>,
    /// Where the next line starts, and how far it is known to have no newline.
    start: usize,
    searched: usize,
    ended: bool,
}

enum Answer<'a> {
    Line(&'a [u8]),
    End,
}

impl Input {
    pub fn request(&self, channels: [Value; 2], heap_limit: usize) {
        // They lie outside the heap, and their queue doubles as it grows, so this allows it half of the limit.
        let limit = heap_limit / 4;
        let requests = &mut self.0.lock().expect(NOT_POISONED).requests;
        if requests.len() * size_of_val(&channels) > limit || requests.try_reserve(1).is_err() {
            stdio::fail("out of memory: too many `readln`s are waiting for input");
        }
        requests.push_back(channels);
    }

    pub fn keep_requests(&self, collector: &mut Collector) {
        let mut reader = self.0.lock().expect(NOT_POISONED);
        reader.requests.iter_mut().flatten().for_each(|channel| *channel = collector.keep_value(*channel));
    }
}

impl Reader {
    /// `None` if it would have to wait. `limit` is on the length of a line.
    fn next(&mut self, limit: usize) -> Option<Answer<'_>> {
        loop {
            let newline = self.buffer[self.searched..].iter().position(|&byte| byte == b'\n');
            self.searched = newline.map_or(self.buffer.len(), |offset| self.searched + offset + 1);
            if newline.is_some() || self.ended {
                let line = &self.buffer[std::mem::replace(&mut self.start, self.searched)..self.searched];
                let text = line.strip_suffix(b"\n").unwrap_or(line);
                return Some(if line.is_empty() {
                    Answer::End
                } else {
                    Answer::Line(text.strip_suffix(b"\r").unwrap_or(text))
                });
            }
            if !is_ready(libc::STDIN_FILENO, libc::POLLIN, false) {
                return None;
            }
            if self.buffer.len() - self.start > limit {
                stdio::fail("out of memory: a line of the input is longer than the heap can hold");
            }
            self.read();
        }
    }

    fn read(&mut self) {
        self.buffer.drain(..self.start);
        (self.start, self.searched) = (0, self.buffer.len());
        self.buffer.try_reserve(READ_BYTES).unwrap_or_else(|_| heap::out_of_memory());
        self.buffer.resize(self.searched + READ_BYTES, 0);
        // SAFETY: the buffer has just been given that many bytes after `searched`.
        let count =
            unsafe { libc::read(libc::STDIN_FILENO, self.buffer[self.searched..].as_mut_ptr().cast(), READ_BYTES) };
        let count = usize::try_from(count).map_err(|_| io::Error::last_os_error());
        self.buffer.truncate(self.searched + count.as_ref().map_or(0, |count| *count));
        match count {
            Ok(count) => self.ended = count == 0,
            Err(error) if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => {}
            Err(error) if error.raw_os_error() == Some(libc::EBADF) => self.ended = true,
            Err(error) => stdio::fail(&format!("cannot read the input: {error}")),
        }
    }
}

impl Worker {
    /// Answers the requests for which there is input, in order.
    pub fn answer_input(&mut self) {
        let mut reader = self.machine.input.0.lock().expect(NOT_POISONED);
        let longest_line = self.machine.heap.max_live_bytes();
        while let Some(&[line, end]) = reader.requests.front() {
            let answer = match reader.next(longest_line) {
                Some(Answer::Line(bytes)) => {
                    let text = self.string(&String::from_utf8_lossy(bytes));
                    self.process(site::LINE, &[text, line])
                }
                Some(Answer::End) => self.process(site::END_OF_INPUT, &[end]),
                None => return flush(),
            };
            self.enqueue(answer);
            reader.requests.pop_front();
        }
    }

    /// For when no process can run. Returns whether a `readln` was unanswered, after waiting for more input.
    pub fn wait_for_input(&mut self) -> bool {
        let wanted = !self.machine.input.0.lock().expect(NOT_POISONED).requests.is_empty();
        if wanted {
            flush();
            // Requests are answered as soon as they can be, so the buffer holds no whole line.
            is_ready(libc::STDIN_FILENO, libc::POLLIN, true);
            self.answer_input();
        }
        wanted
    }
}
