// Fetches and decodes a world's own textures and models. What cannot be decoded is left out, and
// keeps its built-in look.

import { type Client, KarstError, type WorldInfo } from "karst-client";
import { MathUtils } from "three";
import { decodeImage, type ModelPart, readModel } from "./model_file.js";

export interface Looks {
  /** By id. They are squares of one size. */
  textures: Map<string, ImageBitmap>;
  /** By name. */
  models: Map<string, ModelPart[]>;
}

const MOST_TEXTURE_SIDE = 1024;
const LEAST_PAUSE = 1; // Seconds.

/** It waits for a server that is away or busy, and never fails. */
export async function fetchLooks(client: Client, world: WorldInfo): Promise<Looks> {
  const files = new Map<string, Promise<Uint8Array<ArrayBuffer>>>();
  const fileOf = (id: string) => {
    const file = files.get(id) ?? fetchPatiently(client, id);
    files.set(id, file);
    return file;
  };
  const looks: Looks = { textures: new Map(), models: new Map() };
  for (const { name, texture, steepTexture } of world.materials) {
    for (const id of [texture, steepTexture]) {
      if (!id || files.has(id)) continue;
      await orWarn("texture", name, async () => {
        const image = await decodeImage(await fileOf(id));
        const side = MathUtils.ceilPowerOfTwo(Math.max(image.width, image.height));
        looks.textures.set(id, await resize(image, Math.min(side, MOST_TEXTURE_SIDE)));
      });
    }
  }
  const side = Math.max(...[...looks.textures.values()].map(({ width }) => width));
  for (const [id, image] of looks.textures) looks.textures.set(id, await resize(image, side));
  for (const { name, file, scale } of world.models) {
    await orWarn("model", name, async () => {
      looks.models.set(name, await readModel(await fileOf(file), scale));
    });
  }
  return looks;
}

async function fetchPatiently(client: Client, id: string): Promise<Uint8Array<ArrayBuffer>> {
  for (;;) {
    try {
      return await client.file(id);
    } catch (error) {
      if (!(error instanceof KarstError)) throw error;
      if (error.code !== "UNAVAILABLE" && error.retryAfter === 0) throw error;
      const seconds = Math.max(error.retryAfter, LEAST_PAUSE);
      await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
    }
  }
}

const orWarn = (what: string, name: string, load: () => Promise<void>): Promise<void> =>
  load().catch((error) => console.warn(`Cannot show the ${what} of "${name}": ${error}`));

async function resize(image: ImageBitmap, side: number): Promise<ImageBitmap> {
  if (image.width === side && image.height === side) return image;
  const square = await createImageBitmap(image, {
    resizeWidth: side,
    resizeHeight: side,
    resizeQuality: "high",
    premultiplyAlpha: "none",
  });
  image.close();
  return square;
}
