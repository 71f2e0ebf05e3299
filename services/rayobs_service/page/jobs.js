// The list of jobs, kept up to date, with what can be done with each.

import { json, request, token } from "./api.js";
import { compare, isPlan } from "./compare.js";
import { alertLine, button, byId, element, folded, hint, reporting } from "./dom.js";
import { download, fetchFile, fileNames } from "./downloads.js";
import { fillForm } from "./new-job.js";
import { reportFrame, showOverlay } from "./overlay.js";
import { settingsOf, told } from "./settings.js";
import { duration, heading, inPageWords, moment, QUESTIONS, tag, title } from "./wording.js";

const PAGE = 20;
const MOST = 1000;
const STATES = { queued: "Waiting", running: "Running", succeeded: "Done", failed: "Failed", cancelled: "Cancelled" };
const PLOTS = {
  estimate: "The voltages and the test over time",
  theory: "The predicted curves",
  ensemble: "The mean curves",
  scaling: "The threshold against the size",
  evolve: "What is observed in each version",
};
const rows = new Map();
let limit = PAGE;
let timer, toCompare;
let isOffline = false;

const isActive = (job) => job.state === "queued" || job.state === "running";

export async function refreshJobs() {
  let pause = 5000;
  try {
    const { jobs, next } = await json("GET", "jobs", { query: { limit } });
    showJobs(jobs);
    byId("older").hidden = next === null || limit === MOST;
    if (jobs.some(isActive)) pause = 500;
    if (isOffline) byId("jobs-error").textContent = "";
    isOffline = false;
  } catch (error) {
    byId("jobs-error").textContent = error.message;
    isOffline = true;
  }
  clearTimeout(timer);
  if (token.get()) timer = setTimeout(refreshJobs, pause);
}

byId("older").onclick = () => {
  limit = Math.min(MOST, 2 * limit);
  refreshJobs();
};

// A row is rebuilt only when its state changes, so that focus and open menus survive a refresh.
function showJobs(jobs) {
  const listed = new Set(jobs.map(({ id }) => id));
  for (const [id, row] of rows) {
    if (!listed.has(id)) {
      row.node.remove();
      rows.delete(id);
      if (toCompare?.job.id === id) toCompare = null;
    }
  }
  jobs.forEach((job, place) => {
    if (rows.get(job.id)?.state !== job.state) {
      rows.get(job.id)?.node.remove();
      rows.set(job.id, { state: job.state, node: makeRow(job) });
      byId("jobs").insertBefore(rows.get(job.id).node, byId("jobs").children[place] ?? null);
    }
    if (job.progress) showProgress(rows.get(job.id), job.progress);
  });
  byId("no-jobs").hidden = jobs.length > 0;
}

function makeRow(job) {
  const took = job.started && job.finished && `took ${duration((new Date(job.finished) - new Date(job.started)) / 1000)}`;
  const facts = [`Job ${job.number}`, job.inputs.length && `data ${job.inputs.map(tag).join(", ")}`, moment(job.created), took];
  const isNo = job.state === "succeeded" && job.verdict === false;
  const word = isNo ? (job.kind === "verify" ? "Not confirmed" : "Falls short") : STATES[job.state];
  const state = element("span", { className: `state ${isNo ? "failed" : job.state}` }, word);
  const [settings, error] = [element("ul", { className: "settings", ariaLabel: "Settings" }), alertLine()];
  const act = (text, className, action) => button(text, className, reporting(error, action));
  reporting(error, async () => {
    const texts = [...(await settingsOf(job))].map(([name, setting]) => `${title(name)}: ${told(setting)}`);
    settings.append(...(texts.length ? texts : ["Default settings"]).map((text) => element("li", {}, text)));
  })();
  const files = () => fileNames(job).map((name) => act(name, "quiet", () => download(job, name)));
  return element(
    "li",
    { id: `job-${job.id}` },
    element("div", { className: "row" }, element("h3", {}, heading(job)), state),
    hint(facts.filter(Boolean).join(" · ")),
    settings,
    job.state === "running" && element("progress", { ariaLabel: "Progress" }),
    job.state === "running" && element("span", { className: "hint stage" }, "Starting"),
    ...(job.error ? failure(job.error) : answer(job, error)),
    job.files.length > 0 && folded("Downloads", element("div", { className: "files" }, ...files())),
    element("div", { className: "row actions" }, ...actions(job, act)),
    error,
  );
}

