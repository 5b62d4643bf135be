"""Follows what the program's messages advise, as a user would."""
import re
import tomllib
from pathlib import Path

from harness import load, qdgd, the_error, write_config


def write(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)


def attempt(config, status=0):
    """The notices and the run, or for a status other than 0 the error."""
    done = qdgd("run", write_config({"iterations": 0, "output": {"instance": True}, **config}),
                "--force", status=status)
    return the_error(done) if status else (done.stderr, load("study.h5")["default"])


def the_warning(notices):
    warnings = [line for line in notices.splitlines() if line.startswith("warning: ")]
    assert len(warnings) == 1, notices
    return warnings[0]


def advised_key(message, key):
    """The first value that a message gives a key."""
    value = re.search(re.escape(key) + r' (?:=|to) (\[.*?\]|".*?"|\w+)', message)
    assert value, message
    return tomllib.loads("value = " + value[1])["value"]


def commented_out(message, mark="#"):
    """Puts the mark before the line that the message names."""
    assert f"put {mark} before" in message
    name, number = re.match(r"\w+: (.*?):(\d+): ", message).groups()
    lines = Path(name).read_text().splitlines(keepends=True)
    lines[int(number) - 1] = mark + lines[int(number) - 1]
    write(name, "".join(lines))


def converted(message):
    """Runs the conversion that ends a message, and returns the name of the file that it wrote."""
    before = set(Path().iterdir())
    exec(message.split("convert it in Python: ")[1], {})
    (made,) = set(Path().iterdir()) - before
    return made.name
