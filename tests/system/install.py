"""Install a wheel, and the committed tree by git, for each interpreter named; run one model with each."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def run(*command, cwd=None):
    clean = ["env", "-u", "PYTHONPATH", "-u", "PYTHONDONTWRITEBYTECODE"]
    subprocess.run([*clean, *map(str, command)], cwd=cwd, check=True, timeout=1200, stdout=subprocess.DEVNULL)


def main(pythons):
    with tempfile.TemporaryDirectory(prefix="commdyn with spaces ") as scratch:
        run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", scratch, ROOT)
        sources = {"wheel": next(Path(scratch).glob("*.whl")), "git": f"git+{ROOT.as_uri()}"}
        for number, python in enumerate(pythons):
            programs = Path(scratch, f"environment {number}", "bin")
            run(python, "-m", "venv", programs.parent)
            for name, source in sources.items():
                run(programs / "python", "-m", "pip", "install", "--quiet", source)
                folder = Path(scratch, f"empty folder {number} {name}")
                folder.mkdir()
                run(programs / "commdyn", "init", "my study", cwd=folder)
                config = folder / "my study" / "config.yaml"
                config.write_text(re.sub(r"  (baseline|reduced):.*\n", "", config.read_text()))
                run(programs / "commdyn", "run", "my study/config.yaml", cwd=folder)
                assert "Station L4" in (folder / "my study" / "results" / "report.html").read_text()
                print(f"{python}, {name}: the example ran", flush=True)
                run(programs / "python", "-m", "pip", "uninstall", "--quiet", "--yes", "commdyn")


if __name__ == "__main__":
    main(sys.argv[1:])
