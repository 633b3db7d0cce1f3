//! The addresses of a job's processes.

use serde::{Deserialize, Serialize};
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::{fmt, io, str::FromStr};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Host {
    pub name: String,
    pub port: u16,
}

impl Host {
    /// A hosts file: `host:port`, one a line. An error gives the line and the cause.
    pub fn parse_list(text: &str) -> Result<Vec<Host>, (usize, String)> {
        let mut hosts = Vec::new();
        for (index, line) in text.trim_start_matches('\u{feff}').lines().enumerate() {
            let line = line.split('#').next().unwrap_or_default().trim();
            if line.is_empty() {
                continue;
            }
            let host: Host = line.parse().map_err(|cause| (index + 1, cause))?;
            if hosts.contains(&host) {
                return Err((index + 1, format!("{host} is listed twice")));
            }
            hosts.push(host);
        }
        if hosts.is_empty() { Err((1, "no host is listed".into())) } else { Ok(hosts) }
    }

    /// A name or an address, with a port or without. Then the port is 0, which leaves the choice to the system.
    pub fn parse_own(text: &str) -> Result<Host, String> {
        let without_port = || format!("{text}:1").parse().map(|host| Host { port: 0, ..host });
        let has_port = text.contains(':') && text.parse::<IpAddr>().is_err() && !text.ends_with(']');
        let host = if has_port { text.parse() } else { without_port() };
        host.map_err(|_| "it is neither a host nor host:port".into())
    }

    /// Whether it stands for all of a host's addresses, so that no one can call it.
    pub fn is_wildcard(&self) -> bool {
        self.name.parse::<IpAddr>().is_ok_and(|address| address.is_unspecified())
    }

    pub(super) fn is_name(&self) -> bool {
        self.name.parse::<IpAddr>().is_err()
    }

    /// The first success of `attempt`, or its last error.
    pub(crate) fn try_each_address<T>(&self, attempt: impl Fn(&SocketAddr) -> io::Result<T>) -> io::Result<T> {
        let none = Err(io::Error::other("it has no address"));
        self.addresses()?.iter().fold(none, |before, address| before.or_else(|_| attempt(address)))
    }

    pub(crate) fn addresses(&self) -> io::Result<Vec<SocketAddr>> {
        let mut addresses: Vec<SocketAddr> = (self.name.as_str(), self.port).to_socket_addrs()?.collect();
        // The same order on every host, whatever its resolver prefers.
        addresses.sort();
        Ok(addresses)
    }

    pub(crate) fn is_loopback(&self) -> bool {
        self.addresses().is_ok_and(|addresses| addresses.iter().all(|address| address.ip().is_loopback()))
    }
}

impl FromStr for Host {
    type Err = String;

    fn from_str(text: &str) -> Result<Host, String> {
        let wrong = || format!("{text:?} is not host:port");
        let (name, port) = text.rsplit_once(':').ok_or_else(wrong)?;
        let name = name.strip_prefix('[').and_then(|name| name.strip_suffix(']')).unwrap_or(name);
        // The name is handed to ssh, which must not take it for an option.
        let is_name = name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-._:%".contains(letter));
        let port = port.parse().ok().filter(|&port| port > 0 && is_name && !name.is_empty() && !name.starts_with('-'));
        Ok(Host { name: name.into(), port: port.ok_or_else(wrong)? })
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Host { name, port } = self;
        if name.contains(':') { write!(f, "[{name}]:{port}") } else { write!(f, "{name}:{port}") }
    }
}
