// Joins the parts: each change of the scene starts a race.
import {$, create, given, rounded} from "./common.js";
import {changes, scene, setScene} from "./editor.js";
import {linkTo, sceneIn} from "./link.js";
import {Python} from "./python.js";
import {chosen, markBusy, showRun} from "./results.js";

const PAPERS_SCHEMES = Object.keys(given.schemes).filter(name => name !== "yours");
// The reader's code has a Python of its own, so it can neither hold up the paper's schemes nor alter them.
const [ours, readers] = [new Python(), new Python()];
let entry = null;  // {code} of the reader's scheme, while it is in the race

// Calls that come while the job runs lead to one more run, and the job can ask whether any came.
function latestOnly(job) {
  let running = false, again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    while (again) {
      again = false;
      await job(() => again);
    }
    running = false;
  };
}

const asFault = error => ({error: error.message});

function tell(id, text, fault) {
  $(id).textContent = fault || text;
  $(id).classList.toggle("fault", Boolean(fault));
}

const racePapersSchemes = latestOnly(async outdated => {
  tell("status", ours.started ? "The schemes are running." : "Python is loading, which takes about 21 MB the first time.");
  const raced = structuredClone(scene);  // a drag may move on meanwhile
  let error = null;
  for (const name of PAPERS_SCHEMES.toSorted((a, b) => (b === chosen) - (a === chosen))) {
    const run = error ? null : await ours.call("papers_run", raced, name).catch(asFault);
    if (outdated()) return;
    error ??= run.error;
    showRun(name, error ? null : run);
  }
  tell("status", "The verifier accepts all five schedules.", error);
});

const raceReadersScheme = latestOnly(async outdated => {
  const raced = entry;
  if (!raced) return;
  tell("verdict", readers.started ? "It is running." : "A second Python is starting, for your code alone.");
  $("stop").disabled = false;
  const run = await readers.call("readers_run", scene, raced.code).catch(error => {
    if (entry === raced) entry = null;  // or the next change would hang in the same loop
    return asFault(error);
  });
  if (entry && outdated()) return;
  if (document.activeElement === $("stop")) $("run").focus();
  $("stop").disabled = true;
  showRun("yours", run.error ? null : run);
  tell("verdict", `The verifier accepts it. It takes ${rounded(run.time_s ?? 0)} s.`, run.error);
  $("printed").textContent = run.printed ?? "";
});

async function ask(job, ...values) {
  const answer = await ours.call(job, ...values).catch(asFault);
  if (answer.error) tell("status", "", answer.error);
  return answer.error ? null : answer;
}

changes.addEventListener("change", () => {
  $("shared").hidden = true;
  $("link-fault").textContent = "";
  PAPERS_SCHEMES.forEach(markBusy);
  if (entry) markBusy("yours");
  racePapersSchemes();
  raceReadersScheme();
});

$("run").onclick = () => {
  $("stop").click();  // if an older version is still running
  entry = {code: $("code").value};
  markBusy("yours");
  raceReadersScheme();
};
$("code").onkeydown = event => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) $("run").click();
};
$("stop").onclick = () => readers.stop("It was stopped, and stays out of the race until you let it join again.");

$("random").onclick = async () => {
  const cell = await ask("random_cell", scene, Math.floor(Math.random() * 2 ** 32));
  if (cell) setScene(cell);
};

$("save").onclick = async () => {
  const file = await ask("problem_file", scene);
  if (file) create("a", {download: "problem.json", href: `data:application/json,${encodeURIComponent(file.text)}`}).click();
};

$("share").onclick = async () => {
  $("shared").hidden = false;
  $("link").value = linkTo(scene);
  $("link").select();
  $("link-label").textContent = "Copy this link to the scene.";
  // A browser may refuse, and has no clipboard for a page that came without HTTPS.
  await navigator.clipboard?.writeText($("link").value).then(() => { $("link-label").textContent = "This link is copied."; }, () => {});
};

document.querySelector("article").classList.add("playing");
showRun("yours", null);
try {
  setScene(sceneIn(location.href) ?? given.opening);
} catch (error) {
  setScene(given.opening);
  $("link-fault").textContent = `This link is damaged: ${error.message}. Here is Fig. 1 instead.`;
}

// The address keeps the scene over a reload. It waits a moment, since browsers limit how often it may change.
let timer = null;
changes.addEventListener("change", () => {
  clearTimeout(timer);
  timer = setTimeout(() => history.replaceState(null, "", linkTo(scene)), 400);
});
