// Compiles spec-notes/c3d.ksy into generated/: node compile.js [javascript | cpp_stl | java | ...]
"use strict";

const fs = require("node:fs");
const path = require("node:path");
const compiler = require("kaitai-struct-compiler");
const yaml = require("yaml");

async function main() {
  const source = fs.readFileSync(path.join(__dirname, "../../spec-notes/c3d.ksy"), "utf8");
  const language = process.argv[2] ?? "javascript";
  const files = await compiler.compile(language, yaml.parse(source), null, false);
  const folder = path.join(__dirname, "generated");
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(files)) {
    fs.writeFileSync(path.join(folder, name), text);
  }
}

main().catch((error) => {
  console.error(String(error));
  process.exitCode = 1;
});
