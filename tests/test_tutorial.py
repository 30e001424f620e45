"""The tutorial, followed word for word."""

import re
import shlex

from tests.support import ROOT


def test_each_command_runs_and_prints_what_the_page_shows(actuarial, tmp_path):
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    printed, study = "", []
    for kind, text in blocks:
        if kind == "sh":
            arguments = shlex.split(text)[1:]
            status, out, said = actuarial(*arguments)
            assert status == (arguments[0] == "check"), said
            printed = out + said
        elif kind == "toml":
            study.append(text)
            (tmp_path / "pool.toml").write_text("\n".join(study), encoding="utf-8")
        elif kind == "text":
            assert [line for line in text.splitlines() if line not in printed] == []
