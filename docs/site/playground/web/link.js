// A scene as the page's address, such as ?device=10_20_ab&device=0_35_b&threshold=0&files=2
import {given} from "./common.js";

export function linkTo(scene) {
  const devices = scene.devices.map(({x, y, holds}) => ["device", `${x}_${y}_${holds}`]);
  // The files come last, so that a link that was cut short is noticed.
  const query = new URLSearchParams([...devices, ["threshold", scene.threshold], ["files", scene.files]]);
  return new URL(`?${query}`, location).href;
}

// Returns null if the address has no scene, and throws if its scene is damaged.
export function sceneIn(address) {
  const query = new URL(address).searchParams;
  if (!["device", "threshold", "files"].some(key => query.has(key))) return null;
  const files = whole("the number of files", query.get("files"), 1, given.fileNames.length);
  const threshold = query.get("threshold") ?? "";
  if (!/^\d+(\.\d)?$/.test(threshold) || threshold > given.maxThreshold) {
    throw new Error(`the threshold must be from 0 to ${given.maxThreshold}, in steps of 0.1`);
  }
  const devices = query.getAll("device");
  whole("the number of devices", devices.length, 2, given.maxDevices);
  return {devices: devices.map(text => device(text, given.fileNames.slice(0, files))), files, threshold: Number(threshold)};
}

function device(text, fileNames) {
  const [x, y, holds, ...rest] = text.split("_");
  if (holds === undefined || rest.length || ![...holds].every(name => fileNames.includes(name))) {
    throw new Error(`a device must have a place, and files from a to ${fileNames.at(-1)}`);
  }
  return {x: whole("a device's x", x, ...given.hall.x), y: whole("a device's y", y, ...given.hall.y), holds};
}

function whole(name, text, low, high) {
  if (!/^-?\d+$/.test(text) || text < low || text > high) throw new Error(`${name} must be a whole number from ${low} to ${high}`);
  return Number(text);
}
