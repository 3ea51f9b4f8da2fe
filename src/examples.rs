//! An example of each command, for its `--help`.

const EXAMPLES: &str = "\
uagraft demo
uagraft init site.toml
uagraft run site.toml
uagraft check site.toml
uagraft map site.toml
uagraft tags import kepware.csv -o tags.csv
uagraft tags export site.toml pumps -o tags.csv
uagraft probe modbus+tcp://192.168.0.10:502 40001
uagraft ddop sprayer.ddop
uagraft isoxml TASKDATA
uagraft tc --implement localhost --task TASKDATA -o results --drive right-angle
uagraft translate press.st -o build/press
uagraft sim bus --listen 127.0.0.1:29536
uagraft sim implement sprayer --serve 127.0.0.1:4840
uagraft sim plc build/press --listen gateway+tcp://127.0.0.1:5020
uagraft sim robot --listen 127.0.0.1:8000
uagraft ua browse localhost --depth 3
uagraft ua read localhost press/Main.setpoint
uagraft ua write localhost press/Main.setpoint 200
uagraft ua watch localhost press/Main.peaks
uagraft ua call localhost isobus/A00C800000000001.TC.TakeControl
uagraft ua history localhost press/Main.level --from 1h
uagraft ua export localhost -o Plant.NodeSet2.xml
uagraft cert show --config site.toml
uagraft cert list --config site.toml
uagraft cert trust 5b8cb48c --config site.toml
uagraft cert revoke 5b8cb48c --config site.toml
uagraft cert renew --host press.example.com --config site.toml
uagraft cert import press.crt press.key --config site.toml
uagraft user add anna --role write --config site.toml
uagraft user list --config site.toml
uagraft user remove anna --config site.toml
uagraft user role anna read --config site.toml
uagraft user password anna --config site.toml
uagraft image state
uagraft completions bash";

/// Gives a command and all below it their examples. `path` is how it is called.
pub(crate) fn add_to(command: clap::Command, path: &str) -> clap::Command {
    let own = Vec::from_iter(of(path).take(if path == "uagraft" { 3 } else { usize::MAX }));
    let title = if own.len() == 1 {
        "Example"
    } else {
        "Examples"
    };
    let rest = command.get_after_help().map(|text| format!("{text}\n\n"));
    let text = format!(
        "{}{title}:\n  {}",
        rest.unwrap_or_default(),
        own.join("\n  ")
    );
    command.after_help(text).mut_subcommands(|below| {
        let path = format!("{path} {}", below.get_name());
        add_to(below, &path)
    })
}

fn of(path: &str) -> impl Iterator<Item = &'static str> {
    let is_own = move |line: &&str| format!("{line} ").starts_with(&format!("{path} "));
    EXAMPLES.lines().filter(is_own)
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use super::*;

    fn objection(line: &str) -> Option<String> {
        let line = line.replace("THUMBPRINT", &"0".repeat(40));
        let words = shlex::split(&line).unwrap_or_default();
        let is_own = |word: &String| !["&", "|", "<", ">", "2>", "&&"].contains(&word.as_str());
        let outcome = crate::grammar().try_get_matches_from(words.into_iter().take_while(is_own));
        let error = outcome.err().filter(clap::Error::use_stderr)?;
        Some(format!("{line}\n{error}"))
    }

    #[test]
    fn each_command_has_an_example_that_it_understands() {
        let mut open = vec![("uagraft".to_owned(), crate::grammar())];
        while let Some((path, command)) = open.pop() {
            assert!(of(&path).count() > 0, "{path} has no example");
            let below = command.get_subcommands().cloned();
            open.extend(below.map(|it| (format!("{path} {}", it.get_name()), it)));
        }
        let objections = String::from_iter(EXAMPLES.lines().filter_map(objection));
        assert!(objections.is_empty(), "{objections}");
    }

    #[test]
    fn each_command_in_the_manual_is_understood() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let pages = fs::read_dir(root.join("docs"))
            .unwrap()
            .map(|it| it.unwrap().path());
        let (mut count, mut objections) = (0, String::new());
        for page in pages
            .filter(|it| it.extension() == Some("md".as_ref()))
            .chain([root.join("README.md")])
        {
            let text = fs::read_to_string(&page).unwrap().replace("\\\n", " ");
            let blocks = text.split("```").skip(1).step_by(2);
            let lines = blocks
                .filter(|it| it.starts_with("sh") || it.starts_with("console"))
                .flat_map(str::lines);
            for line in lines.map(|it| {
                it.trim_start()
                    .trim_start_matches("$ ")
                    .trim_start_matches("sudo ")
            }) {
                if line.starts_with("uagraft ") {
                    objections.extend(objection(line));
                    count += 1;
                }
            }
        }
        assert!(count > 50 && objections.is_empty(), "{objections}");
    }
}
