"""What can be checked of the Compose and Kubernetes files with no engine and no cluster."""

import re
import tempfile
import unittest
from pathlib import Path, PurePosixPath

import yaml

from harness import FLAT, Server, run

DOCKER = Path(__file__).resolve().parents[2] / "docker"
CLUSTER = DOCKER / "cluster"


def load(path):
    """The first document of a YAML file."""
    return next(yaml.safe_load_all(path.read_text()))


def variables(path):
    return dict(line.split("=") for line in path.read_text().splitlines() if line[:1] not in "#")


def flag_for(variable):
    return "--" + variable.removeprefix("KARST_").lower().replace("_", "-")


def named(items, name):
    item, = (item for item in items if item["name"] == name)
    return item


class FilesTest(unittest.TestCase):
    def setUp(self):
        self.public = variables(DOCKER / "public.env")
        self.pod = load(CLUSTER / "servers.yaml")["spec"]["template"]["spec"]
        self.container = named(self.pod["containers"], "karst")

    def test_every_file_parses(self):
        documents = [document for path in DOCKER.rglob("*.yaml")
                     for document in yaml.safe_load_all(path.read_text())]
        self.assertGreater(len(documents), 10)
        for document in documents:
            self.assertTrue("services" in document or "kind" in document, document)

    def test_every_variable_is_a_flag_of_the_server(self):
        flags = set(re.findall(r"--[a-z-]+", run("karst-server", "--help")))
        paths = [DOCKER / "Dockerfile", DOCKER / "public.env", *DOCKER.rglob("*.yaml")]
        used = {name for path in paths for name in re.findall(r"KARST_[A-Z_]+", path.read_text())}
        used.remove("KARST_NODES")  # The proxy's.
        used.remove("KARST_WEB_VIEWER")  # The build's.
        self.assertEqual({name for name in used if flag_for(name) not in flags}, set())

    def test_the_server_starts_with_the_public_values_and_the_deny_lists(self):
        flags = [f"{flag_for(name)}={value}" for name, value in self.public.items()]
        with tempfile.NamedTemporaryFile("w") as key:
            print("k" * 32, file=key, flush=True)
            for folder in (DOCKER, CLUSTER):
                with Server(FLAT, *flags, "--auth-key", key.name,
                            "--deny", folder / "deny/names.txt") as server:
                    self.assertEqual(run("karst", "--server", server.address, "health"), "")

    def test_compose_has_the_public_values_and_a_deny_list(self):
        for folder in (DOCKER, CLUSTER):
            service = load(folder / "compose.yaml")["services"]["karst"]
            file, = service["env_file"]
            self.assertEqual(variables(folder / file), self.public)
            self.assertFalse(service["environment"].keys() & self.public.keys())
            deny = PurePosixPath(service["environment"]["KARST_DENY"])
            mounts = {volume.split(":")[1]: volume.split(":")[0] for volume in service["volumes"]}
            self.assertTrue((folder / mounts[str(deny.parent)] / deny.name).is_file())

    def test_kubernetes_has_the_public_values_and_a_deny_list(self):
        maps = load(CLUSTER / "kustomization.yaml")["configMapGenerator"]
        source, = self.container["envFrom"]
        file, = named(maps, source["configMapRef"]["name"])["envs"]
        self.assertEqual(variables(CLUSTER / file), self.public)
        self.assertFalse({each["name"] for each in self.container["env"]} & self.public.keys())

        deny = PurePosixPath(named(self.container["env"], "KARST_DENY")["value"])
        mount = named(self.container["volumeMounts"], "deny")
        self.assertEqual((mount["mountPath"], mount.get("subPath")), (str(deny.parent), None))
        generator = named(maps, named(self.pod["volumes"], "deny")["configMap"]["name"])
        self.assertEqual([Path(file).name for file in generator["files"]], [deny.name])
        self.assertTrue(generator["options"]["disableNameSuffixHash"])

        for generator in maps:
            for file in generator.get("files", []) + generator.get("envs", []):
                # kustomize refuses any other, even by way of a link.
                self.assertIn(CLUSTER, (CLUSTER / file).resolve(strict=True).parents)

    def test_probes_ask_the_health_service_on_the_port_of_the_image(self):
        port = re.search(r"KARST_LISTEN=\S+:(\d+)", (DOCKER / "Dockerfile").read_text())[1]
        for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
            self.assertEqual(self.container[probe]["grpc"], {"port": int(port)})

    def test_a_slow_start_has_as_long_under_docker_as_under_kubernetes(self):
        hours = re.search(r"--start-period=(\d+)h ", (DOCKER / "Dockerfile").read_text())[1]
        probe = self.container["startupProbe"]
        seconds = probe["periodSeconds"] * probe["failureThreshold"]
        self.assertEqual(seconds, 3600 * int(hours))
        self.assertGreater(load(CLUSTER / "servers.yaml")["spec"]["progressDeadlineSeconds"],
                           seconds)

    def test_each_kind_of_gpu_is_provided_for(self):
        self.assertIn("LD_LIBRARY_PATH=/usr/local/nvidia/lib64 ",
                      (DOCKER / "Dockerfile").read_text())
        nvidia, dri = (load(DOCKER / f"compose.{kind}.yaml")["services"]["karst"]
                       for kind in ("gpu", "dri"))
        self.assertEqual([nvidia["command"], dri["command"], self.container["args"]],
                         [["--require-gpu"]] * 3)
        self.assertEqual((dri["devices"], len(dri["group_add"])), (["/dev/dri:/dev/dri"], 1))

        for vendor, resource in (("amd", "amd.com/gpu"), ("intel", "gpu.intel.com/i915")):
            patch, = load(DOCKER / f"cluster-{vendor}/kustomization.yaml")["patches"]
            pod = yaml.safe_load(patch["patch"])["spec"]["template"]["spec"]
            for kind, changes in named(pod["containers"], "karst")["resources"].items():
                merged = self.container["resources"][kind] | changes
                self.assertEqual([name for name in merged if "/" in name and merged[name]],
                                 [resource])
