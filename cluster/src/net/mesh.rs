//! Connecting every process to every other: each calls the lower ranks and answers the higher ones.

use super::handshake::{self, Hello};
use super::{Host, Links, Secret, Watch};
use std::collections::VecDeque;
use std::net::{IpAddr, Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
use std::{io, thread};

const DATA: u32 = 0;
const CONTROL: u32 = 1;
/// Callers that have yet to prove the secret. Past this many the oldest is dropped, so a flood cannot shut peers out.
const MAX_UNPROVEN: usize = 256;
const POLL: Duration = Duration::from_millis(2);

#[derive(Debug, thiserror::Error)]
pub enum JoinError {
    /// The processes were started in ways that do not fit together.
    #[error("{0}")]
    Setup(String),
    /// Another try may succeed.
    #[error("{0}")]
    Unreachable(String),
}

/// All that a process needs to join its job.
pub struct Membership {
    pub hosts: Vec<Host>,
    pub rank: usize,
    pub listener: TcpListener,
    pub secret: Secret,
    pub version: &'static str,
    /// Equal for the processes of one job.
    pub job: u128,
    pub timeout: Duration,
}

/// Listens on the address of `hosts[rank]`. Without a secret, all hosts must be loopback.
pub fn listen(hosts: &[Host], rank: usize, secret: &Secret) -> Result<TcpListener, JoinError> {
    let host = &hosts[rank];
    let outside = hosts.iter().find(|host| !host.is_loopback());
    if let Some(outside) = outside.filter(|_| secret.is_empty()) {
        return Err(JoinError::Setup(format!(
            "{outside} is not a loopback address, so the job needs a shared secret: set SYNPART_SECRET or --secret-file"
        )));
    }
    let bind = || {
        // Many hosts resolve their own name to loopback, where the others would not find them.
        if outside.is_some() && host.is_loopback() && host.name.parse::<IpAddr>().is_err() {
            return TcpListener::bind(SocketAddr::from((Ipv4Addr::UNSPECIFIED, host.port)));
        }
        TcpListener::bind(&host.addresses()?[..])
    };
    bind().map_err(|error| {
        let message = format!("rank {rank} cannot listen on {host}: {error}");
        if error.kind() == io::ErrorKind::AddrInUse {
            JoinError::Unreachable(message)
        } else {
            JoinError::Setup(message)
        }
    })
}

/// What a thread that made or took a call has to report.
enum Outcome {
    Connected(Hello, TcpStream),
    /// One of ours, going by its secret, but of another job. The right one may still come.
    Misfit(String),
    Failed(JoinError),
}

pub(crate) fn connect(member: Membership, watch: &Arc<Watch>) -> Result<Links, JoinError> {
    let failed = |error: io::Error| JoinError::Unreachable(format!("cannot set up the connections: {error}"));
    let (size, deadline) = (member.hosts.len(), Instant::now() + member.timeout);
    let hello = Hello {
        version: std::array::from_fn(|i| member.version.as_bytes().get(i).copied().unwrap_or(0)),
        job: member.job.to_le_bytes(),
        size: size as u32,
        from: member.rank as u32,
        to: 0,
        channel: DATA,
    };
    watch.begin(&member.hosts, member.timeout);
    let (report, outcomes) = mpsc::channel();
    for (to, host) in member.hosts[..member.rank].iter().cloned().enumerate() {
        let (report, secret) = (report.clone(), member.secret.clone());
        thread::spawn(move || {
            for channel in [CONTROL, DATA] {
                let _ = report.send(call(&host, &secret, Hello { to: to as u32, channel, ..hello }, deadline));
            }
        });
    }

    member.listener.set_nonblocking(true).map_err(failed)?;
    let mut links: Vec<Option<TcpStream>> = (0..size).map(|_| None).collect();
    let mut missing: Vec<[bool; 2]> = (0..size).map(|rank| [rank != member.rank; 2]).collect();
    let (mut unproven, mut misfit) = (VecDeque::new(), None);
    while let Some(awaited) = missing.iter().position(|channels| channels.contains(&true)) {
        for (socket, _) in std::iter::from_fn(|| member.listener.accept().ok()).take(MAX_UNPROVEN / 4) {
            let socket = Arc::new(socket);
            unproven.retain(|earlier: &std::sync::Weak<TcpStream>| earlier.strong_count() > 0);
            if unproven.len() >= MAX_UNPROVEN {
                let _ =
                    unproven.pop_front().and_then(|oldest| oldest.upgrade()).map(|old| old.shutdown(Shutdown::Both));
            }
            unproven.push_back(Arc::downgrade(&socket));
            let (report, secret) = (report.clone(), member.secret.clone());
            let answering = move || answer(&socket, &secret, hello, member.timeout).map(|outcome| report.send(outcome));
            let _ = thread::Builder::new().stack_size(128 << 10).spawn(answering);
        }
        match outcomes.recv_timeout(POLL) {
            Ok(Outcome::Connected(theirs, socket)) => {
                let peer = theirs.from as usize;
                if missing.get_mut(peer).and_then(|of| of.get_mut(theirs.channel as usize)).is_some_and(std::mem::take)
                {
                    tune(&socket, member.timeout).map_err(failed)?;
                    match theirs.channel {
                        DATA => links[peer] = Some(socket),
                        _ => watch.add(peer, socket).map_err(failed)?,
                    }
                }
            }
            Ok(Outcome::Misfit(message)) => misfit = Some(message),
            Ok(Outcome::Failed(error)) => return Err(error),
            // A thread that calls gives its own reason, so it has a moment longer.
            Err(_) if Instant::now() < deadline + Duration::from_millis(200) => {}
            Err(_) => {
                let (host, seconds) = (&member.hosts[awaited], member.timeout.as_secs_f64());
                let absent = format!("rank {awaited} ({host}) did not connect within {seconds} s");
                return Err(misfit.map_or(JoinError::Unreachable(absent), JoinError::Setup));
            }
        }
    }
    Links::new(links, watch).map_err(failed)
}

fn tune(socket: &TcpStream, timeout: Duration) -> io::Result<()> {
    socket.set_nodelay(true)?;
    socket.set_read_timeout(None)?;
    // Heartbeats cannot tell that one connection alone has stopped delivering.
    #[cfg(target_os = "linux")]
    socket2::SockRef::from(socket).set_tcp_user_timeout(Some(timeout + Duration::from_secs(2)))?;
    socket.set_write_timeout(Some(timeout + Duration::from_secs(2)))
}

/// Calls `host` until it answers or the deadline passes.
fn call(host: &Host, secret: &Secret, hello: Hello, deadline: Instant) -> Outcome {
    let peer = format!("rank {} ({host})", hello.to);
    let time_left = || deadline.saturating_duration_since(Instant::now()).max(POLL);
    let attempt = |address: &SocketAddr| {
        let mut socket = TcpStream::connect_timeout(address, time_left().min(Duration::from_secs(3)))?;
        socket.set_read_timeout(Some(time_left()))?;
        io::Result::Ok((handshake::call(&mut socket, secret, &hello)?, socket))
    };
    let mut pause = POLL;
    loop {
        let reached = host.addresses().and_then(|addresses| {
            let none = Err(io::Error::other("it has no address"));
            addresses.iter().fold(none, |before, address| before.or_else(|_| attempt(address)))
        });
        let refusal = match reached {
            Ok((Some(theirs), socket)) => match hello.mismatch(&theirs) {
                None => return Outcome::Connected(theirs, socket),
                Some(reason) => reason,
            },
            Ok((None, _)) => "it has another secret".into(),
            Err(error) if Instant::now() >= deadline => {
                return Outcome::Failed(JoinError::Unreachable(format!("cannot reach {peer}: {error}")));
            }
            Err(_) => {
                thread::sleep(pause.min(time_left()));
                pause = (2 * pause).min(Duration::from_millis(200));
                continue;
            }
        };
        return Outcome::Failed(JoinError::Setup(format!("cannot work with {peer}: {refusal}")));
    }
}

/// Takes one call. A stranger gets no outcome.
fn answer(mut socket: &TcpStream, secret: &Secret, hello: Hello, timeout: Duration) -> Option<Outcome> {
    socket.set_nonblocking(false).and(socket.set_read_timeout(Some(timeout))).ok()?;
    let reply = |theirs: &Hello| Hello { to: theirs.from, channel: theirs.channel, ..hello };
    let Some((theirs, mine)) = handshake::answer(&mut socket, secret, reply).ok()? else {
        tracing::warn!("refused {}, which has another secret", socket.peer_addr().ok()?);
        return None;
    };
    Some(match mine.mismatch(&theirs) {
        Some(reason) => Outcome::Misfit(format!("cannot work with rank {}: {reason}", theirs.from)),
        None => Outcome::Connected(theirs, socket.try_clone().ok()?),
    })
}
