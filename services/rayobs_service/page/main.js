// Signing in and out, and what holds for the whole page.

import { json, service, token } from "./api.js";
import { byId, reporting } from "./dom.js";
import { refreshJobs } from "./jobs.js";
import { forgetDraft, restoreForm } from "./new-job.js";
import { closeOverlay } from "./overlay.js";

const WRONG = "That is not this service's token.";
const CHANGED =
  "The service's token has changed since you signed in. Ask whoever runs it for the new one. " +
  "Your jobs are safe, and what you have entered is kept.";
let refusal = CHANGED;

function showSignedIn(isSignedIn) {
  byId("sign-in").hidden = isSignedIn;
  byId("workspace").hidden = byId("sign-out").hidden = !isSignedIn;
  if (!isSignedIn) byId("token").focus();
}

async function enter() {
  const isFirst = !service.kinds;
  try {
    Object.assign(service, await json("GET", "service"));
    if (isFirst) await restoreForm();
  } catch (error) {
    showSignedIn(false);
    throw token.get() ? error : new Error(refusal);
  }
  refusal = CHANGED;
  await refreshJobs();
  showSignedIn(true);
}

byId("sign-in").onsubmit = reporting(byId("sign-in-error"), async (event) => {
  event.preventDefault();
  const typed = byId("token").value.trim();
  if (/[^ -~]/.test(typed)) throw new Error("That is not a token. Copy it again.");
  token.set(typed);
  byId("token").value = "";
  refusal = WRONG;
  await enter();
});

byId("sign-out").onclick = () => {
  token.forget();
  forgetDraft();
  location.reload();
};

addEventListener("token-refused", () => {
  closeOverlay();
  showSignedIn(false);
  byId("sign-in-error").textContent = refusal;
});

// After a long form, or on a phone, the list is out of sight.
addEventListener("job-submitted", async () => {
  await refreshJobs();
  byId("jobs").firstElementChild?.scrollIntoView({ block: "nearest" });
});

// Run and Open report change the view, so a double click would end on whatever lies there next.
let changesView = false;
document.addEventListener(
  "click",
  (event) => {
    if (event.detail < 2) changesView = event.detail === 1 && event.target.matches(".primary");
    if (event.detail < 2 || !changesView) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);

// A browser would open a dropped file in place of the page.
document.ondragover = document.ondrop = (event) => {
  if (event.defaultPrevented || !event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  if (event.type === "drop") byId("job-error").textContent = "Drop the file on the dashed box, or on the field that it is for.";
};

if (token.get()) reporting(byId("sign-in-error"), enter)();
else showSignedIn(false);
