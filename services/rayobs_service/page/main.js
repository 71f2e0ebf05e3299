// Signing in and out.

import { json, token } from "./api.js";
import { byId, reporting } from "./dom.js";
import { refreshJobs } from "./jobs.js";
import { showForm } from "./new-job.js";

function showSignedIn(isSignedIn) {
  byId("sign-in").hidden = isSignedIn;
  byId("workspace").hidden = byId("sign-out").hidden = !isSignedIn;
  if (!isSignedIn) byId("token").focus();
}

// After a long form, or on a phone, the list is out of sight.
async function showNewJob() {
  await refreshJobs();
  byId("jobs").firstElementChild?.scrollIntoView({ block: "nearest" });
}

async function enter() {
  try {
    await showForm(await json("GET", "service"), showNewJob);
  } catch (error) {
    showSignedIn(false);
    throw error;
  }
  await refreshJobs();
  showSignedIn(true);
}

byId("sign-in").onsubmit = reporting("sign-in-error", async (event) => {
  event.preventDefault();
  const typed = byId("token").value.trim();
  if (/[^ -~]/.test(typed)) throw new Error("That is not a token. Copy it again.");
  token.set(typed);
  byId("token").value = "";
  await enter();
});

byId("sign-out").onclick = () => {
  token.forget();
  location.reload();
};

addEventListener("token-refused", () => showSignedIn(false));

if (token.get()) reporting("sign-in-error", enter)();
else showSignedIn(false);
