// Adds to the Orleans dashboard's "Grain Details": a list of what is running, and links such as ?trial=ID that fill in
// its form. A grain that was opened in either way is kept current.
const period = 2000;
const types = {
  sweep: "DeepTime.Grains.Coordination.SweepGrain",
  trial: "DeepTime.Grains.Trials.TrialGrain",
  slot: "DeepTime.Grains.Slots.SlotGrain",
};
const mostListed = 200;

const panel = element("div", { id: "running", className: "card mx-3 mt-3 p-3", hidden: true });
panel.style.cssText = "max-height: 16rem; overflow-y: auto";
let wanted = [...new URLSearchParams(location.search)].find(([grain]) => Object.hasOwn(types, grain));
let shown;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function link(grain, key, text) {
  const href = `?${grain}=${encodeURIComponent(key)}#/grainDetails`;
  const onclick = (event) => {
    event.preventDefault();
    history.replaceState(null, "", href);
    wanted = [grain, key];
    fillForm();
  };
  return element("a", { href, onclick, className: grain }, text);
}

function form() {
  const key = document.querySelector("input[placeholder='Grain Id']");
  const row = key?.closest(".row");
  return row && { key, type: row.querySelector("select"), button: row.querySelector("input[type=button]") };
}

// React notices a value only if the browser's own setter wrote it, and an event follows.
function type(field, value, event) {
  Object.getOwnPropertyDescriptor(Object.getPrototypeOf(field), "value").set.call(field, value);
  field.dispatchEvent(new Event(event, { bubbles: true }));
}

function fillForm() {
  const fields = form();
  if (!wanted || !fields) return;
  shown = { type: types[wanted[0]], key: wanted[1] };
  wanted = undefined;
  type(fields.type, shown.type, "change");
  type(fields.key, shown.key, "input");
  setTimeout(showAgain);
}

function showAgain() {
  const fields = form();
  if (shown && fields?.type.value === shown.type && fields.key.value === shown.key) fields.button.click();
}

async function read(path) {
  const response = await fetch(`/api/v1/${path}`);
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

async function list() {
  const [sweeps, cluster] = await Promise.all([read("sweeps"), read("cluster")]);
  const slots = new Map(cluster.running.map((lease) => [lease.trial, lease.slot]));
  const lines = [];
  for (const sweep of sweeps.filter((each) => each.phase === "running")) {
    const page = element("a", { href: `/sweeps/${sweep.id}` }, "its page");
    lines.push(element("div", {}, "Sweep ", link("sweep", sweep.id, sweep.name), " (", page, ")"));
    for (const trial of sweep.running.slice(0, mostListed)) {
      const slot = slots.get(trial.id);
      const place = `${trial.silo}, ${trial.device}`;
      const on = slot ? link("slot", `${slot.silo}/${slot.index}`, `slot ${slot.index} of ${place}`) : place;
      lines.push(element("div", { className: "ms-4" }, link("trial", trial.id, trial.label), " on ", on));
    }
  }
  const fresh = element("div", {}, element("strong", {}, lines.length ? "Running now" : "Nothing runs."), ...lines);
  if (fresh.innerHTML !== panel.firstChild?.innerHTML) panel.replaceChildren(fresh);
}

async function update() {
  panel.hidden = location.hash !== "#/grainDetails";
  if (panel.hidden || document.hidden) return;
  showAgain();
  await list().catch(() => panel.replaceChildren("The front end does not answer."));
}

const content = document.getElementById("content");
content.before(panel);
new MutationObserver(fillForm).observe(content, { childList: true, subtree: true });
addEventListener("hashchange", update);
setInterval(update, period);
fillForm();
update();
