// A world with textures and models of its own, in colours that nothing built in has.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { at, execute, Server, scratch, tool } from "./harness.js";
import { colorAt } from "./page.js";

const { Document, NodeIO } = tool("@gltf-transform/core");

/** A picture whose top half has one colour and whose bottom half has another. */
async function writeHalves(path, top, bottom, size) {
  const halves = [top, bottom].map((color) => `xc:${color}`);
  await execute("convert", ["-size", size, ...halves, "-append", "-depth", 8, path]);
}

/** A board that faces +z, a metre square with its foot at the origin, as one of two nodes. */
export async function writeBoard(path, { factor = [1, 1, 1, 1], png, mirrored = false }) {
  const document = new Document();
  const buffer = document.createBuffer();
  const accessor = (type, array) =>
    document.createAccessor().setType(type).setArray(array).setBuffer(buffer);
  const material = document.createMaterial().setBaseColorFactor(factor);
  if (png) {
    const texture = document.createTexture().setImage(readFileSync(png)).setMimeType("image/png");
    material.setBaseColorTexture(texture).setAlphaMode("MASK");
  }
  const primitive = document
    .createPrimitive()
    .setAttribute(
      "POSITION",
      accessor("VEC3", Float32Array.of(-1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 1, 0)),
    )
    .setAttribute("TEXCOORD_0", accessor("VEC2", Float32Array.of(0, 1, 1, 1, 1, 0, 0, 0)))
    .setIndices(accessor("SCALAR", Uint16Array.of(0, 1, 2, 0, 2, 3)))
    .setMaterial(material.setMetallicFactor(0));
  const normals = Float32Array.of(0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 1);
  if (png) primitive.setAttribute("NORMAL", accessor("VEC3", normals));
  const board = document.createNode("board").setMesh(document.createMesh().addPrimitive(primitive));
  const root = document
    .createNode("root")
    .setTranslation([0, 0.5, 0])
    .addChild(board.setScale([mirrored ? -0.5 : 0.5, 0.5, 0.5]));
  document.getRoot().setDefaultScene(document.createScene().addChild(root));
  writeFileSync(path, await new NodeIO().writeBinary(document));
}

/** It keeps what the server checks, and spoils the picture's data. */
function spoil(path) {
  const bytes = readFileSync(path);
  const start = bytes.indexOf("IDAT") + 4;
  writeFileSync(path, bytes.fill(255, start, start + 12));
}

/** The scene is this far along z, where floats could not place a texture. */
export const FAR = 32_000_000;
export const EYE = [0, 6, FAR + 12];
export const LOOK = [0, 0, FAR];

// How a point of the scene shows from EYE, as which of red, green and blue are strong.
function hueAt(picture, [x, y, z]) {
  const [up, back] = [(2 * (y - 6) - (z - 12)) / 5 ** 0.5, (y - 6 + 2 * (z - 12)) / 5 ** 0.5];
  const height = -2 * back * Math.tan(Math.PI / 6);
  const color = colorAt(picture, 0.5 + (9 / 16) * (x / height), 0.5 - up / height);
  return [..."rgb"].filter((_, i) => color[i] > 0.65 * Math.max(...color)).join("");
}

const SPOTS = {
  topOfFloor: [6, 0, 2],
  bottomOfFloor: [0, 0, -4],
  paint: [0, 0, 5.4],
  flag: [-6, 3, -1],
  underFlag: [-6, 1, -1],
  sign: [6, 1.5, -1],
};

/** What a picture from EYE has at each of the spots that are keys of `named`. */
export const huesIn = (picture, named = SPOTS) =>
  Object.fromEntries(Object.keys(named).map((name) => [name, hueAt(picture, SPOTS[name])]));

export const DRESSED = {
  topOfFloor: "r",
  bottomOfFloor: "b",
  paint: "rg",
  flag: "rb",
  underFlag: "b",
  sign: "gb",
};

/** With `spoilt`, the PNG files cannot be decoded. */
export async function startDressedWorld(t, { flags, spoilt = false } = {}) {
  const folder = scratch();
  const file = (name) => join(folder, name);
  await writeHalves(file("floor.png"), "red", "blue", "96x20");
  await writeHalves(file("paint.jpg"), "yellow", "yellow", "16x8");
  await writeHalves(`PNG32:${file("flag.png")}`, "magenta", "none", "32x16");
  if (spoilt) for (const name of ["floor.png", "flag.png"]) spoil(file(name));
  await writeBoard(file("flag.glb"), { png: file("flag.png") });
  await writeBoard(file("sign.glb"), { factor: [0, 1, 1, 1], mirrored: true });
  const world = `field = "y"
material = "floor"

[[materials]]
name = "floor"
color = "#20c020"
texture = "${file("floor.png")}"
texture_size = 16

[[materials]]
name = "paint"
color = "#000000"
texture = "${file("paint.jpg")}"

[[scatter]]
name = "flag"
density = 0
size = 1

[models]
flag = { file = "${file("flag.glb")}", scale = 4 }
sign = { file = "${file("sign.glb")}", scale = 3 }
`;
  const server = await Server.start(t, { world, flags });
  const stripe = { start: at(-8, 0, FAR + 6.4), end: at(8, 0, FAR + 4.4), radius: 0.7 };
  await server.connect().edit([
    { op: "OP_PAINT", material: 2, capsule: stripe },
    { op: "OP_PLANT", object: { name: "flag", position: at(-6, 0, FAR - 1) } },
  ]);
  await server.karst("spawn", "sign", `--at=6,0,${FAR - 1}`, "--fixed");
  return Object.assign(server, { file });
}
