// The scene, and the controls that change it. race.py describes a scene.
import {$, create, given} from "./common.js";

const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]};
const LONG_STEP_M = 10;
const [[left, right], [bottom, top]] = [given.hall.x, given.hall.y];

export let scene;
export const changes = new EventTarget();

export function setScene(next) {
  scene = structuredClone(next);
  $("hall").replaceChildren(...scene.devices.map(marker));
  const names = [...given.fileNames.slice(0, scene.files)];
  $("holdings").tHead.replaceChildren(create("tr", {}, ...["Holds", ...names].map(text => create("th", {}, text)), create("td")));
  $("holdings").tBodies[0].replaceChildren(...scene.devices.map((device, index) => row(device, index, names)));
  $("threshold").value = scene.threshold;
  changed();
}

function changed() {
  draw();
  changes.dispatchEvent(new Event("change"));
}

// This keeps every element, so that a drag and the keyboard's focus go on.
function draw() {
  scene.devices.forEach(({x, y, holds}, index) => {
    const mark = $("hall").children[index];
    mark.style.left = `${100 * (x - left) / (right - left)}%`;
    mark.style.top = `${100 * (top - y) / (top - bottom)}%`;
    mark.dataset.holds = holds;
    mark.ariaLabel = `Device ${index}, at x = ${x} m, y = ${y} m`;
  });
  $("threshold-text").value = `${$("threshold").value} bit/s`;
  $("add-device").disabled = scene.devices.length === given.maxDevices;
  $("add-file").disabled = scene.files === given.fileNames.length;
  $("remove-file").disabled = scene.files === 1;
}

function moveTo(device, x, y) {
  device.x = Math.min(Math.max(Math.round(x), left), right);
  device.y = Math.min(Math.max(Math.round(y), bottom), top);
}

function marker(device, index) {
  const mark = create("button", {className: "device"}, String(index));
  mark.onkeydown = event => {
    if (!(event.key in ARROWS) || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [across, up] = ARROWS[event.key].map(sign => sign * (event.shiftKey ? LONG_STEP_M : 1));
    moveTo(device, device.x + across, device.y + up);
    changed();
  };
  mark.onpointerdown = grab => {
    const {x, y} = device, metresPerPixel = (right - left) / $("hall").clientWidth;
    mark.setPointerCapture(grab.pointerId);
    mark.onpointermove = now => {
      moveTo(device, x + (now.pageX - grab.pageX) * metresPerPixel, y - (now.pageY - grab.pageY) * metresPerPixel);
      draw();
    };
  };
  mark.onlostpointercapture = () => {
    mark.onpointermove = null;
    changed();
  };
  return mark;
}

function row(device, index, names) {
  const boxes = names.map(name => create("input", {
    type: "checkbox", checked: device.holds.includes(name), ariaLabel: `Device ${index} holds ${name}`,
  }));
  const remove = create("button", {ariaLabel: `Remove device ${index}`, disabled: scene.devices.length === 2}, "\u00d7");
  remove.onclick = () => {
    setScene({...scene, devices: scene.devices.filter(each => each !== device)});
    $("add-device").focus({preventScroll: true});  // the button that had the focus is gone
  };
  const onchange = () => {
    device.holds = names.filter((_, file) => boxes[file].checked).join("");
    changed();
  };
  const cells = boxes.map(box => create("td", {}, create("label", {}, box)));
  return create("tr", {onchange}, create("th", {scope: "row"}, String(index)), ...cells, create("td", {}, remove));
}

// Of the grid's inner crossings, the one that is farthest from its nearest device.
function emptiestPlace() {
  const room = ({x, y}) => Math.min(...scene.devices.map(other => (other.x - x) ** 2 + (other.y - y) ** 2));
  let best = scene.devices[0];
  for (let y = top - LONG_STEP_M; y > bottom; y -= LONG_STEP_M) {
    for (let x = left + LONG_STEP_M; x < right; x += LONG_STEP_M) {
      if (room({x, y}) > room(best)) best = {x, y};
    }
  }
  return best;
}

$("add-device").onclick = () => setScene({...scene, devices: [...scene.devices, {...emptiestPlace(), holds: ""}]});
$("add-file").onclick = () => {
  scene.devices[0].holds += given.fileNames[scene.files];  // somebody must hold it
  setScene({...scene, files: scene.files + 1});
};
$("remove-file").onclick = () => {
  for (const device of scene.devices) device.holds = device.holds.replaceAll(given.fileNames[scene.files - 1], "");
  setScene({...scene, files: scene.files - 1});
};
$("reset").onclick = () => setScene(given.opening);
$("threshold").max = given.maxThreshold;
$("threshold").oninput = draw;
$("threshold").onchange = () => {
  scene.threshold = $("threshold").valueAsNumber;
  changed();
};
$("hall").style.aspectRatio = `${right - left} / ${top - bottom}`;
$("hall").style.backgroundSize = `${100 * LONG_STEP_M / (right - left)}% ${100 * LONG_STEP_M / (top - bottom)}%`;
