"""What one client costs a server, and what sharing a log costs."""

import re
import socket
import subprocess
import time
import urllib.request

from harness import BIN, row, run, server

BOTS = 32
MIB = 1 << 20


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"127.0.0.1:{probe.getsockname()[1]}"


def scrape(address: str) -> dict[str, float]:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    text = direct.open(f"http://{address}/metrics").read().decode()
    found = re.findall(r"^karst_(\w+?)(?:_total)? (\S+)$", text, re.MULTILINE)
    return {"time": time.monotonic(), **{name: float(value) for name, value in found}}


def client_cost() -> None:
    metrics = free_address()
    with server("--metrics", metrics) as address:
        command = [str(BIN / "karst"), "--server", address, "bots", f"--count={BOTS}",
                   "--seconds=45", f"--edits-per-second={BOTS / 10}", "--radius=1000"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as bots:
            while bots.poll() is None and scrape(metrics)["edits"] == 0:
                time.sleep(0.5)
            time.sleep(15)
            before = scrape(metrics)
            time.sleep(25)
            after = scrape(metrics)
        if bots.returncode != 0:
            raise RuntimeError("the bots failed")

    def each(name: str) -> float:
        return (after[name] - before[name]) / (after["time"] - before["time"]) / BOTS

    print(f"One of {BOTS} bots that roam, see 1 km and dig every 10 s; for each second")
    row("processor time, meshing included", f"{each('cpu_seconds') * 1e3:.1f} ms")
    row("time of the GL thread", f"{each('meshing_seconds') * 1e3:.1f} ms")
    row("time of the tick thread", f"{each('tick_seconds') * 1e3:.1f} ms")
    row("chunks meshed", f"{each('chunks_meshed'):.1f}")
    row("meshes / states sent",
        f"{each('mesh_bytes_sent') / 1e3:.1f} / {each('state_bytes_sent') / 1e3:.1f} kB")
    row("the whole server's memory / its mesh cache",
        f"{after['resident_bytes'] / MIB:.0f} / {after['cache_bytes'] / MIB:.0f} MiB")


def report() -> None:
    client_cost()
    shared = run("karst-bench", "cluster")
    print("Three servers, PostgreSQL and the clients, all on this machine")
    row("single edits from six clients", f"{shared['editsPerSecond']:,.0f} /s")
    row("brushes in one large batch", f"{shared['brushesPerSecond']:,.0f} /s")
    row("from submitting to a commit on another server", f"{shared['lag'] * 1e3:.1f} ms")
    row("from SIGKILL to a player back on another", f"{shared['takeover']:.1f} s")
