import { type DescMessage, fromJson, type MessageShape } from "@bufbuild/protobuf";
import { base64Encode } from "@bufbuild/protobuf/wire";
import { asKarstError } from "./error.js";

/** Reads a message from its JSON form, in which a vector may be any object with x, y and z. */
export function messageFrom<Type extends DescMessage>(
  type: Type,
  json: object,
): MessageShape<Type> {
  const text = JSON.stringify(json, function (this: Record<string, unknown>, key, value) {
    if (key.startsWith("$")) return undefined; // Such as the type of a message from the server.
    const given = this[key]; // Before its own toJSON, which Node's Buffer has.
    if (given instanceof Uint8Array) return base64Encode(given);
    if (typeof value === "bigint") return String(value);
    // JSON would make these null, which would be read as 0.
    return typeof value === "number" && !Number.isFinite(value) ? String(value) : value;
  });
  try {
    return fromJson(type, JSON.parse(text));
  } catch (error) {
    throw asKarstError(error, "INVALID_ARGUMENT");
  }
}
