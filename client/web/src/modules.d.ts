// What build.js provides as text.

declare module "#worker" {
  const source: string;
  export default source;
}

declare module "*.txt" {
  const text: string;
  export default text;
}
