// The table of times, the chosen scheme's replay, and the reasons for its slot on show.
import {$, create, given, rounded} from "./common.js";

const runs = {};  // each scheme's latest answer from race.py, if it has finished
const rows = Object.fromEntries(Object.entries(given.schemes).map(([name, style]) => [name, row(name, style)]));
export let chosen = "clnc";
let played = 1;  // how many slots the replay has played; a new run opens at the same place

function row(name, {label, color}) {
  const radio = create("input", {type: "radio", name: "scheme", checked: name === "clnc", autocomplete: "off"});
  radio.onchange = () => {
    chosen = name;
    showReplay();
  };
  const [time, bar, slots] = [create("data"), create("div", {className: "bar"}), create("td")];
  bar.style.background = color;
  const head = create("th", {scope: "row"}, create("label", {}, radio, label));
  const element = create("tr", {id: `run-${name}`}, head, create("td", {}, time), create("td", {}, bar), slots);
  $("times").tBodies[0].append(element);
  return {element, time, bar, slots};
}

// Its old time stays in view, dimmed, until the new one comes.
export function markBusy(name) {
  rows[name].element.ariaBusy = "true";
}

// `run` is null if the scheme has no result.
export function showRun(name, run) {
  runs[name] = run;
  const {element, time, slots} = rows[name];
  element.ariaBusy = "false";
  time.value = run?.time_s ?? "";
  time.textContent = run ? `${rounded(run.time_s)}\u00a0s` : "\u2013";
  slots.textContent = run?.slots ?? "";
  const longest_s = Math.max(...Object.values(runs).map(each => each?.time_s ?? 0));
  for (const [other, {bar}] of Object.entries(rows)) bar.style.width = `${100 * runs[other]?.time_s / longest_s || 0}%`;
  if (name === chosen) showReplay();
}

function showReplay() {
  const run = runs[chosen], height = $("replay").firstChild?.style?.height ?? "";
  if (!run) {
    $("replay").replaceChildren(`${given.schemes[chosen].label} has no run to show.`);
    return explain(run, 0);
  }
  // A new frame each time, since a new page in the old one would lengthen the browser's history.
  const frame = create("iframe", {title: `Replay of ${chosen}`, srcdoc: run.replay});
  frame.style.height = height;
  frame.onload = () => {
    followTheme();
    frame.addEventListener("played", event => explain(run, event.detail));
    frame.contentWindow.show(played);
    frame.addEventListener("played", event => { played = event.detail; });
  };
  $("replay").replaceChildren(frame);
}

function explain(run, count) {
  for (const text of $("why").children) text.hidden = text.dataset.for !== (count ? chosen : "nothing");
  const reasons = run?.reasons?.[count - 1];
  if (!reasons) return;
  $("slot").textContent = count - 1;
  $("waived").hidden = !reasons.waived;
  $("stages").tBodies[0].replaceChildren(...reasons.stages.map(stage => {
    const texts = [
      `${stage.sender} sends ${stage.files.join(" \u2295 ")} to ${stage.receivers.join(", ")}`,
      rounded(stage.rate_bps),
      rounded(stage.sum_rate_bps),
      stage.powers.map(([sender, power]) => `${sender}\u00a0at\u00a0${rounded(100 * power)}\u00a0%`).join(", "),
    ];
    return create("tr", {}, ...texts.map(text => create("td", {}, text)));
  }));
}

function followTheme() {
  const dark = document.documentElement.dataset.theme === "dark";
  $("replay").querySelector("iframe")?.contentDocument.documentElement?.classList.toggle("dark", dark);
}

new MutationObserver(followTheme).observe(document.documentElement, {attributeFilter: ["data-theme"]});
