"""The installed wheel does the main job with nothing but its required dependencies."""

import importlib.metadata
import json
import subprocess
import sys
from pathlib import Path

import closedtesting as ct
import closedtesting.testing

installed = {each.name.replace("_", "-") for each in importlib.metadata.distributions()}
required = {"closedtesting", "numpy", "attrs", "typing-extensions"}
assert installed - {"pip", "setuptools"} == required, installed

package = Path(ct.__file__).parent
assert package.is_relative_to(sys.prefix)
assert (package / "py.typed").exists()
assert ct.closed_ebh([60, 39, 11]).count == 3

command = [Path(sys.executable).with_name("closedtesting"), "run", "apsac.csv", "--alpha", "0.1"]
report = json.loads(subprocess.check_output([*command, "--json"]))
assert (report["count"], report["classical"]["count"]) == (4, 3), report

refusal = subprocess.run([*command, "--plot", "a.png"], capture_output=True, text=True)
assert refusal.returncode == 2, refusal
assert "plot" in refusal.stderr, refusal
assert "Traceback" not in refusal.stderr, refusal
