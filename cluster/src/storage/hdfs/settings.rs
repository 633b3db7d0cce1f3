//! Hadoop's settings, read as Hadoop reads them: with includes, final values and variables.

use roxmltree::{Document, Node, ParsingOptions};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{env, fs};

const FILES: [&str; 2] = ["core-site.xml", "hdfs-site.xml"];
/// Hadoop's own limit on the variables in one value. It serves for nested includes too.
const MAX_DEPTH: usize = 20;

#[derive(Debug, Default, Clone)]
pub(super) struct Settings {
    values: BTreeMap<String, String>,
    finals: BTreeSet<String>,
}

impl Settings {
    pub fn of_environment() -> Result<Settings, String> {
        let in_home = || env::var_os("HADOOP_HOME").map(|home| Path::new(&home).join("etc/hadoop"));
        let folder = env::var_os("HADOOP_CONF_DIR").map(PathBuf::from).or_else(in_home);
        folder.map_or_else(|| Ok(Settings::default()), |folder| Settings::read(&folder))
    }

    fn read(folder: &Path) -> Result<Settings, String> {
        let mut settings = Settings::default();
        for file in FILES.map(|name| folder.join(name)).iter().filter(|file| file.exists()) {
            settings.add_file(file, 0)?;
        }
        let expanded = |(key, value): (&String, &String)| (key.clone(), settings.expanded(value).trim().to_owned());
        settings.values = settings.values.iter().map(expanded).collect();
        Ok(settings)
    }

    fn add_file(&mut self, file: &Path, depth: usize) -> Result<(), String> {
        let fault = |cause: &dyn std::fmt::Display| format!("{}: {cause}", file.display());
        if depth > MAX_DEPTH {
            return Err(fault(&"it includes itself"));
        }
        let text = fs::read_to_string(file).map_err(|error| fault(&error))?;
        // The parser borrows an entity's text for as long as it likes, and there are few.
        let entity = |_: Option<&str>, name: &str| {
            let text = fs::read_to_string(beside(file, name)).map_err(|error| format!("{name}: {error}"))?;
            Ok(Some(&*text.leak()))
        };
        let options = ParsingOptions { allow_dtd: true, entity_resolver: Some(&entity), ..ParsingOptions::default() };
        let document = Document::parse_with_options(&text, options).map_err(|error| fault(&error))?;
        self.add_children(document.root(), file, depth)
    }

    fn add_children(&mut self, parent: Node, file: &Path, depth: usize) -> Result<(), String> {
        for node in parent.children() {
            match node.tag_name().name() {
                "configuration" => self.add_children(node, file, depth)?,
                "property" => self.add_property(node),
                "include" => {
                    let included = beside(file, node.attribute("href").unwrap_or_default());
                    match node.children().find(|child| child.tag_name().name() == "fallback") {
                        Some(fallback) if !included.exists() => self.add_children(fallback, file, depth)?,
                        _ => self.add_file(&included, depth + 1)?,
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add_property(&mut self, property: Node) {
        let field = |name: &str| {
            let element = property.children().find(|child| child.tag_name().name() == name);
            let text = element.map(|it| it.children().filter(Node::is_text).filter_map(|text| text.text()).collect());
            text.or_else(|| property.attribute(name).map(String::from)).filter(|text: &String| !text.is_empty())
        };
        let Some(name) = field("name").map(|name| name.trim().to_owned()).filter(|name| !self.finals.contains(name))
        else {
            return;
        };
        self.values.extend(field("value").map(|value| (name.clone(), value)));
        if field("final").is_some_and(|text| text.trim() == "true") {
            self.finals.insert(name);
        }
    }

    /// `${key}` is another setting, `${env.NAME}` a variable of the environment. One that is unknown stays as it is.
    fn expanded(&self, value: &str) -> String {
        let mut value = value.to_owned();
        for _ in 0..MAX_DEPTH {
            let innermost = value.find('}').and_then(|end| Some((value[..end].rfind("${")?, end)));
            let found = innermost.and_then(|(start, end)| Some((start..=end, self.variable(&value[start + 2..end])?)));
            let Some((place, replacement)) = found else { break };
            value.replace_range(place, &replacement);
        }
        value
    }

    fn variable(&self, name: &str) -> Option<String> {
        let Some(variable) = name.strip_prefix("env.") else {
            return match name {
                "user.name" => whoami::username().ok(),
                "user.home" => env::var("HOME").ok(),
                _ => self.values.get(name).cloned(),
            };
        };
        match (variable.split_once(":-"), variable.split_once('-')) {
            (Some((name, default)), _) => env::var(name).ok().filter(|it| !it.is_empty()).or(Some(default.into())),
            (None, Some((name, default))) => env::var(name).ok().or(Some(default.into())),
            (None, None) => env::var(variable).ok(),
        }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(String::as_str)
    }

    pub fn number(&self, key: &str) -> Option<u64> {
        self.get(key)?.parse().ok()
    }

    pub fn list(&self, key: &str) -> Vec<&str> {
        self.get(key).unwrap_or_default().split(',').map(str::trim).filter(|item| !item.is_empty()).collect()
    }

    pub fn is_secured(&self) -> bool {
        self.get("hadoop.security.authentication").is_some_and(|kind| !kind.eq_ignore_ascii_case("simple"))
    }

    pub fn all(&self) -> &BTreeMap<String, String> {
        &self.values
    }
}

fn beside(file: &Path, reference: &str) -> PathBuf {
    file.with_file_name("").join(reference.strip_prefix("file:").unwrap_or(reference))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(files: &[(&str, &str)]) -> Result<Settings, String> {
        let folder = tempfile::tempdir().unwrap();
        for (name, properties) in files {
            let text =
                format!("<configuration xmlns:xi='http://www.w3.org/2001/XInclude'>{properties}</configuration>");
            fs::write(folder.path().join(name), text).unwrap();
        }
        Settings::read(folder.path())
    }

    #[test]
    fn includes_variables_blanks_and_final_values_count() {
        let core = "<xi:include href='more.xml'/><xi:include href='absent.xml'><xi:fallback/></xi:include>
            <property><name> url </name><value>\n hdfs://${host.${which}}:${env.SYNPART_UNSET:-9000}\n</value></property>
            <property><name>list</name><value>a , b,\n c</value><final>true</final></property>
            <property name='loop' value='${loop}'/><property name='unknown' value='${nothing}'/>";
        let more = "<property name='host.two' value='nn2'/>";
        let hdfs = "<property name='which' value='two'/><property name='list' value='z'/>";
        let settings = read(&[("core-site.xml", core), ("more.xml", more), ("hdfs-site.xml", hdfs)]).unwrap();
        assert_eq!(settings.get("url"), Some("hdfs://nn2:9000"));
        assert_eq!(settings.list("list"), ["a", "b", "c"]);
        assert_eq!([settings.get("loop"), settings.get("unknown")], [Some("${loop}"), Some("${nothing}")]);
    }

    #[test]
    fn a_broken_or_missing_file_is_named() {
        let error = |core: &str| read(&[("core-site.xml", core)]).unwrap_err();
        assert!(error("\n<property>").contains("core-site.xml") && error("\n<property>").contains("2:"));
        assert!(error("<xi:include href='absent.xml'/>").contains("absent.xml"));
        assert!(error("<xi:include href='core-site.xml'/>").contains("includes itself"));
    }
}
