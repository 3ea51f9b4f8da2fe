//! Chromium on our web page, and plain requests to it.

use serde_json::Value;

use super::{Running, python, run, wait_for};

/// `tests/peers/browser.py`.
pub(crate) struct Browser(Option<Running>);

impl Browser {
    pub(crate) fn open(url: &str) -> Self {
        let mut process = Running::start(&mut python("browser.py"));
        process.wait_for_text("ready");
        let mut browser = Self(Some(process));
        browser.ask(&["open", url]);
        browser
    }

    #[track_caller]
    pub(crate) fn ask(&mut self, words: &[&str]) -> Value {
        let line = shlex::try_join(words.iter().copied()).unwrap();
        serde_json::from_str(&self.0.as_mut().unwrap().ask(&line)).unwrap()
    }

    pub(crate) fn eval(&mut self, script: &str) -> Value {
        self.ask(&["eval", script])
    }

    pub(crate) fn texts(&mut self, selector: &str) -> Vec<String> {
        serde_json::from_value(self.ask(&["text", selector])).unwrap()
    }

    /// Waits until an element that matches has this in its text, and gives all of that.
    #[track_caller]
    pub(crate) fn sees(&mut self, selector: &str, text: &str) -> String {
        let has_it = |all: &String| all.contains(text);
        wait_for(&format!("`{text}` in {selector}"), || {
            self.texts(selector).into_iter().find(has_it)
        })
    }

    #[track_caller]
    pub(crate) fn click(&mut self, selector: &str) {
        wait_for(selector, || {
            (self.ask(&["click", selector]) == true).then_some(())
        });
    }

    pub(crate) fn show(&mut self, view: &str) {
        self.click(&format!("nav a[href='#{view}']"));
    }

    /// Fills in the dialog that is open.
    pub(crate) fn log_in(&mut self, user: &str, password: &str) {
        self.sees("dialog", "Log in");
        self.ask(&["type", "[name=user]", user]);
        self.ask(&["type", "[name=password]", password]);
        self.ask(&["press", "ENTER"]);
    }
}

impl Drop for Browser {
    /// Killing the script would leave the browser behind.
    #[expect(clippy::print_stderr, reason = "a failing test shows it")]
    fn drop(&mut self) {
        let finished = self.0.take().map(Running::finish);
        if let Some(finished) = finished.filter(|_| std::thread::panicking()) {
            let last = Vec::from_iter(finished.stdout.lines().rev().take(3));
            eprintln!("--- the browser last said:\n{last:#?}\n{}", finished.stderr);
        }
    }
}

/// `tests/peers/scraper.py`: the status, and the body.
pub(crate) fn request(url: &str, arguments: &[&str]) -> (u16, String) {
    let answer = run(python("scraper.py").arg(url).args(arguments)).success();
    let (status, body) = answer.split_once('\n').unwrap();
    (status.parse().unwrap(), body.to_owned())
}
