// Prints, as JSON, the messages of Khronos's validator for each file that is named.
const { readFileSync } = require("node:fs");
const { validateBytes } = require("gltf-validator");

const reports = process.argv
  .slice(2)
  .map((path) => validateBytes(new Uint8Array(readFileSync(path))));
Promise.all(reports).then((all) =>
  console.log(JSON.stringify(all.map((report) => report.issues.messages))),
);
