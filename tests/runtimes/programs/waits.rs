//! `work`, or the name of a way to wait for an hour. Prints how many seconds it saw go by.
use std::sync::{mpsc, Condvar, Mutex};
use std::thread;
use std::time::{Duration, SystemTime};

const HOUR: Duration = Duration::from_secs(3600);

fn on_channel(span: Duration) {
    let (_sender, receiver) = mpsc::channel::<()>();
    receiver.recv_timeout(span).unwrap_err();
}

fn main() {
    println!("started");
    let start = SystemTime::now();
    match std::env::args().nth(1).unwrap().as_str() {
        "work" => thread::spawn(|| on_channel(Duration::from_millis(10))).join().unwrap(),
        "sleep" => thread::sleep(HOUR),
        "channel" => on_channel(HOUR),
        "condvar" => drop(Condvar::new().wait_timeout(Mutex::new(()).lock().unwrap(), HOUR)),
        "brief" => on_channel(Duration::from_millis(200)),
        other => panic!("no such way: {}", other),
    }
    println!("{}", start.elapsed().unwrap().as_secs_f64());
}
