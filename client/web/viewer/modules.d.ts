// What build.js provides.

/** A file of shaders/view, with its includes. */
declare module "#shaders/*" {
  const source: string;
  export default source;
}

declare module "*.css";
