//! What a process at the rendezvous is doing, and the requests by which the others change that.

use crate::Host;
use crate::launch::Seat;
use serde::{Deserialize, Serialize};
use std::time::{Duration, Instant};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Status {
    /// It is starting its worker.
    Preparing,
    /// Its worker listens here, and awaits a seat.
    Waiting(Host),
    Seated(Seat),
    /// The job is over.
    Ended {
        code: u8,
        message: String,
    },
}

#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    Status,
    /// The leader with this id asks a waiting process to take no one else's seat for a while.
    Reserve(String),
    Seat {
        leader: String,
        seat: Seat,
    },
    End {
        code: u8,
        message: String,
    },
}

pub(super) struct State {
    pub id: String,
    pub status: Status,
    /// For which leader, and until when.
    pub reserved: Option<(String, Instant)>,
    pub reservation_time: Duration,
}

/// The process's status, unless it turns the request down. A request names the process that it is meant
/// for, since the port in an old entry may be another's by now.
pub(super) type Answer = Option<Status>;

impl State {
    pub fn change_unless_ended(&mut self, status: Status) {
        if !matches!(self.status, Status::Ended { .. }) {
            self.status = status;
        }
    }

    pub fn answer(&mut self, meant_for: &str, request: Request) -> Answer {
        let is_waiting = matches!(self.status, Status::Waiting(_));
        let is_open_to = |leader: &String| {
            is_waiting
                && self.reserved.as_ref().is_none_or(|(holder, until)| holder == leader || Instant::now() > *until)
        };
        match request {
            _ if meant_for != self.id => return None,
            Request::Status => {}
            Request::Reserve(leader) if is_open_to(&leader) => {
                self.reserved = Some((leader, Instant::now() + self.reservation_time));
            }
            Request::Seat { leader, seat } if is_open_to(&leader) => {
                (self.status, self.reserved) = (Status::Seated(seat), None);
            }
            Request::End { code, message } => self.status = Status::Ended { code, message },
            Request::Reserve(_) | Request::Seat { .. } => return None,
        }
        Some(self.status.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_process_takes_the_seat_of_one_leader_only() {
        let host: Host = "a:1".parse().unwrap();
        let seat = |leader: &str| Request::Seat { leader: leader.into(), seat: Seat { hosts: vec![], rank: 0 } };
        let mut state = State {
            id: "me".into(),
            status: Status::Waiting(host),
            reserved: None,
            reservation_time: Duration::from_secs(600),
        };
        assert!(state.answer("another", Request::Status).is_none());
        assert!(state.answer("me", Request::Reserve("one".into())).is_some());
        assert!(state.answer("me", Request::Reserve("two".into())).is_none());
        assert!(state.answer("me", seat("two")).is_none());
        assert!(state.answer("me", seat("one")).is_some());
        assert!(state.answer("me", seat("one")).is_none());
    }
}
