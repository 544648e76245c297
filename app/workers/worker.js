// Python, off the page's thread. It starts Pyodide, and passes each request to shell.py.

/** @param {Record<string, Blob>} blobs The files that the page has fetched, by name. */
async function start(blobs) {
  const [{ loadPyodide }, { default: createPyodideModule }] = await Promise.all(
    ["pyodide.js", "pyodide.asm.js"].map((name) => import(URL.createObjectURL(blobs[name]))),
  );
  self.fetch = async (address) => new Response(blobs[String(address).replace(/.*\//, "")]);
  const pyodide = await loadPyodide({ indexURL: `${location.origin}/`, createPyodideModule });
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  pyodide.unpackArchive(await blobs["packages.zip"].arrayBuffer(), "zip", { extractDir });
  return { FS: pyodide.FS, shell: pyodide.pyimport("app.shell").Shell() };
}

/** @type {ReturnType<typeof start>} */
let started;

/**
 * @param {{path?: string}} request
 * @param {File} [file]
 */
async function answer(request, file) {
  const { FS, shell } = await started;
  // Python reads the file where it is, through a folder of its own.
  const folder = request.path?.replace(/\/[^/]*$/, "");
  if (file && !FS.analyzePath(folder).exists) {
    FS.mkdirTree(folder);
    FS.mount(FS.filesystems.WORKERFS, { files: [file] }, folder);
  }
  const answered = shell.answer(JSON.stringify(request));
  const [reply, bytes] = answered.toJs();
  answered.destroy();
  return { ...JSON.parse(reply), content: new Blob([bytes]) };
}

addEventListener("message", async ({ data: { blobs, id, request, file } }) => {
  try {
    if (blobs) started = start(blobs);
    else postMessage({ id, reply: await answer(request, file) });
  } catch (error) {
    // The shell catches Python's exceptions, so Pyodide itself has failed.
    console.error(error);
    postMessage({ failure: String(error).trim().split("\n").pop() });
  }
});
