// Starts Python away from the page's own thread, and hands each request to race.py.
import {loadPyodide} from "./python/pyodide.mjs";

async function download(name) {
  const response = await fetch(`python/${name}`);
  if (!response.ok) throw new Error(`the server has no ${name} (status ${response.status})`);
  return response.arrayBuffer();
}

async function start() {
  const [pyodide, ...archives] = await Promise.all([loadPyodide(), ...["numpy.whl", "networkx.whl", "clnc.zip"].map(download)]);
  for (const archive of archives) pyodide.unpackArchive(archive, "zip");
  return pyodide.pyimport("race");
}

let race = null;
onmessage = async ({data}) => {
  try {
    race ??= await start();
    postMessage(race.answer(data));
  } catch (error) {
    postMessage({failure: String(error.message ?? error)});
  }
};
