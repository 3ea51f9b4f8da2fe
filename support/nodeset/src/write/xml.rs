//! XML text, with an element on each line.

use std::fmt::Write;

/// Attributes whose value is empty are left out.
pub(super) type Attributes<'a> = &'a [(&'a str, String)];

#[derive(Debug, Default)]
pub(super) struct Xml {
    pub(super) text: String,
    open: Vec<String>,
    /// Elements around this text that are written elsewhere.
    margin: usize,
}

impl Xml {
    /// A text that can go where `self` stands, once it has turned out whole.
    pub(super) fn part(&self) -> Self {
        Self {
            margin: self.margin + self.open.len(),
            ..Self::default()
        }
    }

    pub(super) fn open(&mut self, name: &str, attributes: Attributes<'_>) {
        self.tag(name, attributes);
        self.text += ">\n";
        self.open.push(name.to_owned());
    }

    pub(super) fn close(&mut self) {
        if let Some(name) = self.open.pop() {
            self.indent();
            let _ = writeln!(self.text, "</{name}>");
        }
    }

    pub(super) fn leaf(&mut self, name: &str, attributes: Attributes<'_>, text: &str) {
        self.tag(name, attributes);
        let _ = match text {
            "" => writeln!(self.text, "/>"),
            _ => writeln!(self.text, ">{}</{name}>", escaped(text)),
        };
    }

    /// Nothing is written for an empty text.
    pub(super) fn optional(&mut self, name: &str, text: &str) {
        if !text.is_empty() {
            self.leaf(name, &[], text);
        }
    }

    fn tag(&mut self, name: &str, attributes: Attributes<'_>) {
        self.indent();
        let _ = write!(self.text, "<{name}");
        for (name, value) in attributes.iter().filter(|(_, value)| !value.is_empty()) {
            let _ = write!(self.text, " {name}=\"{}\"", escaped(value));
        }
    }

    fn indent(&mut self) {
        self.text += &"  ".repeat(self.margin + self.open.len());
    }
}

/// A sign that XML cannot hold becomes U+FFFD.
fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for sign in text.chars() {
        match sign {
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '&' => safe += "&amp;",
            '"' => safe += "&quot;",
            '\t' | '\n' | '\r' => safe += &format!("&#{};", u32::from(sign)),
            '\0'..' ' | '\u{FFFE}' | '\u{FFFF}' => safe.push(char::REPLACEMENT_CHARACTER),
            _ => safe.push(sign),
        }
    }
    safe
}
