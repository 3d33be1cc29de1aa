"""Install the built wheel outside the checkout, in a path with a blank and an accent, and use it in cp1252."""

import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parents[1]

with tempfile.TemporaryDirectory(prefix="oscfit café ") as scratch:
    folder = Path(scratch)
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")

    def run(program, *arguments):
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        subprocess.run(
            [programs / program, *arguments], cwd=folder, env=environment, stdout=subprocess.DEVNULL, check=True
        )

    pip = ("python", "-m", "pip", "--quiet", "--disable-pip-version-check")
    run(*pip, "wheel", "--no-deps", ROOT)
    run(*pip, "install", f"{next(folder.glob('oscfit-*.whl'))}[app]")
    shutil.copytree(ROOT / "data", folder / "données")
    run("oscfit", "demo")
    run("oscfit", "report", "données/pll.csv", "--spec", "données/lo.toml", "--summary", "summary.csv")
    run(
        "oscfit", "simulate", "données/pll.csv", "--symbol-rate", "10M", "--snr", "4", "--frames", "1", "--workers", "1"
    )
    if not all((folder / name).read_bytes().startswith(b"%PDF") for name in ("oscfit-demo/demo.pdf", "pll.pdf")):
        sys.exit("The installed wheel wrote no PDF.")
    with subprocess.Popen([programs / "oscfit", "app", "--no-browser"], cwd=folder, stdout=subprocess.PIPE) as page:
        try:
            url, direct = page.stdout.readline().decode().strip(), build_opener(ProxyHandler({}))
            inside, call = url.replace("?key=", ""), b'{"what": "A lot of 24, with limits"}'
            answers = [direct.open(address).read() for address in (url, f"{inside}/main.js", f"{inside}/plotly.js")]
            if not all(answers) or b'"spec_file"' not in direct.open(f"{inside}/api/example", call).read():
                sys.exit("The installed wheel lacks a part of the page.")
        finally:
            page.terminate()
print("The wheel installs and runs.")
