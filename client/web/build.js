// Generates the messages, and builds the package into dist/ and the viewer into page/.

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
const ROOT = "../..";
const common = {
  absWorkingDir: process.cwd(),
  bundle: true,
  target: "es2022",
  loader: { ".txt": "text" },
  logLevel: "warning",
};

function generateMessages() {
  mkdirSync("src/gen", { recursive: true });
  const protos = readdirSync(`${ROOT}/proto/karst/v1`).map((name) => `karst/v1/${name}`);
  execFileSync("protoc", [
    `--proto_path=${ROOT}/proto`,
    "--plugin=node_modules/.bin/protoc-gen-es",
    "--es_out=src/gen",
    "--es_opt=target=ts,json_types=true,import_extension=js",
    ...protos,
  ]);
}

/** A shader, with each of its includes expanded once. */
function shaderText(path, seen = new Set()) {
  return readFileSync(path, "utf8").replace(/#include "(.+)"/g, (_, included) =>
    seen.has(included) ? "" : shaderText(join(ROOT, included), seen.add(included)),
  );
}

/** Provides "#platform", "#worker" and "#shaders/NAME". */
function modules(platform, workerText) {
  const text = (contents) => ({ contents, loader: "text" });
  return {
    name: "karst",
    setup(bundler) {
      const path = join(process.cwd(), `src/platform/${platform}.ts`);
      bundler.onResolve({ filter: /^#platform$/ }, () => ({ path }));
      bundler.onResolve({ filter: /^#(worker$|shaders\/)/ }, (module) => ({
        path: module.path,
        namespace: "karst",
      }));
      bundler.onLoad({ filter: /^#worker$/, namespace: "karst" }, () => text(workerText));
      bundler.onLoad({ filter: /^#shaders/, namespace: "karst" }, (module) =>
        text(shaderText(module.path.replace("#shaders", `${ROOT}/shaders/view`))),
      );
    },
  };
}

/** The licences of the libraries that are bundled. */
function notices(packages) {
  const licenceOf = (name) => {
    const folder = `node_modules/${name}`;
    const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    if (file) return readFileSync(`${folder}/${file}`, "utf8");
    return JSON.parse(readFileSync(`${folder}/package.json`, "utf8")).license;
  };
  return packages.map((name) => `${name}\n\n${licenceOf(name)}\n`).join("\n");
}

generateMessages();
const worker = await build({
  ...common,
  entryPoints: ["src/decode/worker.ts"],
  minify: true,
  write: false,
});
const workerText = worker.outputFiles[0].text;

const library = { ...common, format: "esm", packages: "external" };
for (const platform of ["browser", "node"]) {
  const plugins = [modules(platform, workerText)];
  const outfile = `dist/${platform}.js`;
  await build({ ...library, entryPoints: ["src/index.ts"], platform, plugins, outfile });
}
await build({ ...library, entryPoints: ["src/three.ts"], outfile: "dist/three.js" });
const inWorker = ["@bufbuild/protobuf", "meshoptimizer", "zstddec"];
writeFileSync("dist/notices.txt", notices(inWorker));

await build({
  ...common,
  entryPoints: { viewer: "viewer/main.ts" },
  // Only three.js's mathematics is used, and from its sources the rest can be left out.
  alias: { three: "three/src/Three.Core.js" },
  external: ["node:*"], // For a part of the glTF reader that is left out too.
  format: "esm",
  minify: true,
  plugins: [modules("browser", workerText)],
  outdir: "page",
});
copyFileSync("viewer/index.html", "page/index.html");
writeFileSync(
  "page/notices.txt",
  notices([...inWorker, "three", "@gltf-transform/core", "property-graph"]),
);
