// A glTF model, as the viewer draws it. The native viewer's model_file.cc does the same.

import { type Material, type Node, Primitive, type Texture, WebIO } from "@gltf-transform/core";
import { MeshoptSimplifier } from "meshoptimizer/simplifier";
import { Matrix3, Matrix4, Vector3 } from "three";
import { FIRST_RING, RINGS } from "./object_models.js";

/** For each attribute of model_vertex.glsl, how many numbers it has. */
export const ATTRIBUTES = [3, 3, 4, 2];
export const NUMBERS_IN_VERTEX = 12;

/** Some triangles with one material. */
export interface ModelPart {
  vertices: Float32Array;
  /** Fewer for each ring round the eye. */
  indices: Uint32Array[];
  texture: ImageBitmap | undefined;
  leastAlpha: number;
  twoSided: boolean;
}

interface Triangles {
  vertices: number[];
  indices: number[];
}

const ERROR_IN_RADIANS = 0.001;
const MOST_ERROR_OF_A_PART = 0.15;
const FEW_INDICES = 3 * 32;

export const decodeImage = (bytes: Uint8Array): Promise<ImageBitmap> =>
  createImageBitmap(new Blob([bytes.slice()]), {
    premultiplyAlpha: "none",
    colorSpaceConversion: "none",
  });

/** Its parts, with each node's place and `scale` applied. */
export async function readModel(glb: Uint8Array, scale: number): Promise<ModelPart[]> {
  const root = (await new WebIO().readBinary(glb)).getRoot();
  const byMaterial = new Map<Material | null, Triangles>();
  (root.getDefaultScene() ?? root.listScenes()[0]).traverse((node: Node) => {
    const place = new Matrix4()
      .makeScale(scale, scale, scale)
      .multiply(new Matrix4().fromArray(node.getWorldMatrix()));
    for (const primitive of node.getMesh()?.listPrimitives() ?? []) {
      const triangles = byMaterial.get(primitive.getMaterial()) ?? { vertices: [], indices: [] };
      addPrimitive(primitive, place, triangles);
      if (triangles.indices.length > 0) byMaterial.set(primitive.getMaterial(), triangles);
    }
  });
  if (byMaterial.size === 0) throw new Error("it has no triangles");
  await MeshoptSimplifier.ready;
  const images = new Map<Texture | null | undefined, ImageBitmap>();
  const parts: ModelPart[] = [];
  for (const [material, triangles] of byMaterial) {
    const texture = material?.getBaseColorTexture();
    const file = texture?.getImage();
    if (file && !images.has(texture)) images.set(texture, await decodeImage(file));
    const vertices = Float32Array.from(triangles.vertices);
    parts.push({
      vertices,
      indices: thin(Uint32Array.from(triangles.indices), vertices),
      texture: images.get(texture),
      leastAlpha: material && material.getAlphaMode() !== "OPAQUE" ? material.getAlphaCutoff() : 0,
      twoSided: material?.getDoubleSided() ?? false,
    });
  }
  return parts;
}

function addPrimitive(
  primitive: Primitive,
  place: Matrix4,
  { vertices, indices }: Triangles,
): void {
  const count = primitive.getAttribute("POSITION")?.getCount() ?? 0;
  const first = vertices.length / NUMBERS_IN_VERTEX;
  const isMirrored = place.determinant() < 0;
  for (const corners of trianglesOf(primitive, count)) {
    if (corners.some((corner) => !(corner < count))) throw new Error("an index leads nowhere");
    indices.push(...(isMirrored ? corners.reverse() : corners).map((corner) => first + corner));
  }
  const forNormals = new Matrix3().getNormalMatrix(place);
  const factor = primitive.getMaterial()?.getBaseColorFactor() ?? [1, 1, 1, 1];
  const vector = new Vector3();
  for (let i = 0; i < count; ++i) {
    const read = (name: string, otherwise: number[]) =>
      primitive.getAttribute(name)?.getElement(i, otherwise) ?? otherwise;
    vertices.push(...vector.fromArray(read("POSITION", [0, 0, 0])).applyMatrix4(place));
    vertices.push(...vector.fromArray(read("NORMAL", [0, 0, 0])).applyNormalMatrix(forNormals));
    vertices.push(...read("COLOR_0", [1, 1, 1, 1]).map((part, k) => part * factor[k]));
    vertices.push(...read("TEXCOORD_0", [0, 0]));
  }
}

function* trianglesOf(primitive: Primitive, vertices: number): Generator<number[]> {
  const list = primitive.getIndices()?.getArray();
  const at = (i: number): number => (list ? list[i] : i);
  const mode = primitive.getMode();
  for (let i = 2; i < (list?.length ?? vertices); ++i) {
    if (mode === Primitive.Mode.TRIANGLE_FAN) yield [0, i - 1, i].map(at);
    else if (mode === Primitive.Mode.TRIANGLE_STRIP)
      yield [i - 2 + (i % 2), i - 1 - (i % 2), i].map(at);
    else if (mode === Primitive.Mode.TRIANGLES && i % 3 === 2) yield [i - 2, i - 1, i].map(at);
  }
}

function thin(all: Uint32Array, vertices: Float32Array): Uint32Array[] {
  const size = MeshoptSimplifier.getScale(vertices, NUMBERS_IN_VERTEX);
  const rings = [all];
  for (let ring = 1; ring < RINGS; ++ring) {
    const error = Math.min(
      (ERROR_IN_RADIANS * FIRST_RING * 2 ** (ring - 1)) / size,
      MOST_ERROR_OF_A_PART,
    );
    const [fewer] = MeshoptSimplifier.simplifySloppy(
      all,
      vertices,
      NUMBERS_IN_VERTEX,
      null,
      0,
      error,
    );
    const nearer = rings[ring - 1];
    const helps = nearer.length > FEW_INDICES && fewer.length > 0 && fewer.length < nearer.length;
    rings.push(helps ? fewer : nearer);
  }
  return rings;
}