function failure({ message, reasons }) {
  const lines = Object.entries(reasons).map(([id, reason]) => `${id}: ${inPageWords(reason)}`);
  return [
    element("p", { className: "error" }, inPageWords(message)),
    lines.length > 0 && folded("Every reason", element("pre", { tabIndex: 0 }, lines.join("\n"))),
  ];
}

function answer(job, error) {
  if (!job.summary) return [];
  const [first] = job.summary.split("\n");
  // The heading has the input's name already.
  const named = `${job.inputs[0]?.name}: `;
  const headline = first.startsWith(named) ? first.slice(named.length) : first;
  const text = element("pre", { tabIndex: 0 }, inPageWords(job.summary));
  const whole = folded("The whole answer", text);
  // The summary shortens long lists.
  whole.ontoggle = reporting(error, async () => {
    text.textContent = inPageWords(await (await fetchFile(job, "result.txt")).text());
    whole.ontoggle = null;
  });
  return [
    headline !== job.inputs[0]?.name && element("p", { className: "headline" }, headline),
    ...job.caveats.map((caveat) => element("p", { className: "caveat" }, inPageWords(caveat))),
    job.stopped && hint(job.summary.includes("\nThe plan is complete") ? "Some studies beside the plan were cut short." : "Cut short: this is the result so far."),
    whole,
  ];
}

function showProgress(row, { stage, done, total, detail }) {
  if (row.since?.stage !== stage) row.since = { stage, done, time: Date.now() };
  const bar = row.node.querySelector("progress");
  if (total) bar.value = done / total;
  else bar.removeAttribute("value");
  const rate = (done - row.since.done) / ((Date.now() - row.since.time) / 1000);
  const left = total && rate > 0 && `about ${duration(Math.max(0, total - done) / rate)} left`;
  row.node.querySelector(".stage").textContent = [stage && title(stage), detail, left].filter(Boolean).join(" · ");
}

function actions(job, act) {
  const cancel = async ({ target }) => {
    await request("POST", `jobs/${job.id}/cancel`);
    Object.assign(target, { disabled: true, textContent: "Stopping…" });
  };
  const remove = async () => {
    if (!confirm(`Delete job ${job.number}, “${heading(job)}”, and its files?`)) return;
    await request("DELETE", `jobs/${job.id}`);
    await refreshJobs();
  };
  return [
    job.files.includes("report.html") && act("Open report", "primary", () => openReport(job)),
    job.kind in PLOTS && job.files.length > 0 && act("Show plots", "primary", () => openPlots(job)),
    job.kind in QUESTIONS && act("Change and run again", "", async () => fillForm(job, await settingsOf(job))),
    job.files.includes("certificate.json") && act("Verify…", "", () => offerVerification(job)),
    isPlan(job) && act("Compare", "", ({ target }) => markToCompare(job, target)),
    isActive(job) ? act("Cancel", "", cancel) : act("Delete", "quiet", remove),
  ];
}

async function markToCompare(job, pressed) {
  const first = toCompare;
  toCompare = first ? null : { job, pressed };
  const [textContent, ariaPressed] = first ? ["Compare", null] : ["Now press Compare on another plan", "true"];
  Object.assign(first?.pressed ?? pressed, { textContent, ariaPressed });
  if (first && first.job.id !== job.id) await compare([first.job, job].sort((a, b) => a.number - b.number));
}

async function offerVerification(job) {
  const value = await (await fetchFile(job, "certificate.json")).json();
  await fillForm({ ...job, kind: "verify" }, new Map([["certificate", { value }]]));
}

// The page's own policy admits no image that it did not serve, but the report's frame does.
async function openPlots(job) {
  const svg = await (await fetchFile(job, "result.svg")).text();
  const source = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  const html = `<img src="${source}" alt="${PLOTS[job.kind]}" width="100%">`;
  showOverlay(heading(job), reportFrame(html), () => download(job, "result.png"));
}

async function openReport(job) {
  const html = await (await fetchFile(job, "report.html")).text();
  showOverlay(heading(job), reportFrame(html), () => download(job, "report.html"));
}
