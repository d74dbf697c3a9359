//! Joins frames into sweeps.

use super::{Frame, column};
use crate::Mesh;
use rti_model::NOT_HEARD;

/// Joins the frames of one pass through the hopping sequence into a sweep in matrix order.
///
/// The values of a lost frame are not heard. `B` is the storage: an array or a vector.
#[derive(Clone, Debug)]
pub struct Assembler<B> {
    mesh: Mesh,
    rss: B,
    last: Option<Place>,
    pending: bool,
}

/// Where a frame stood in the network's schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Place {
    /// Its turn within the sweep.
    turn: usize,
    counter: u16,
}

impl<B: AsMut<[i8]>> Assembler<B> {
    /// An assembler that works in `storage`, or `None` unless that holds exactly one sweep.
    pub fn new(mesh: Mesh, mut storage: B) -> Option<Self> {
        storage.as_mut().fill(NOT_HEARD);
        let fits = storage.as_mut().len() == mesh.matrix_len();
        fits.then_some(Self { mesh, rss: storage, last: None, pending: false })
    }

    /// Takes a frame, and hands `done` each sweep that it ends.
    pub fn push(&mut self, frame: &Frame, mut done: impl FnMut(&[i8])) {
        let turn = frame.channel * self.mesh.nodes() + frame.sender;
        let place = Place { turn, counter: frame.counter };
        match self.last.replace(place) {
            Some(last) if last == place => return,
            Some(last) if !self.same_sweep(last, place) => self.flush(&mut done),
            _ => {}
        }
        for (transmitter, value) in frame.rss.iter().enumerate() {
            if let Some(column) = column(&self.mesh, frame.sender, frame.channel, transmitter) {
                self.rss.as_mut()[column] = value.cast_signed();
            }
        }
        self.pending = true;
        if turn + 1 == self.turns() {
            self.flush(done);
        }
    }

    /// Hands `done` the unfinished sweep, if there is one. For when the line falls silent.
    pub fn flush(&mut self, mut done: impl FnMut(&[i8])) {
        if core::mem::take(&mut self.pending) {
            done(self.rss.as_mut());
            self.rss.as_mut().fill(NOT_HEARD);
        }
    }

    fn turns(&self) -> usize {
        self.mesh.nodes() * self.mesh.channels().len()
    }

    /// A turn that is not later than the last one starts a new sweep. The counter is unreliable: it
    /// slips when a node misses its neighbours, and has no checksum. So it counts only if it shows
    /// that an exact number of whole sweeps was lost.
    fn same_sweep(&self, last: Place, next: Place) -> bool {
        if next.turn <= last.turn {
            return false;
        }
        let counted = usize::from(next.counter.wrapping_sub(last.counter));
        let unexplained = counted.saturating_sub(next.turn - last.turn);
        unexplained == 0 || unexplained % self.turns() != 0
    }
}
